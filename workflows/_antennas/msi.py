"""MSI/Planet files: keywords, then two cuts of angle and loss."""

import re
from pathlib import Path

from geoprop._antenna import Cut
from geoprop._errors import InputError
from geoprop._units import DIPOLE_GAIN_DBI
from workflows._antennas.cuts import Line, PatternFile, attenuation, columns_of, full_circle, vertical_halves
from workflows._files.numbers import quoted

_KEYWORD = re.compile(r"([A-Za-z_]+)[\s:;,=]*(.*)", re.DOTALL)
_GAIN = re.compile(r"(?:\((dB[di])\)\s*)?([-+]?[\d.,]*\d)[\s;,]*\(?(dB[di]?)?\)?", re.IGNORECASE)
_FREQUENCY = re.compile(r"(\d+(?:[.,]\d+)?)\s*(?:MHz)?", re.IGNORECASE)
_SECTION = re.compile(r"(HORIZONTAL|VERTICAL)[\s:;,=]*(\d{0,6})", re.IGNORECASE)


def is_msi(lines: list[Line]) -> bool:
    return any(_SECTION.fullmatch(line.text) for line in lines)


def read_msi(path: Path, lines: list[Line]) -> PatternFile:
    result = PatternFile("MSI/Planet", [path])
    sections: dict[str, tuple[str, list[Line]]] = {}
    rows: list[Line] | None = None
    for line in lines:
        if section := _SECTION.fullmatch(line.text):
            if section[1].upper() in sections:
                raise InputError(f"{line.place}: a second {section[1]} cut. Keep one pattern in a file.")
            rows = []
            sections[section[1].upper()] = (section[2], rows)
        elif keyword := _KEYWORD.fullmatch(line.text):
            _read_keyword(result, line, keyword[1].upper(), keyword[2])
        elif rows is not None:
            rows.append(line)
    for title in ("HORIZONTAL", "VERTICAL"):
        if title not in sections:
            raise InputError(f"{path.name} has no {title} cut, which an MSI/Planet file needs. Is it cut short?")
    result.horizontal = _cut(f"{path.name}: the HORIZONTAL cut", *sections["HORIZONTAL"])
    result.vertical, result.rear = vertical_halves(_cut(f"{path.name}: the VERTICAL cut", *sections["VERTICAL"]))
    return result


def _read_keyword(result: PatternFile, line: Line, keyword: str, value: str) -> None:
    if keyword == "GAIN" and value:
        gain = _GAIN.fullmatch(value)
        if not gain or abs(line.number(gain[2])) > 100:
            raise InputError(f'{line.place}: the gain {quoted(value)} should be written like "15.2 dBd" or "17 dBi".')
        unit = (gain[1] or gain[3] or "").lower()
        result.gain_dbi = line.number(gain[2]) + (0 if unit == "dbi" else DIPOLE_GAIN_DBI)
        if unit not in ("dbi", "dbd"):
            result.warnings.append(f"{line.place}: the gain is marked neither dBd nor dBi, and was taken as dBd.")
    elif keyword == "FREQUENCY" and (frequency := _FREQUENCY.fullmatch(value)):
        result.frequency_mhz = float(frequency[1].replace(",", "."))


def _cut(name: str, declared: str, rows: list[Line]) -> Cut:
    angles, losses = columns_of(rows, 2)
    if declared and len(rows) not in (int(declared), int(declared) + 1):  # some repeat 0 as 360
        raise InputError(f"{name} announces {declared} lines but has {len(rows)}. Is the file cut short?")
    return full_circle(angles, attenuation(losses, [row.place for row in rows]), name)
