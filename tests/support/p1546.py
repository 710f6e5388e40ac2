"""The ITU's P.1546 tables for tests that have them, and files of curves for those that do not."""

import csv
import functools
import io

import numpy as np
import openpyxl

from geoprop import p1546

DISTANCES_KM = [*range(1, 21), *range(25, 101, 5), *range(110, 201, 10), *range(225, 1001, 25)]
HEIGHTS_M = [10, 20, 37.5, 75, 150, 300, 600, 1200]
_PATHS = ["land"] * 3 + ["sea"] + ["cold_sea"] * 2 + ["warm_sea"] * 2
FIGURES = [
    (mhz, *figure) for mhz in (100, 600, 2000) for figure in zip(_PATHS, (50, 10, 1, 50, 10, 1, 10, 1), strict=True)
]


@functools.cache
def itu_curves(shared):
    table = np.loadtxt(shared / "reference/p1546/curves.csv", delimiter=",", skiprows=1, usecols=range(5, 13))
    return p1546.Curves(table.reshape(24, 78, 8), name="ITU tables")


def curves_csv(fields):
    """The text of a curves.csv."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["figure", "f_mhz", "path", "time_pct", "d_km", *(f"h{height}" for height in HEIGHTS_M)])
    for number, (figure, block) in enumerate(zip(FIGURES, fields, strict=True), 1):
        for km, row in zip(DISTANCES_KM, block, strict=True):
            writer.writerow([number, *figure, km, *(f"{value:.4f}" for value in row)])
    return text.getvalue()


def curve_sheets(fields):
    """Rows of cells by sheet name, laid out like the Radiocommunication Bureau's workbook."""
    return {
        f"Figure {number}": [
            ["Figure", number],
            ["Frequency", "2 GHz" if mhz == 2000 else f"{mhz} MHz"],
            ["Time", time],
            ["Path", path.replace("_", " ").title()],
            [None, None, "Heights in metres"],
            ["Number of distances", 78, *HEIGHTS_M, 0],
            *([None, km, *row.round(6).tolist()] for km, row in zip(DISTANCES_KM, block, strict=True)),
        ]
        for number, ((mhz, path, time), block) in enumerate(zip(FIGURES, fields, strict=True), 1)
    }


def xlsx(sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
