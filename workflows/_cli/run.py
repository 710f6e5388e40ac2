"""`geoprop run` and `geoprop check`."""

from typing import Annotated

import typer

from workflows._cli.common import Out, Quiet, StudyFile, Workers, execute, warn


def run(
    study: StudyFile,
    out: Out = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS|local", help="Compute coverage on a Dask cluster.")
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Compute a study and write its maps and report.

    Results go to a folder beside the study, named after it. A run that was stopped resumes where it was.
    """
    from workflows import load_study

    execute(load_study(study), out, workers, scheduler, quiet)


def check(study: StudyFile) -> None:
    """Check a study, and show its data and the size of the job. Nothing is computed."""
    from workflows import load_study
    from workflows._provenance import portable
    from workflows._run import plan_study

    loaded = load_study(study)
    _, jobs = plan_study(loaded)
    for job in jobs:
        lines = portable(job.describe(), loaded)
        width = max(map(len, lines))
        print(*(f"{label:<{width}}  {text}" for label, text in lines.items()), sep="\n", end="\n\n")
    warn(portable([*loaded._notes, *(warning for job in jobs for warning in job.warnings())], loaded))
    print(f"{study.name} is ready to run.")
