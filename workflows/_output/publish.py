"""Everything that is made from the outcomes of a run: previews, summary, report, KMZ and QGIS project."""

import json
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geoprop._version import __version__
from workflows._output.folder import SUMMARY
from workflows._output.kmz import write_kmz
from workflows._output.manifest import FORMAT_VERSION, result_files
from workflows._output.maps import MapSheet, save_page
from workflows._output.pictures import grid_of
from workflows._output.plain import plain
from workflows._output.products import Figure, Outcome
from workflows._output.qgis_project import write_project
from workflows._output.report import write_report

if TYPE_CHECKING:
    from dem_adapters._terrain import Terrain

REPORT, KMZ, PROJECT = "report.html", "maps.kmz", "project.qgs"


def write_reports(
    staging: Path,
    study_name: str,
    inputs: Mapping[str, Any],
    outcomes: Sequence[Outcome],
    timings: Mapping[str, float],
    terrain: "Terrain | None",
) -> dict[str, Any]:
    """Write them beside the outcomes' own files, and return the content of summary.json."""
    with ThreadPoolExecutor(3) as beside:  # most of the time goes into compressing pictures, which threads can share
        kmz = beside.submit(_write_kmz, staging / KMZ, study_name, outcomes)
        maps = {outcome.key: _draw_maps(outcome, terrain, beside) for outcome in outcomes}
        if any(outcome.rasters or outcome.vectors for outcome in outcomes):
            write_project(staging / PROJECT, study_name, outcomes)
        kmz.result()
    summary = plain(
        {
            "format_version": FORMAT_VERSION,
            "geoprop_version": __version__,
            "name": study_name,
            "created": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
            "warnings": list(dict.fromkeys(warning for outcome in outcomes for warning in outcome.warnings)),
            **{outcome.key: {"method": outcome.method, "results": outcome.results} for outcome in outcomes},
            "inputs": inputs,
            "timings": timings,
            "files": sorted({*result_files(staging), SUMMARY, REPORT}),
        }
    )
    write_report(staging / REPORT, summary, outcomes, maps)
    (staging / SUMMARY).write_text(_json(summary) + "\n", encoding="utf-8")
    return summary


def _write_kmz(path: Path, study_name: str, outcomes: Sequence[Outcome]) -> None:
    if mapped := [layer for outcome in outcomes for layer in outcome.rasters if layer.mapped]:
        markers = [marker for outcome in outcomes for marker in outcome.markers]
        methods = {outcome.key: outcome.method for outcome in outcomes if outcome.rasters}
        write_kmz(path, study_name, mapped, markers, _json({"geoprop_version": __version__, **methods}))


def _draw_maps(outcome: Outcome, terrain: "Terrain | None", threads: ThreadPoolExecutor) -> list[Figure]:
    sheets, figures, saving = {}, [], []
    for layer in outcome.rasters:
        if layer.mapped:
            if (grid := grid_of(layer.path)) not in sheets:
                sheets[grid] = MapSheet(grid, terrain, outcome.markers)
            figures.append(Figure(layer.path.with_suffix(".png"), layer.title))
            page = sheets[grid].compose(layer)
            saving.append(threads.submit(save_page, page, figures[-1].path, layer.title, _json(outcome.method)))
    for saved in saving:
        saved.result()
    return figures


def _json(value: Any) -> str:
    return json.dumps(plain(value), indent=2, ensure_ascii=False, allow_nan=False)
