"""The rasters of a comparison, and the figures that are gathered while they are written."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from geoprop._arrays import Bools, Bytes, Floats32
from workflows._analysis.diff.runs import Run
from workflows._analysis.service import Thresholds
from workflows._analysis.tables import Row
from workflows._grid import Grid, Window
from workflows._output.geotiff import TILE, RasterWriter, nodata_of
from workflows._output.products import Classes, Ramp, RasterLayer

NEITHER, KEPT, NOT_COMPARED, GAINED, LOST = range(5)
_CHANGES = Classes({KEPT: "covered in both", NOT_COMPARED: "not compared", GAINED: "gained in B", LOST: "lost in B"})
_STOPS = (-20, -10, -3, 0, 3, 10, 20)
_LAYERS = {  # blue is where B is the better
    "field_strength": ("Field strength", "diverging"),
    "received_power": ("Received power", "diverging"),
    "path_loss": ("Basic transmission loss", "diverging_r"),
    "sinr": ("SINR", "diverging"),
}
_MOST_CHANGES_MAPPED = 3


@dataclass
class _Moments:
    tiles: list[tuple[float, ...]] = field(default_factory=list)

    def add(self, difference_db: Floats32) -> None:
        known = difference_db[np.isfinite(difference_db)].astype(np.float64)
        if known.size:
            sums = known.size, int(np.count_nonzero(known)), known.sum(), np.square(known).sum()
            self.tiles.append((*sums, known.min(), known.max()))

    def row(self) -> Row:
        cells, changed, total, squares, least, most = np.array(self.tiles or [(0, 0, *[math.nan] * 4)]).T
        count = max(cells.sum(), 1)
        figures = total.sum() / count, math.sqrt(squares.sum() / count), least.min(), most.max()
        keys = "mean_db", "rms_db", "least_db", "greatest_db"
        return {"cells_compared": int(cells.sum()), "cells_changed": int(changed.sum())} | {
            key: round(float(figure), 3) + 0.0 for key, figure in zip(keys, figures, strict=True)
        }


def compare_cells(
    runs: Sequence[Run],
    grid: Grid,
    windows: Sequence[Window],
    thresholds: Thresholds,
    folder: Path,
    tags: Mapping[str, Any],
    advance: Callable[[float], None],
) -> tuple[list[RasterLayer], list[Row], list[Row]]:
    """The layers, a row for each layer's differences, and a row for each threshold's change of coverage."""
    moments = {stem: _Moments() for stem in _LAYERS if all(run.has(stem) for run in runs)}
    areas_km2 = np.zeros((len(thresholds.levels), 256))
    with ExitStack() as stack:
        differences = {
            stem: stack.enter_context(RasterWriter(_difference_layer(folder, stem), grid, tags)) for stem in moments
        }
        changes = [
            stack.enter_context(RasterWriter(layer, grid, tags, "uint8"))
            for layer in _change_layers(folder, thresholds)
        ]
        for tile in grid.tiles(TILE):
            own = [(run, tile.within(window)) for run, window in zip(runs, windows, strict=True)]
            read = {stem: [run.read(stem, window) for run, window in own] for stem in moments}
            for stem, (a, b) in read.items():
                differences[stem].write(tile, b - a)
                moments[stem].add(b - a)
            if changes:
                levels, cell_km2 = read[thresholds.stem], grid.cell_area_km2(tile).ravel()
                beyond = [run.out_of_range(window, each) for (run, window), each in zip(own, levels, strict=True)]
                for threshold, writer, sums in zip(thresholds.levels, changes, areas_km2, strict=True):
                    change = _change(levels, beyond, threshold)
                    writer.write(tile, change)
                    sums += np.bincount(change.ravel(), cell_km2, len(sums))
            advance(tile.height * tile.width)
    headings = {GAINED: "gained_km2", LOST: "lost_km2", KEPT: "kept_km2", NOT_COMPARED: "not_compared_km2"}
    return (
        [writer.layer for writer in (*differences.values(), *changes)],
        [{"layer": stem} | figures.row() for stem, figures in moments.items()],
        [
            {thresholds.key: threshold} | {key: round(float(sums[code]), 4) for code, key in headings.items()}
            for threshold, sums in zip(thresholds.levels, areas_km2, strict=True)
        ],
    )


def _change(levels: Sequence[Floats32], out_of_range: Sequence[Bools], threshold: float) -> Bytes:
    """Out of range is not covered. What one run does not know, or did not compute, is neither gained nor lost."""
    (a, b), blank = (each >= threshold for each in levels), np.isnan(levels)
    unsure = (blank & ~np.array(out_of_range)).any(axis=0)
    cases = {nodata_of("uint8"): blank.all(axis=0), NOT_COMPARED: unsure, KEPT: a & b, GAINED: b, LOST: a}
    return np.select(list(cases.values()), list(cases), NEITHER).astype(np.uint8)


def _difference_layer(folder: Path, stem: str) -> RasterLayer:
    title, colours = _LAYERS[stem]
    return RasterLayer(folder / f"{stem}_difference.tif", f"{title}, B minus A", "dB", Ramp(_STOPS, colours))


def _change_layers(folder: Path, thresholds: Thresholds) -> list[RasterLayer]:
    return [
        RasterLayer(
            folder / f"coverage_change_{number}.tif",
            f"Change of coverage at {level:g} {thresholds.unit}",
            "",
            _CHANGES,
            number <= _MOST_CHANGES_MAPPED,
        )
        for number, level in enumerate(thresholds.levels, 1)
    ]
