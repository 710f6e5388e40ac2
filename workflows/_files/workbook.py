"""The sheets of Excel workbooks, as grids of cells."""

import io
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from geoprop._errors import InputError
from workflows._files.grids import Grid, Row, make_grid
from workflows._files.numbers import Cell

MAX_UNPACKED_MB = 200

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_Cells = dict[tuple[int, int], Cell]  # by row and column, each from 1


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def workbook_grids(data: bytes, name: str, sheet: str | None) -> list[Grid]:
    """The sheet of that name, or else every visible one."""
    try:
        sheets = _read_xlsx(data, name) if data.startswith(_ZIP) else _read_xls(data)
    except InputError:
        raise
    except Exception as error:  # the libraries fail on a damaged file in too many ways to list
        raise InputError(
            f"{name} cannot be read as an Excel workbook: it is damaged, has a password or is of another kind. "
            "Save it again as .xlsx or CSV."
        ) from error
    grids = [
        make_grid(_rows(cells), sheet=title)
        for title, visible, cells in sheets
        if (visible if sheet is None else title.strip().casefold() == sheet.strip().casefold())
    ]
    if not grids:
        titles = ", ".join(f'"{title}"' for title, _, _ in sheets)
        raise InputError(f'{name} has no sheet "{sheet or ""}". Set sheet to one of {titles}.')
    return grids


def _rows(cells: _Cells) -> Iterator[Row]:
    by_row: dict[int, dict[int, Cell]] = defaultdict(dict)
    for (row, column), cell in cells.items():
        if cell != "":
            by_row[row][column] = cell
    for number, row_cells in sorted(by_row.items()):
        yield Row(number, [row_cells.get(column, "") for column in range(1, max(row_cells) + 1)])


def _spread(cells: _Cells, merged: Iterable[tuple[int, int, int, int]]) -> None:
    """A cell merged down several rows, as for the sectors of one mast, holds for each of them."""
    for top, bottom, left, right in merged:
        for row in range(top, bottom + 1):
            for column in range(left, right + 1):
                value = cells.get((top, left), "")
                if column == left or not isinstance(value, str):
                    cells[row, column] = value


def _read_xlsx(data: bytes, name: str) -> list[tuple[str, bool, _Cells]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_MB * 1e6:
            raise InputError(f"{name} unpacks to more than {MAX_UNPACKED_MB} MB, which is the limit. Save it as CSV.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        values, formulas = (openpyxl.load_workbook(io.BytesIO(data), data_only=only) for only in (True, False))
    sheets = []
    for sheet in values.worksheets:
        # iter_rows() would make up a million empty rows where a whole column is formatted.
        written = formulas[sheet.title]._cells
        cells = {place: _xlsx_cell(cell, written.get(place)) for place, cell in sheet._cells.items()}
        _spread(cells, ((r.min_row, r.max_row, r.min_col, r.max_col) for r in sheet.merged_cells.ranges))
        sheets.append((sheet.title, sheet.sheet_state == "visible", cells))
    return sheets


def _xlsx_cell(cell: Any, written: Any) -> Cell:
    value = cell.value
    if value is None:  # a formula that was never calculated must not pass for an empty cell
        uncalculated = written is not None and written.data_type == "f" and cell.data_type == "n"
        return str(written.value) if uncalculated else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    return f"{100 * value:.12g}%" if cell.number_format.endswith("%") else float(value)


def _read_xls(data: bytes) -> list[tuple[str, bool, _Cells]]:
    import xlrd

    def content(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return cell.value
        marked = {xlrd.XL_CELL_DATE: "(a date)", xlrd.XL_CELL_ERROR: "#ERROR", xlrd.XL_CELL_BOOLEAN: "(true or false)"}
        return marked.get(cell.ctype) or str(cell.value).strip()

    sheets = []
    for sheet in xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO()).sheets():
        cells = {
            (row, column): content(cell)
            for row, line in enumerate(sheet.get_rows(), 1)
            for column, cell in enumerate(line, 1)
        }
        _spread(cells, ((top + 1, bottom, left + 1, right) for top, bottom, left, right in sheet.merged_cells))
        sheets.append((sheet.name, sheet.visibility == 0, cells))
    return sheets
