"""Cells in rows, before anything is known of their meaning; and the ways of splitting text into them."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from geoprop._errors import InputError
from workflows._files.numbers import Cell

MAX_ROWS = 1_000_000
HEAD_ROWS = 100  # the header is looked for among this many rows

_DELIMITERS = ("\t", ";", ",", "|", " ")
_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)


class Row(NamedTuple):
    number: int  # the line of a text file or the row of a sheet, from 1
    cells: list[Cell]


@dataclass(frozen=True)
class Grid:
    """One reading of a file: a sheet, or text split at one delimiter. It has no empty rows."""

    head: list[Row]
    rest: Iterator[Row]
    sheet: str | None = None
    delimiter: str | None = None


def make_grid(rows: Iterator[Row], *, sheet: str | None = None, delimiter: str | None = None) -> Grid:
    filled = (row for row in rows if any(cell != "" for cell in row.cells))
    return Grid(list(islice(filled, HEAD_ROWS)), filled, sheet, delimiter)


def text_grids(text: str, name: str) -> list[Grid]:
    """The text split at each delimiter that it may have."""
    if text.count("\n") > MAX_ROWS + HEAD_ROWS:
        raise InputError(f"{name} has more than {MAX_ROWS:,} rows, which is the limit. Split it.")
    delimiters = [delimiter for delimiter in _DELIMITERS if delimiter in text] or [","]
    if (declared := _DECLARED.match(text[:100])) and declared[1] in _DELIMITERS:
        delimiters = [declared[1]]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    return [make_grid(_split(text, delimiter, name), delimiter=delimiter) for delimiter in delimiters]


def _split(text: str, delimiter: str, name: str) -> Iterator[Row]:
    lines: Iterator[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            yield Row(number, [cell.strip() for cell in cells])
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}, row {number}: a cell is far too long. Is a quotation mark left open?") from None
