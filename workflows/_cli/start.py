"""Commands for a first try: `geoprop demo`, `init` and `schema`."""

import enum
import json
import shutil
from pathlib import Path
from typing import Annotated

import typer

from geoprop._errors import InputError
from workflows._cli.common import Quiet, Workers, execute

_PACKAGE = Path(__file__).parent.parent


class Kind(enum.StrEnum):
    coverage = "coverage"
    coordination = "coordination"
    haps = "haps"


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the samples and their results.")] = Path(
        "geoprop-demo"
    ),
    workers: Workers = None,
    quiet: Quiet = False,
) -> None:
    """Copy the sample studies and their data to a folder, and run them. No network is needed."""
    from workflows import load_study

    for name in _copy_samples(out):
        study = load_study(out / name)
        if not quiet:
            print(f"\n{name}: {study.name}")
        execute(study, None, workers, None, quiet)


def _copy_samples(out: Path) -> list[str]:
    """The names of the study files. A file that is there already may hold the user's changes, and stays."""
    from dem_adapters._atomic import atomic_path

    packaged = _PACKAGE / "_sample_data"
    samples = sorted(path for path in (packaged if packaged.is_dir() else _PACKAGE.parent / "sample_data").iterdir())
    for sample in filter(Path.is_file, samples):
        if not (out / sample.name).exists():
            with atomic_path(out / sample.name) as partial:
                shutil.copyfile(sample, partial)
    return [sample.name for sample in samples if sample.suffix == ".toml"]


def init(
    kind: Annotated[Kind, typer.Argument(help="The kind of study.", case_sensitive=False, show_default=False)],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The file to write.", show_default="KIND.toml")
    ] = None,
) -> None:
    """Write a commented study file to start from."""
    from dem_adapters._atomic import atomic_path

    path = out or Path(f"{kind}.toml")
    if path.exists():
        raise InputError(f"{path} exists already. Choose another name with --out.")
    with atomic_path(path) as partial:
        shutil.copyfile(_PACKAGE / "_templates" / f"{kind}.toml", partial)
    print(f"Wrote {path}. Edit it, then: geoprop run {path}")


def schema() -> None:
    """Print the JSON Schema of the study file, for editors."""
    from workflows._study.json_schema import study_schema

    print(json.dumps(study_schema(), indent=2))
