"""Counting what is missing from a patch, and saying where."""

from dataclasses import dataclass

import numpy as np

from dem_adapters._notes import GAPS, VOIDS, Note
from dem_adapters._rasters.frame import MARGIN, Frame
from dem_adapters._rasters.grid import Extent, Window
from dem_adapters._rasters.layer import GAP
from dem_adapters._remote.tiles import tile_corner
from geoprop._arrays import Floats32
from geoprop._sphere import wrap_lon

_NAMED_SQUARES = 12


@dataclass(frozen=True)
class Missing:
    void_samples: int
    gap_samples: int
    notes: list[str]


def settle_missing(values: Floats32, frame: Frame) -> Missing:
    """Count voids and gaps, and turn GAP into NaN in place. Notes leave out the margin, which nobody asked for."""
    inner = Window(0, 0, *values.shape).grown(-MARGIN - 1)
    voids = gaps = inner_voids = inner_gaps = 0
    extents: list[Extent] = []
    squares: set[tuple[int, int]] = set()
    for block in frame.blocks():
        view = values[block.slices]
        if np.isfinite(view).all():
            continue
        void, gap = np.isnan(view), view == GAP
        view[gap] = np.nan
        voids, gaps = voids + int(void.sum()), gaps + int(gap.sum())
        if part := block.part_in(inner):
            inner_voids, inner_gaps = inner_voids + int(void[part].sum()), inner_gaps + int(gap[part].sum())
            row, col = _outline(gap[part])
            lat, lon = frame.grid.position(row + block.top + part[0].start, col + block.left + part[1].start)
            if (known := np.isfinite(lat)).any():
                extents.append(Extent.of_points(lat[known], lon[known]))
                squares |= _squares(lat[known], lon[known])
    notes: list[str] = []
    if inner_voids:
        notes.append(
            Note(
                f"The terrain has {voids:,} void samples in the area read. fill_voids_cells fills small voids, "
                "and a second terrain source fills any.",
                VOIDS,
            )
        )
    if extents:
        names = ["".join(tile_corner(*square)) for square in sorted(squares)]
        more = f" and {len(names) - _NAMED_SQUARES} more" if len(names) > _NAMED_SQUARES else ""
        listed = f" (one-degree squares {', '.join(names[:_NAMED_SQUARES])}{more})" if names else ""
        notes.append(
            Note(
                f"No terrain file covers {100 * inner_gaps / inner.size:.3g} % of the area read, "
                f"within {Extent.around(extents)}{listed}.",
                GAPS,
            )
        )
    return Missing(voids, gaps, notes)


def _outline(gap: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Enough of a gap's samples to place it: its first and last in each row and column, and a scatter within."""
    rows, cols = np.flatnonzero(gap.any(axis=1)), np.flatnonzero(gap.any(axis=0))
    within = np.nonzero(gap[::16, ::16])
    last_row, last_col = gap.shape[0] - 1, gap.shape[1] - 1
    row = [rows, rows, gap.argmax(axis=0)[cols], last_row - gap[::-1].argmax(axis=0)[cols], 16 * within[0]]
    col = [gap.argmax(axis=1)[rows], last_col - gap[:, ::-1].argmax(axis=1)[rows], cols, cols, 16 * within[1]]
    return np.concatenate(row), np.concatenate(col)


def _squares(lat: np.ndarray, lon: np.ndarray) -> set[tuple[int, int]]:
    """Samples on the line between two squares may belong to either, so they name neither."""
    clear = (np.abs(lat - np.round(lat)) > 1e-6) & (np.abs(lon - np.round(lon)) > 1e-6) & (np.abs(lat) < 90)
    corners = np.unique(np.floor(lat[clear]) + 1j * np.floor(wrap_lon(lon[clear])))
    return {(int(corner.real), int(corner.imag)) for corner in corners}
