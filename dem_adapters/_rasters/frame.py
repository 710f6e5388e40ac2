"""Choosing the lattice and the window of a patch."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike

from dem_adapters._rasters.grid import Extent, Grid, Window
from dem_adapters._rasters.layer import Layer, cell_near, group_layers
from dem_adapters._rasters.projection import WGS84
from dem_adapters._rasters.source import Source
from geoprop._arrays import Bools, Floats
from geoprop._errors import InputError
from geoprop._sphere import KM_PER_DEGREE

MAX_SAMPLES = 120_000_000
MARGIN = 3
_BLOCK = 512
_SEAM_DEG = 0.01  # the cells of unlike tiles need not quite meet, and a place may fall between them


@dataclass(frozen=True, eq=False)
class Frame:
    """A window on the leading lattice, which is the finest one of the first source that has data there."""

    lattice: Grid
    window: Window
    leader: Source | None
    cell_m: float  # the longer side, before thinning

    @property
    def grid(self) -> Grid:
        return self.lattice.of(self.window)

    def lead(self) -> Layer:
        """The leading source's rasters that can be pasted as they are."""
        layer = Layer(self.lattice)
        for raster in self.leader.rasters(self.lattice.extent(self.window)) if self.leader else ():
            layer.take(raster)
        return layer

    def blocks(self) -> Iterator[Window]:
        return Window(0, 0, *self.window.shape).blocks(_BLOCK, _BLOCK)

    def thinning_notes(self, subject: str, step_m: float) -> list[str]:
        if (stride := self.window.stride) == 1 or self.leader is None:
            return []
        note = f"{subject} was thinned to 1 sample in {stride} each way, about {stride * self.cell_m:.0f} m apart."
        if stride * self.cell_m > step_m * 1.05:
            note += f" That is coarser than the profile step of {step_m:.0f} m; a smaller area would keep more detail."
        return [note]


def as_points(lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
    """Positions as two arrays of one shape."""
    lat, lon = np.broadcast_arrays(np.asarray(lat, dtype=np.float64), np.asarray(lon, dtype=np.float64))
    if (wrong := ~((np.abs(lat) <= 90) & np.isfinite(lon))).any():
        raise InputError(f"lat {lat[wrong][0]:g}, lon {lon[wrong][0]:g} is not a position on Earth.")
    return lat, lon


def choose_frame(sources: Sequence[Source], lat: Floats, lon: Floats, step_m: float, *, always_thin: bool) -> Frame:
    """The frame round a cloud of points.

    It is thinned if it would be too large, if other lattices must be resampled onto it, or if `always_thin`.
    """
    lat, lon = lat.ravel(), lon.ravel()
    extent = Extent.of_points(lat, lon)
    leader, layer = _leading(sources, extent, step_m)
    row, col = layer.grid.pixel(lat, lon)
    if np.isnan(row).any():
        raise InputError(
            f"The area ({extent}) reaches beyond what {layer.grid.projection.name}, the coordinate system of "
            f"{layer.rasters[0].name}, can show. Use a smaller area, or data in latitude and longitude."
        )
    cell_m = cell_near(layer, *extent.centre)[1] if leader else _empty_cell_m(step_m)
    window = _window(layer.grid, row, col, 1)
    stride = 1
    if always_thin or window.size > MAX_SAMPLES or (step_m >= 2 * cell_m and _is_mixed(sources, layer.grid, window)):
        stride = _stride(window.size, step_m / cell_m)
    while (window := _window(layer.grid, row, col, stride)).size > MAX_SAMPLES:
        stride += 1
    return Frame(layer.grid, window, leader, cell_m)


def layers_for(source: Source, frame: Frame, lead: Layer, block: Window, wanted: Bools) -> list[Layer]:
    """The layers of a source, other than the leading one, near the wanted samples of a block of the frame."""
    rows, cols = np.flatnonzero(wanted.any(axis=1)), np.flatnonzero(wanted.any(axis=0))
    box = Window(block.top + int(rows[0]), block.left + int(cols[0]), int(np.ptp(rows)) + 1, int(np.ptp(cols)) + 1)
    extent = frame.grid.extent(box)
    # Interpolation needs samples a cell away, which may lie in the next tile; and its cells may be larger.
    cells_m = [layer.cell_m()[1] for layer in group_layers(source.outlines(extent), extent)]
    reach = math.ceil(4 * max([*cells_m, frame.cell_m]) / max(frame.grid.cell_m(box.top, box.left)[0], 0.01))
    extent = frame.grid.extent(box.grown(min(reach, 10_000)))
    pasted = {raster.name for raster in lead.rasters if raster.address} if source is frame.leader else set()
    return group_layers((raster for raster in source.rasters(extent) if raster.name not in pasted), extent)


def _leading(sources: Sequence[Source], extent: Extent, step_m: float) -> tuple[Source | None, Layer]:
    pad = _SEAM_DEG
    for box in (extent, Extent(extent.west - pad, extent.south - pad, extent.east + pad, extent.north + pad)):
        for source in sources:
            if layers := group_layers(source.outlines(box), extent):
                return source, layers[0]
    cell_deg = _empty_cell_m(step_m) / 1000 / KM_PER_DEGREE
    return None, Layer(Grid(WGS84, Affine.scale(cell_deg, -cell_deg), extent.centre[1]))


def _empty_cell_m(step_m: float) -> float:
    return max(step_m, 30.0)


def _is_mixed(sources: Sequence[Source], grid: Grid, window: Window) -> bool:
    """Whether a raster on another lattice has to supply part of the window."""
    layer, strangers = Layer(grid), False
    for source in sources:
        taken = [layer.take(raster) for raster in source.outlines(grid.extent(window))]
        if layer.covers(window.grown(-MARGIN)):
            break
        strangers |= not all(taken)
    return strangers


def _stride(samples: int, cells_per_step: float) -> int:
    """Two samples to a step of the profile if that takes little memory, else one, else as many as fit."""
    half_step = max(1, int(cells_per_step / 2))
    if samples / half_step**2 <= MAX_SAMPLES / 4:
        return half_step
    return max(1, int(cells_per_step), int(math.sqrt(samples / MAX_SAMPLES)))


def _window(grid: Grid, row: Floats, col: Floats, stride: int) -> Window:
    """Thinned samples count from the origin of the CRS, so they are the same ones in every window."""
    origin_col, origin_row = (math.floor(index + 0.25) for index in ~grid.transform @ (0, 0))

    def span(index: Floats, origin: int) -> tuple[int, int]:
        first = math.floor((index.min() - origin) / stride) - MARGIN
        return origin + first * stride, math.ceil((index.max() - origin) / stride) + MARGIN - first + 1

    (top, rows), (left, cols) = span(row, origin_row), span(col, origin_col)
    return Window(top, left, rows, cols, stride)
