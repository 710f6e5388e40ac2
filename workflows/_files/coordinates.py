"""Latitudes and longitudes in decimal degrees or in degrees, minutes and seconds."""

import re
from typing import Literal

from geoprop._errors import InputError
from workflows._files.numbers import Cell, quoted, tidy

Axis = Literal["lat", "lon"]

_AXES = {"lat": ("latitude", "NS", 90), "lon": ("longitude", "EW", 180)}
_WORDS = {
    "N": r"north|с\.? ?ш\.?",
    "S": r"south|ю\.? ?ш\.?",
    "E": r"east|в\.? ?д\.?",
    "W": r"west|з\.? ?д\.?",
}
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]\d+)?", re.ASCII)
_LETTER_MARKS = re.compile(r"(\d) ?d ?([\d.]+) ?m(?: ?([\d.]+) ?s)?")
_SECONDS_OR_SOUTH = re.compile(r"[\d. ]+(d[\d. ]+m[\d.]+S|D[\d. ]+M[\d.]+S|°[\d. ]+'[\d.]+s)")
_PART = r"(\d+(?:\.\d+)?)"
_SEXAGESIMAL = re.compile(rf"([+-]?) *{_PART}(?:[°: -]+{_PART}(?:[': -]+{_PART}[ \"]*|[ ']*)|[ °]*)", re.ASCII)
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:\.\d+)?)", re.ASCII)
_SIGNS = str.maketrans(dict.fromkeys("º˚", "°") | dict.fromkeys("′’‘´`", "'") | dict.fromkeys("″”“", '"') | {",": "."})


def parse_coordinate(cell: Cell, axis: Axis) -> float:
    """Degrees north or east, from forms such as -34.5, 34,5 S, 34°30'00"S, S34 30.0, 34S30 00 and 343000S."""
    noun, _, limit = _AXES[axis]
    degrees = _parse_text(cell, axis) if isinstance(cell, str) else cell
    if not abs(degrees) <= limit:
        raise InputError(f"{quoted(cell)} is not a {noun}, which lies from -{limit} to {limit} degrees")
    return degrees


def _parse_text(cell: str, axis: Axis) -> float:
    noun, hemispheres, _ = _AXES[axis]
    unreadable = InputError(f"{quoted(cell)} is not a {noun} in degrees, or in degrees, minutes and seconds")
    text = tidy(cell).translate(_SIGNS).replace("''", '"')
    if len(text) > 64:
        raise unreadable
    if _DECIMAL.fullmatch(text):
        return float(text)
    if _SECONDS_OR_SOUTH.fullmatch(text):
        raise InputError(f"{quoted(cell)} ends in a letter that may mean seconds or south; add N or S after a space")
    text = _LETTER_MARKS.sub(lambda match: " ".join(match.groups("")), text)
    for letter, words in _WORDS.items():
        text = re.sub(words, letter, text, flags=re.IGNORECASE)
    text = text.upper()
    letter = "".join(re.findall("[NSEW]", text))
    text = re.sub("[NSEW]", " ", text).strip()
    packed = _PACKED.fullmatch(text) if letter else None
    match = _SEXAGESIMAL.fullmatch(" ".join(packed.groups()) if packed else text)
    if not match or len(letter) > 1:
        raise unreadable
    sign, *parts = (part for part in match.groups() if part is not None)
    if letter not in hemispheres:
        raise InputError(f"{quoted(cell)} is not a {noun}: latitude and longitude look swapped")
    if letter and sign == "-":
        raise InputError(f"{quoted(cell)} has both a minus sign and a hemisphere; keep one")
    if any("." in part for part in parts[:-1]):
        raise unreadable
    if any(float(part) >= 60 for part in parts[1:]):
        raise InputError(f"{quoted(cell)} has minutes or seconds of 60 or more")
    degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -degrees if sign == "-" or letter in ("S", "W") else degrees
