"""Reading named columns from a CSV file or a workbook.

table = read_table(path, [Column("azimuth_deg"), Column("horizon_deg", ("elevation",))], setting="horizon_deg")
table.numbers("azimuth_deg"), table.warnings
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from geoprop._errors import InputError, did_you_mean
from workflows._files.columns import Column, match_columns
from workflows._files.faults import Faults, row_ranges
from workflows._files.grids import Grid, Row, text_grids
from workflows._files.numbers import Cell, cell_text, is_number
from workflows._files.table import Table
from workflows._files.text import decode, read_bytes
from workflows._files.workbook import is_workbook, workbook_grids
from workflows._study.table_file import TableFile

_COMMENT = re.compile(r"#(?!\d|N/A|[A-Z/0]+[!?])|//")  # but "#1" is a name, and "#REF!" a spreadsheet's error
_TOTAL = re.compile(r"((grand )?totals?|sum|average|mean|итого|всего):?", re.IGNORECASE)


def read_table(file: Path | TableFile, columns: Sequence[Column], *, setting: str, headerless: bool = False) -> Table:
    """A table with no faulty cell. With `headerless`, a file of numbers alone has the columns in the order given."""
    table = open_table(file, columns, setting=setting, headerless=headerless)
    table.check()
    return table


def open_table(file: Path | TableFile, columns: Sequence[Column], *, setting: str, headerless: bool = False) -> Table:
    """As `read_table`, but faulty cells wait in `table.faults` for the caller to add its own and check."""
    adjustable = isinstance(file, TableFile)
    file = TableFile(source=file) if isinstance(file, Path) else file
    require_known_keys(file, columns, setting)
    name, warnings = file.source.name, list[str]()
    data = read_bytes(file.source, setting=setting)
    if is_workbook(data):
        grids = workbook_grids(data, name, file.sheet)
    else:
        grids = text_grids(decode(data, name, file.encoding, warnings), name)
    grids = [grid for grid in grids if grid.head]
    if not grids:
        raise InputError(f"{setting}: {name} is empty.")

    headers = [_find_header(grid, columns, file.columns) for grid in grids]
    best = max(range(len(grids)), key=lambda index: headers[index][0])
    grid, (score, start) = grids[best], headers[best]
    bare = _find_numbers(grids, columns) if headerless and score[0] < 2 else None
    if bare:
        grid, start = bare
        headings = [column.key for column in columns[: _width(grid.head[start])]]
    else:
        headings = [" ".join(cell_text(cell).split()) for cell in grid.head[start].cells]
        start += 1
    if grid.sheet and len(grids) > 1:
        warnings.append(f'{name}: only the sheet "{grid.sheet}" was read. Set sheet to read another.')

    faults = Faults(name)
    rows = _data_rows([*grid.head[start:], *grid.rest], headings, grid.delimiter, faults, warnings)
    found = match_columns(headings, columns, file.columns)
    by_key = {column.key: column for column in columns}
    table = Table(headings, rows, by_key, found, faults, warnings, file.decimal, adjustable)
    table.require_columns(file.columns)
    if not rows:
        faults.check()
        raise InputError(f"{setting}: {name} has a header but no rows.")
    return table


def require_known_keys(file: TableFile, columns: Sequence[Column], setting: str) -> None:
    keys = [column.key for column in columns]
    for option, by_key in (("columns", file.columns), ("decimal", file.decimal)):
        for key in by_key if isinstance(by_key, dict) else ():
            if key not in keys:
                raise InputError(f'{setting}.{option}: "{key}" is not a key of this table.{did_you_mean(key, keys)}')


def _width(row: Row) -> int:
    return max(place for place, cell in enumerate(row.cells, 1) if cell != "")


def _is_comment(row: Row) -> bool:
    return bool(_COMMENT.match(cell_text(row.cells[0])))


def _find_header(grid: Grid, columns: Sequence[Column], renamed: Mapping[str, str]) -> tuple[tuple[int, ...], int]:
    """How much the best row of the grid looks like the header, and that row's index.

    Words in a title may be keys too, so a row split at spaces counts only if the next one is as wide.
    """
    rows = grid.head
    scores = []
    for index, row in enumerate(rows):
        below = next((other for other in rows[index + 1 :] if not _is_comment(other)), row)
        fits = len(below.cells) == len(row.cells) if grid.delimiter == " " else True
        names = [cell_text(cell) for cell in row.cells]
        matches = len(match_columns(names, columns, renamed)) if fits and not all(map(is_number, names)) else 0
        scores.append((matches, not _is_comment(row), grid.delimiter != " ", _width(row) > 1))
    best = max(range(len(rows)), key=scores.__getitem__)
    return scores[best], best


def _find_numbers(grids: list[Grid], columns: Sequence[Column]) -> tuple[Grid, int] | None:
    """The grid and the row where a table of numbers starts, under nothing that could be its header."""
    needed = max(1, sum(column.required for column in columns))
    starts = []
    for grid in grids:
        above: list[Row] = []
        for index, row in enumerate(grid.head):
            cells = row.cells[: _width(row)]
            if needed <= len(cells) <= len(columns) and all(map(is_number, cells)):
                if not above or not _may_belong(above[-1], len(cells), grid.delimiter):
                    starts.append((row.number, grid, index))
                break
            if any(map(is_number, cells[:1])):
                break
            if not _is_comment(row):
                above.append(row)
    return min(starts, key=lambda start: start[0])[1:] if starts else None


def _may_belong(row: Row, width: int, delimiter: str | None) -> bool:
    """Whether a row above the numbers may be their header or a faulty row of them, and not just a title."""
    title_words = delimiter == " " and all(cell_text(cell).isalpha() for cell in row.cells)
    return _width(row) == width and not title_words


def _data_rows(
    rows: list[Row], headings: list[str], delimiter: str | None, faults: Faults, warnings: list[str]
) -> list[Row]:
    """The rows that hold data, each as wide as the header."""
    width = len(headings)
    commented_out = [row.number for row in rows if _is_comment(row) and any(map(is_number, row.cells))]
    if commented_out:
        warnings.append(f"{faults.name}: rows marked as comments were left out: {row_ranges(commented_out)}.")
    rows = [row for row in rows if not _is_comment(row) and row.cells != headings]
    # Among commas, a row with one cell too many may be a split decimal even if its last cell is empty.
    strict = delimiter == "," and any(len(row.cells) == width and row.cells[-1] == "" for row in rows)
    kept = []
    for row in rows:
        count = len(row.cells)
        if delimiter and count > width and (strict or _width(row) > width):
            faults.add(
                row.number,
                None,
                f"it has {count} cells, but the table has {width} columns",
                "A decimal comma or a separator inside a cell needs quotation marks round that cell.",
            )
        elif delimiter and any(_swallows_rows(cell, delimiter, width) for cell in row.cells if "\n" in str(cell)):
            faults.add(row.number, None, "a quotation mark is left open, and takes in the rows below")
        elif row is rows[-1] and len(rows) > 1 and _TOTAL.fullmatch(cell_text(row.cells[0])):
            faults.add(row.number, None, "it looks like a row of totals; remove it, or rename it if it is not")
        else:
            kept.append(row if count == width else Row(row.number, (row.cells + [""] * width)[:width]))
    return kept


def _swallows_rows(cell: Cell, delimiter: str, width: int) -> bool:
    return cell_text(cell).count(delimiter) >= width - 1
