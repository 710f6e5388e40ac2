"""A whole comparison, published like a run."""

import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from geoprop._errors import InputError
from workflows._analysis.diff.cells import compare_cells
from workflows._analysis.diff.inputs import changed_inputs
from workflows._analysis.diff.runs import Run, common_grid, open_run
from workflows._analysis.tables import add_table
from workflows._job import Progress
from workflows._output.folder import SUMMARY, OutputFolder
from workflows._output.products import Marker, Outcome, Table
from workflows._output.publish import write_reports
from workflows._run import Result

KEY = "diff"


def compare_runs(folder_a: Path, folder_b: Path, out: Path | None, progress: Progress) -> Result:
    """By default the results go beside B, to a folder named after both."""
    started = time.perf_counter()
    runs = a, b = open_run(folder_a), open_run(folder_b)
    out = (out or b.folder.parent / f"{a.folder.name}_vs_{b.folder.name}").resolve()
    _require_apart(out, runs)
    grid, windows = common_grid(a, b)
    thresholds = b.thresholds if b.thresholds.levels else a.thresholds
    method = {"a": _describe(a), "b": _describe(b), "difference": "B minus A", "grid": grid.describe()}
    outcome = Outcome(KEY, "Differences", method, {}, _warnings(a, b))
    sites = (site for run in (b, a) for site in run.method["transmitters"])
    outcome.markers = list(dict.fromkeys(Marker(site["name"], site["lat"], site["lon"]) for site in sites))
    with OutputFolder(out) as folder:
        with progress.task("Comparing the maps", grid.cells) as advance:
            outcome.rasters, differences, changes = compare_cells(
                runs, grid, windows, thresholds, folder.staging, method, advance
            )
        if not any(row["cells_compared"] for row in differences):
            outcome.warnings.append("No cell has a value in both runs.")
        tables = (
            ("changed_inputs", "Changed inputs", changed_inputs(a, b)),
            ("coverage_change", "Coverage gained and lost", changes),
            ("differences", "Differences, B minus A", differences),
        )
        for key, title, rows in tables:
            outcome.results[key] = rows
            if rows:
                add_table(outcome, folder.staging, key, title, rows)
        outcome.tables += _totals(a, b)
        name, inputs = f"{a.folder.name} (A) and {b.folder.name} (B)", {"run_a": a.folder, "run_b": b.folder}
        with progress.task("Writing the report"):
            timings = {"total_s": time.perf_counter() - started}
            summary = write_reports(folder.staging, name, inputs, [outcome], timings, None)
        files = folder.publish()
    return Result(folder.path, tuple(files), summary, (*summary["warnings"], *folder.notes))


def _require_apart(out: Path, runs: tuple[Run, Run]) -> None:
    existing = [folder for folder in (out, *out.parents) if folder.is_dir()]
    for run in runs:
        if any(folder.samefile(run.folder) for folder in existing):
            raise InputError(f"The comparison would be written into the run {run.folder}. Choose another --out.")
    earlier = None
    with suppress(OSError, ValueError):
        earlier = json.loads((out / SUMMARY).read_bytes())
    if isinstance(earlier, dict) and KEY not in earlier:
        raise InputError(f"{out} holds the results of a study, which would be replaced. Choose another --out.")


def _describe(run: Run) -> dict[str, Any]:
    made = {key: run.summary.get(key) for key in ("name", "created", "geoprop_version", "warnings")}
    return {"folder": run.folder, **made, **{key: value for key, value in run.method.items() if key != "transmitters"}}


def _warnings(a: Run, b: Run) -> list[str]:
    if not (a.thresholds.levels or b.thresholds.levels):
        return [
            "Neither study has thresholds, so coverage gained and lost is not given. Set coverage.thresholds_dbuv_m."
        ]
    if a.thresholds.levels and b.thresholds.levels and a.thresholds != b.thresholds:
        return ["The runs have different thresholds. Coverage gained and lost is found with those of B in both."]
    return []


def _totals(a: Run, b: Run) -> list[Table]:
    """Each run's own figures, which hold its population."""
    rows = [
        [name, f"{level:g} {run.thresholds.unit}", row["area_km2"], row["covered_km2"], row.get("covered_people")]
        for name, run in (("A", a), ("B", b))
        for level, row in zip(run.thresholds.levels, run.results.get("covered", ()), strict=False)
    ]
    return [
        Table("Covered in each run", ("run", "threshold", "area_km2", "covered_km2", "covered_people"), rows)
    ] * bool(rows)
