"""Options and behaviour that several commands share."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from workflows import Result, Study

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.", show_default=False)]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Folder for the results.", show_default=False)]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Threads or local Dask workers.", show_default="all cores")
]
Quiet = Annotated[bool, typer.Option("--quiet", help="Print only warnings and errors.")]


def execute(study: "Study", out: Path | None, workers: int | None, scheduler: str | None, quiet: bool) -> "Result":
    """Run a study, and say what came of it."""
    from workflows import run_study

    result = run_study(study, out, workers=workers, scheduler=scheduler, progress=not quiet)
    warn(result.warnings)
    if not quiet:
        names = sorted(path.name for path in result.files if path.parent == result.folder)
        shown = [name for name in names if name.endswith((".tif", ".gpkg", ".csv", ".qgs", ".qgz", ".kmz"))]
        print(f"Wrote {len(result.files)} files to {result.folder}: {', '.join(shown)} and more.")
        print(f"Start with {result.folder / 'report.html'}")
    return result


def warn(warnings: tuple[str, ...] | list[str]) -> None:
    for warning in dict.fromkeys(warnings):
        print(f"Warning: {warning}", file=sys.stderr)
