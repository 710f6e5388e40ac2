"""Choosing the window of a patch."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from dem_adapters._notes import Note
from dem_adapters._rasters.grid import Extent, Grid, Window
from dem_adapters._rasters.lattice import Place, choose_lattice
from dem_adapters._rasters.layer import Layer, group_layers
from dem_adapters._rasters.source import Source
from geoprop._arrays import Bools, Floats
from geoprop._errors import InputError

MAX_SAMPLES = 120_000_000
MARGIN = 3
_BLOCK = 512


@dataclass(frozen=True, eq=False)
class Frame:
    """A window on the leading lattice."""

    lattice: Grid
    window: Window
    leader: Source | None
    cell_m: float  # the longer side, before thinning
    cramped: bool = False  # thinned to fit in memory, and so by more than a smaller window would be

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

    def pixels_on(self, other: Grid, block: Window) -> tuple[Floats, Floats]:
        """Where a block's samples lie on another lattice. The exact ones among them are the same in every window."""
        stride = self.window.stride
        (down, top), (right, left) = divmod(self.window.top, stride), divmod(self.window.left, stride)
        whole = self.lattice.of(replace(self.window, top=top, left=left))
        return whole.pixels_on(other, replace(block, top=block.top + down, left=block.left + right))

    def thinning_notes(self, subject: str, step_m: float) -> list[str]:
        if (stride := self.window.stride) == 1 or self.leader is None:
            return []
        note = f"{subject} was thinned to 1 sample in {stride} each way, about {stride * self.cell_m:.0f} m apart."
        if not self.cramped:
            return [Note(note, "thinned")]
        if stride * self.cell_m > step_m * 1.05:
            note += f" That is coarser than the profile step of {step_m:.0f} m."
        note += " The area is too large to hold more: a smaller one, or a single path, may give other values."
        return [Note(note, "thinned_for_size")]


def as_points(lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
    """Positions as two arrays of one shape."""
    lat, lon = np.broadcast_arrays(np.asarray(lat, dtype=np.float64), np.asarray(lon, dtype=np.float64))
    if (wrong := ~((np.abs(lat) <= 90) & np.isfinite(lon))).any():
        raise InputError(f"lat {lat[wrong][0]:g}, lon {lon[wrong][0]:g} is not a position on Earth.")
    return lat, lon


def choose_frame(
    sources: Sequence[Source],
    lat: Floats,
    lon: Floats,
    step_m: float,
    site: Place | None = None,
    *,
    always_thin: bool = False,
) -> Frame:
    """The frame round a cloud of points, thinned further than its lattice asks only if it would be too large."""
    lat, lon = lat.ravel(), lon.ravel()
    extent = Extent.of_points(lat, lon)
    lattice = choose_lattice(sources, extent, step_m, site, always_thin=always_thin)
    grid, stride = lattice.grid, lattice.stride
    row, col = grid.pixel(lat, lon)
    if lattice.leader and np.isnan(row).any():
        raise InputError(
            f"The area ({extent}) reaches beyond what {grid.projection.name}, the coordinate system of "
            f"{lattice.leader.name}, can show. Use a smaller area, or data in latitude and longitude."
        )
    if cramped := _window(grid, row, col, stride).size > MAX_SAMPLES:
        stride = max(stride, _stride(_window(grid, row, col, 1).size, step_m / lattice.cell_m))
    while (window := _window(grid, row, col, stride)).size > MAX_SAMPLES:
        stride += 1
    return Frame(grid, window, lattice.leader, lattice.cell_m, cramped)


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
