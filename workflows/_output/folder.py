"""The output folder: one run at a time, and results that are replaced together or not at all."""

import itertools
import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from types import TracebackType
from typing import Self

from filelock import FileLock, Timeout

from geoprop._errors import InputError
from workflows._output.faults import is_out_of_room, write_fault
from workflows._output.manifest import Manifest, read_manifest, same_files, seal, signature, write_manifest
from workflows._output.names import safe_stem, unique_stems

__all__ = ["SUMMARY", "OutputFolder", "safe_stem", "unique_stems"]

SUMMARY = "summary.json"
_SIDECARS = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")  # other programs' notes on a file's contents
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")


class OutputFolder:
    """Write results into `staging`, then call `publish()`, all inside the `with` block.

    `scratch` outlives a failed run. `notes` tell the user what became of files that were not geoprop's to replace.
    `inputs` are the files that the run reads, which are never replaced, moved or removed.
    """

    def __init__(self, path: Path, inputs: Collection[Path] = ()) -> None:
        self.path, self._inputs = Path(path).absolute(), inputs
        self._own = self.path / ".geoprop"
        self.staging, self.scratch = self._own / "staging", self._own / "scratch"
        self.notes: list[str] = []
        self._replaced = self._own / "replaced"
        self._manifest = self._own / "files.json"
        self._pending = self._own / "pending.json"  # exists only while a whole set of results is being moved in
        self._lock = FileLock(self._own / "lock", timeout=0, thread_local=False)

    def __enter__(self) -> Self:
        if os.path.isfile(self.path):  # noqa: PTH113 (Path.is_file raises where a folder cannot be searched)
            raise InputError(f"{self.path} is a file, but results need a folder. Choose another with --out.")
        try:
            self._own.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
            self._prepare()
        except Timeout:
            raise InputError(
                f"Another geoprop run is writing to {self.path}. "
                "Wait for it to end, or choose another folder with --out."
            ) from None
        except BaseException as error:
            self._lock.release()
            if isinstance(error, OSError):
                raise write_fault(error, self.path) from error
            raise
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        try:
            self._tidy()
        finally:
            self._lock.release()
        if isinstance(error, OSError):
            here = isinstance(error.filename, str | Path) and Path(error.filename).is_relative_to(self._own)
            if is_out_of_room(error) or (here and isinstance(error, PermissionError)):
                raise write_fault(error, self.path if here or not error.filename else error.filename) from error

    def publish(self) -> list[Path]:
        """Give the staged files their final names, and return those. On failure the earlier results stay."""
        manifest = seal(self.staging)
        read = same_files(self.path, manifest, self._inputs)
        if clashes := {name for name in read if signature(self.path / name) != manifest[name]}:
            raise InputError(
                f"Results would replace what the study reads in {self.path}: {_list(clashes)}. "
                "Rename that input and run again, or choose another folder with --out."
            )
        write_manifest(self._pending, manifest)
        self._swap(manifest, resuming=False)
        shutil.rmtree(self.scratch, ignore_errors=True)
        return [self.path / name for name in manifest]

    def _prepare(self) -> None:
        read_manifest(self._manifest)  # refuses a newer format before any work is done
        if self._pending.exists():
            self._swap(read_manifest(self._pending), resuming=True)
        self._tidy()
        self.staging.mkdir()
        self.scratch.mkdir(exist_ok=True)

    def _tidy(self) -> None:
        if not self._pending.exists():
            for folder in (self.staging, self._replaced):
                shutil.rmtree(folder, ignore_errors=True)

    def _swap(self, new: Manifest, *, resuming: bool) -> None:
        """Move the old results out and the new ones in. It can be repeated after a kill at any point.

        The summary leaves first and arrives last, so a folder that has one holds the results of one run.
        """
        old = self._respelt(read_manifest(self._manifest), new)
        arriving = sorted((name for name in new if (self.staging / name).exists()), key=lambda name: name == SUMMARY)
        stale = [name for name in old if name not in new]
        moves, notes = self._clear_way(arriving, stale, old, new)
        moves += [(self.staging / name, self.path / name) for name in arriving]
        begun = []
        try:
            for source, target in moves:
                begun.append((source, target))
                target.parent.mkdir(parents=True, exist_ok=True)
                source.replace(target)
        except BaseException as error:
            if _undo(begun) and not resuming:
                self._pending.unlink()
            if isinstance(error, OSError):
                raise write_fault(error, target if source.is_relative_to(self._own) else source) from error
            raise
        self._pending.replace(self._manifest)
        self.notes += notes
        for folder in sorted({parent for name in stale for parent in Path(name).parents[:-1]}, reverse=True):
            with suppress(OSError):  # it still holds something
                (self.path / folder).rmdir()

    def _respelt(self, old: Manifest, new: Manifest) -> Manifest:
        """On a disk that ignores letter case, an old "North.tif" is the file that a new "north.tif" replaces."""
        spellings = {name.casefold(): name for name in new}
        respelt = {}
        for name, found in old.items():
            twin = spellings.get(name.casefold(), name)
            try:
                respelt[twin if (self.path / name).samefile(self.path / twin) else name] = found
            except OSError:
                respelt[name] = found
        return respelt

    def _clear_way(
        self, arriving: list[str], stale: list[str], old: Manifest, new: Manifest
    ) -> tuple[list[tuple[Path, Path]], list[str]]:
        """The moves that take away geoprop's earlier files and keep the user's, and what to tell the user."""
        found = {name: signature(self.path / name) for name in (*arriving, *stale) if os.path.lexists(self.path / name)}
        theirs = {name for name, has in found.items() if has is None or has not in (old.get(name), new.get(name))}
        theirs |= same_files(self.path, stale, self._inputs)
        theirs |= {part for name in theirs for part in _shapefile_parts(name) if os.path.lexists(self.path / part)}
        in_the_way = theirs - set(stale)
        for name in arriving:
            in_the_way.update(up.as_posix() for up in Path(name).parents if (self.path / up).is_file())
            if found.get(name) != new[name]:  # what describes the old contents would misdescribe the new
                beside = [name + ending for ending in _SIDECARS] + _shapefile_parts(name)
                in_the_way.update(
                    other
                    for other in beside
                    if other not in found and other not in new and (self.path / other).exists()
                )
        in_the_way -= set(stale) - theirs
        kept = next(folder for n in itertools.count(1) if _is_free(folder := self.path / f"kept_{n}"))
        moves = [(self.path / name, self._replaced / name) for name in found if name not in theirs]
        moves += [(self.path / name, kept / name) for name in sorted(in_the_way)]
        notes = []
        if in_the_way:
            notes.append(
                f"Files that you added or changed were in the way, and are now in {kept}: {_list(in_the_way)}."
            )
        if left := theirs - in_the_way:
            notes.append(
                f"Files of an earlier run that you changed or use stay, but are not from this run: {_list(left)}."
            )
        return sorted(moves, key=lambda move: move[0] != self.path / SUMMARY), notes


def _is_free(folder: Path) -> bool:
    """Absent, or with no file in it, as a swap that was undone leaves it."""
    return not os.path.lexists(folder) or (folder.is_dir() and all(path.is_dir() for path in folder.rglob("*")))


def _undo(moves: list[tuple[Path, Path]]) -> bool:
    try:
        for source, target in reversed(moves):
            if not os.path.lexists(source):
                target.replace(source)
    except OSError:
        return False
    return True


def _shapefile_parts(name: str) -> list[str]:
    """The files that are of use only together with this one."""
    path = Path(name)
    return [path.with_suffix(suffix).as_posix() for suffix in _SHAPEFILE] if path.suffix in _SHAPEFILE else []


def _list(names: set[str]) -> str:
    return ", ".join(sorted(names)[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
