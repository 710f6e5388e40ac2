"""Choosing the lattice of a patch. Round a site it does not depend on the window, so neither does any height."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from affine import Affine

from dem_adapters._rasters.grid import Extent, Grid, Window
from dem_adapters._rasters.layer import Layer, cell_near, group_layers
from dem_adapters._rasters.projection import WGS84
from dem_adapters._rasters.source import Source
from geoprop._sphere import KM_PER_DEGREE

Place = tuple[float, float]  # latitude and longitude

_SEAM_DEG = 0.01  # the cells of unlike tiles need not quite meet, and a place may fall between them
_SEARCH_DEG = (0, _SEAM_DEG, 0.1, 0.3, 1, 3, 10)  # ever further from a site that is off the data
_NEARBY_DEG = 1.0
_CLEARLY_FINER = 0.7


@dataclass(frozen=True, eq=False)
class Lattice:
    grid: Grid
    leader: Source | None
    cell_m: float  # the longer side
    stride: int  # of the samples that are kept, memory allowing


def choose_lattice(
    sources: Sequence[Source], extent: Extent, step_m: float, site: Place | None, *, always_thin: bool
) -> Lattice:
    """The finest lattice of the first source that has data at the site or, without a site, in the extent.

    It is thinned to two samples a step if others nearby must be resampled onto it, or if `always_thin`. It is divided
    to a sample a step if better data lie away from the site; that leaves its own bilinear surface as it is.
    """
    home = Extent(site[1], site[0], site[1], site[0]) if site else extent
    boxes = [_grown(home, deg) for deg in _SEARCH_DEG] if site else []
    found = next(_leading(sources, [*boxes, extent, _grown(extent, _SEAM_DEG)], home), None)
    if found is None:
        cell_m = max(step_m, 30.0)
        cell_deg = cell_m / 1000 / KM_PER_DEGREE
        return Lattice(Grid(WGS84, Affine.scale(cell_deg, -cell_deg), home.centre[1]), None, cell_m, 1)
    leader, layer = found
    grid, cell_m = layer.grid, cell_near(layer, *home.centre)[1]
    nearby = _grown(home, _NEARBY_DEG) if site else extent
    if (stride := int(step_m / cell_m / 2)) > 1 and (always_thin or _is_mixed(sources, grid, nearby)):
        return Lattice(grid, leader, cell_m, stride)
    if site and not always_thin and (parts := math.ceil(cell_m / step_m - 0.1)) > 1:
        preferred = sources[: sources.index(leader) + 1]
        if _finest_m(preferred, Extent.around([nearby, extent]), home) < _CLEARLY_FINER * cell_m:
            return Lattice(replace(grid, transform=grid.transform @ Affine.scale(1 / parts)), leader, cell_m / parts, 1)
    return Lattice(grid, leader, cell_m, 1)


def _grown(box: Extent, deg: float) -> Extent:
    return Extent(box.west - deg, max(box.south - deg, -90), box.east + deg, min(box.north + deg, 90))


def _leading(sources: Sequence[Source], boxes: Sequence[Extent], home: Extent) -> Iterator[tuple[Source, Layer]]:
    for box in boxes:
        for source in sources:
            if layers := group_layers(source.outlines(box), home):
                yield source, layers[0]


def _finest_m(sources: Sequence[Source], box: Extent, home: Extent) -> float:
    layers = (layer for source in sources for layer in group_layers(source.outlines(box), home))
    return min((cell_near(layer, *home.centre)[1] for layer in layers), default=math.inf)


def _is_mixed(sources: Sequence[Source], grid: Grid, box: Extent) -> bool:
    """Whether a raster on another lattice has to supply part of a box."""
    lat, lon = np.meshgrid(np.linspace(box.south, box.north, 3), np.linspace(box.west, box.east, 3))
    pixels = np.nan_to_num(grid.pixel(lat.ravel(), lon.ravel()))
    (top, left), (rows, cols) = pixels.min(axis=1).astype(int).tolist(), np.ptp(pixels, axis=1).astype(int).tolist()
    layer, strangers = Layer(grid), False
    for source in sources:
        taken = [layer.take(raster) for raster in source.outlines(box)]
        if layer.covers(Window(top, left, rows + 2, cols + 2)):
            break
        strangers |= not all(taken)
    return strangers
