"""Keeping results apart from the files that a study reads."""

import os
from collections.abc import Iterator, Mapping
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from geoprop._errors import InputError
from workflows._study.schema import Study


def input_paths(study: Study) -> set[Path]:
    """The study file, and every path in it."""
    return set(_paths([study._file, study.model_dump()]))


def require_apart_from_rasters(study: Study, out: Path) -> None:
    """Maps written where rasters are searched for would be taken for ground by the next run."""
    data, out = study.data, out.resolve()
    for key, sources in ("terrain", data.terrain), ("surface", data.surface), ("land_cover", [data.land_cover]):
        for source in (Path(one.source) for one in sources if one):
            if source.is_absolute() and _finds(Path(os.path.realpath(source)), out / "path_loss.tif"):
                raise InputError(
                    f"The results would go to {out}, where data.{key} looks for its rasters, and the next run would "
                    "read them as ground. Choose another folder with --out, or move the rasters."
                )


def _finds(source: Path, file: Path) -> bool:
    """Whether a folder or a pattern leads to a file, or to a folder above it."""
    if "**" in source.parts:
        return fnmatch(str(file), str(source).replace(f"**{os.sep}", "*"))
    return len(source.parts) <= len(file.parts) and all(
        part == wanted or fnmatch(part, wanted) for part, wanted in zip(file.parts, source.parts, strict=False)
    )


def _paths(value: Any) -> Iterator[Path]:
    if isinstance(value, Mapping | list | tuple):
        for inner in value.values() if isinstance(value, Mapping) else value:
            yield from _paths(inner)
    elif isinstance(value, str | Path) and Path(value).is_absolute():
        yield Path(value)
