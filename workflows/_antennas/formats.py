"""Telling the format of a pattern file, and reading it once however many sites share it."""

from functools import lru_cache
from pathlib import Path

from geoprop._errors import InputError
from workflows._antennas.cuts import TABLE, PatternFile, attenuation, azimuth_table, read_lines
from workflows._antennas.msi import is_msi, read_msi
from workflows._antennas.radio_mobile import read_ant
from workflows._antennas.splat import read_splat, splat_files
from workflows._files.columns import Column
from workflows._files.read import read_table

_SPLAT = (".az", ".el")
_COLUMNS = (
    Column("azimuth_deg", ("az", "bearing", "angle", "азимут"), low=-360, high=360),
    Column("attenuation_db", ("attenuation", "atten", "att", "loss", "ослабление")),
)


def read_pattern_file(path: Path) -> PatternFile:
    """The file's content, which callers share and must not change."""
    try:
        files = splat_files(path).values() if path.suffix.lower() in _SPLAT else [path]
        stamps = tuple((status.st_mtime_ns, status.st_size) for status in map(Path.stat, files))
    except (OSError, ValueError):
        stamps = ()  # reading says what is wrong
    return _read(path, stamps)


@lru_cache(maxsize=256)
def _read(path: Path, _stamps: tuple[tuple[int, int], ...]) -> PatternFile:
    suffix = path.suffix.lower()
    if suffix in _SPLAT:
        return read_splat(path)
    if suffix in (".xlsx", ".xls"):
        return _read_table(path)
    lines = read_lines(path)
    if is_msi(lines) or suffix in (".msi", ".pln"):
        return read_msi(path, lines)
    if suffix == ".ant":
        return read_ant(path, lines)
    if suffix in (".csv", ".tsv", ".txt"):
        return _read_table(path)
    raise InputError(
        f"{path.name} is in no pattern format that geoprop reads: MSI/Planet, Radio Mobile (.ant), "
        "SPLAT! (.az, .el), or a table of azimuth_deg and attenuation_db (.csv, .xlsx)."
    )


def _read_table(path: Path) -> PatternFile:
    table = read_table(path, _COLUMNS, setting="antenna.pattern", headerless=True)
    losses_db = attenuation(table.numbers("attenuation_db"), [table.origin(index) for index in range(len(table))])
    horizontal = azimuth_table(table.numbers("azimuth_deg"), losses_db, path.name)
    return PatternFile(TABLE, [path], horizontal, warnings=table.warnings)
