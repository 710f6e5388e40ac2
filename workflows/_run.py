"""A whole run: plan the study's jobs, run them, and publish their results together."""

import os
import time
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geoprop._errors import InputError
from workflows._ground import Ground, open_ground
from workflows._job import Context, Job, Progress
from workflows._output.folder import OutputFolder
from workflows._output.inputs import input_paths, require_apart_from_rasters
from workflows._output.publish import write_reports
from workflows._progress import Bars, Silent
from workflows._provenance import portable, portable_errors
from workflows._study.load import load_study
from workflows._study.schema import Study


@dataclass(frozen=True)
class Result:
    """What a run wrote."""

    folder: Path
    files: tuple[Path, ...]
    summary: dict[str, Any]
    """The content of summary.json."""
    warnings: tuple[str, ...]


def run_study(
    study: Study | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Result:
    """Compute a study, or the study file at a path, and write its results.

    out: the folder for the results. Default: beside the study file, and named after it.
    workers: threads, or Dask processes with `scheduler="local"`. Default: one for each core.
    scheduler: "local", or the address of a Dask scheduler.
    progress: show progress on standard error.

    Raises InputError for a mistake in the study or its data. Earlier results survive any failure.
    """
    started = time.perf_counter()
    study = study if isinstance(study, Study) else load_study(study)
    if workers is not None and not 1 <= workers <= 1024:
        raise InputError(f"workers is {workers}, but it must be from 1 to 1024.")
    bars: Progress = Bars() if progress else Silent()
    ground, jobs = plan_study(study)
    out = default_folder(study) if out is None else Path(out)
    if study.transmitter or study.data.sites or study.platform:
        require_apart_from_rasters(study, out)
    with OutputFolder(out, input_paths(study)) as folder:
        context = Context(folder.staging, folder.scratch, workers or _cores(), scheduler, bars)
        with _named_after(study):
            outcomes = [job.run(context) for job in jobs]
        outcomes[0].warnings[:0] = study._notes
        timings = {"total_s": time.perf_counter() - started}
        for outcome in outcomes:
            timings |= outcome.results.pop("timings", {})
            outcome.method, outcome.warnings = portable([outcome.method, outcome.warnings], study)
        with bars.task("Writing the report"):
            summary = write_reports(folder.staging, title(study), _inputs(study), outcomes, timings, ground.terrain)
        files = folder.publish()
    return Result(folder.path, tuple(files), summary, (*summary["warnings"], *folder.notes))


def plan_study(study: Study) -> tuple[Ground, list[Job]]:
    """Open the data and check everything that can be checked without computing."""
    jobs: list[Job] = []
    with _named_after(study):
        ground = open_ground(study.data)
        if study.transmitter or study.data.sites:
            from workflows._coverage import job as coverage

            jobs.append(coverage.plan(study, ground))
        if study.earth_station:
            from workflows._coordination import job as coordination

            jobs.append(coordination.plan(study, ground))
        if study.platform:
            from workflows._platforms import job as platforms

            jobs.append(platforms.plan(study, ground))
    return ground, jobs


def title(study: Study) -> str:
    return study.name or (study._file.stem if study._file else "Study")


def default_folder(study: Study) -> Path:
    if study._file is None:
        return study._folder / "results"
    return study._file.with_name(study._file.stem if study._file.suffix else f"{study._file.name}_results")


def _named_after(study: Study) -> AbstractContextManager[None]:
    return portable_errors(study, f"{study._file.name}: " if study._file else "")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _inputs(study: Study) -> dict[str, Any]:
    return portable(study.model_dump(mode="json", exclude_unset=True, exclude_none=True), study)
