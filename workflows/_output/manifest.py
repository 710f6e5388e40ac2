"""The record of which files geoprop wrote, and what was in them."""

import json
import os
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from dem_adapters._atomic import atomic_path
from geoprop._errors import InputError

FORMAT_VERSION = 1

Manifest = dict[str, str]  # path within the folder -> size and checksum


def signature(path: Path) -> str | None:
    """None for anything but an ordinary file."""
    if path.is_symlink() or not path.is_file():
        return None
    checksum = 0
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            checksum = zlib.crc32(chunk, checksum)
        return f"{file.tell()}:{checksum:08x}"


def result_files(folder: Path) -> list[str]:
    """Paths within the folder. Hidden files are not results."""
    paths = (path for path in folder.rglob("*") if path.is_file() and not path.name.startswith("."))
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def same_files(folder: Path, names: Iterable[str], others: Iterable[Path]) -> set[str]:
    """The names in a folder that stand for one of the other files, however either is spelt or linked."""
    known = set(map(_identity, others)) - {None}
    return {name for name in names if _identity(folder / name) in known}


def seal(folder: Path) -> Manifest:
    """Flush a folder's results to disk, and list them."""
    names = result_files(folder)
    for name in names:
        with (folder / name).open("rb+") as file:
            os.fsync(file.fileno())
    return {name: found for name in names if (found := signature(folder / name))}


def write_manifest(path: Path, manifest: Manifest) -> None:
    with atomic_path(path) as partial:
        partial.write_text(json.dumps({"format_version": FORMAT_VERSION, "files": manifest}), encoding="utf-8")


def read_manifest(path: Path) -> Manifest:
    """An absent or damaged record is empty, so that every file counts as the user's."""
    try:
        record = json.loads(path.read_bytes())
        newer = record["format_version"] > FORMAT_VERSION
        files = {} if newer else {name: found for name, found in record["files"].items() if _is_inside(name)}
    except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
        return {}
    if newer:
        raise InputError(
            f"The results in {path.parent.parent} come from a newer geoprop (format {record['format_version']}). "
            "Upgrade geoprop, or choose another folder with --out."
        )
    return files


def _is_inside(name: str) -> bool:
    return bool(name) and not Path(name).anchor and ".." not in Path(name).parts


def _identity(path: Path) -> tuple[int, int] | None:
    with suppress(OSError, ValueError):
        found = path.stat()
        return found.st_dev, found.st_ino
    return None
