"""Finding the wanted files in whatever the user points at: files, folders, and zips within zips."""

import io
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from dem_adapters._zips import ZIP_FAULTS
from geoprop._errors import InputError
from workflows._files.text import read_bytes

MAX_FILE_MB = 200
MAX_TOTAL_MB = 1000
MAX_ZIP_DEPTH = 4

_SETTING = "data import"


@dataclass(frozen=True)
class Found:
    """`label` shows the way to the file, as in "P1812.zip/maps/DN50.TXT". `named` is true if the user named it."""

    label: str
    data: bytes
    named: bool

    @property
    def name(self) -> str:
        return PurePosixPath(self.label).name


@dataclass
class Search:
    """`wanted` judges a file by its name. What cannot be read in a folder is passed over, and listed in `skipped`."""

    wanted: Callable[[str], bool]
    skipped: list[str] = field(default_factory=list)
    _total_bytes: int = 0

    def files(self, path: Path) -> Iterator[Found]:
        if not path.is_dir():
            yield from self._unpack(path.name, self._read(path), named=True)
            return
        for file in sorted(path.rglob("*")):
            if self._worth_opening(file.name) and file.is_file():
                try:
                    yield from self._unpack(file.relative_to(path).as_posix(), self._read(file))
                except InputError as error:
                    if self._total_bytes > MAX_TOTAL_MB * 1e6:
                        raise
                    self.skipped.append(str(error))

    def _worth_opening(self, name: str) -> bool:
        """Names that start with "._" or "~$" are the side files of macOS and Excel."""
        return not name.startswith(("._", "~$")) and (self.wanted(name) or _is_zip(name))

    def _read(self, path: Path) -> bytes:
        data = read_bytes(path, setting=_SETTING, max_mb=MAX_FILE_MB)
        self._count(path.name, len(data))
        return data

    def _count(self, label: str, size: int) -> None:
        if size > MAX_FILE_MB * 1e6:
            raise InputError(f"{label} is {size / 1e6:.0f} MB, but the limit for one file is {MAX_FILE_MB} MB.")
        self._total_bytes += size
        if self._total_bytes > MAX_TOTAL_MB * 1e6:
            raise InputError(f"There are over {MAX_TOTAL_MB} MB to search. Name the ITU's zip or files themselves.")

    def _unpack(self, label: str, data: bytes, *, named: bool = False, depth: int = 0) -> Iterator[Found]:
        if not _is_zip(label):
            yield Found(label, data, named)
            return
        if depth == MAX_ZIP_DEPTH:
            raise InputError(f"{label} lies inside {MAX_ZIP_DEPTH} other zip files. Unpack it and import that.")
        for name, content in self._members(label, data):
            yield from self._unpack(f"{label}/{name}", content, depth=depth + 1)

    def _members(self, label: str, data: bytes) -> Iterator[tuple[str, bytes]]:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                for member in archive.infolist():
                    name = member.filename.replace("\\", "/")
                    if self._worth_opening(name.rpartition("/")[2]):
                        if member.flag_bits & 1:
                            raise InputError(f"{label} needs a password. Unpack it and import the folder.")
                        self._count(f"{label}/{name}", member.file_size)
                        yield name, archive.read(member)
        except InputError:
            raise
        except ZIP_FAULTS as error:
            raise InputError(
                f"{label} cannot be unpacked ({error}). Download it again, or unpack it and import the folder."
            ) from None


def _is_zip(name: str) -> bool:
    return name.lower().endswith(".zip")
