"""From rasters to pictures: reading overviews, warping and hill shading."""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import rasterio
from PIL import Image

from geoprop._arrays import Floats, Floats32
from workflows._grid import Grid
from workflows._output.colours import colourise
from workflows._output.products import RasterLayer

if TYPE_CHECKING:
    from dem_adapters._terrain import Terrain

FLAT = 0.86  # the brightness of level ground
_MESH_PX = 32
_WIDEST_SHADED_M = 500_000  # beyond this, a backdrop is not worth the terrain that it would read


def grid_of(path: Path) -> Grid:
    with rasterio.open(path) as raster:
        return Grid(raster.crs.to_wkt(), raster.transform, raster.width, raster.height)


def read_colours(layer: RasterLayer, height: int, width: int, veil: int = 0) -> Image.Image:
    """The layer in its colours, in no more pixels than asked for or than it has cells."""
    with rasterio.open(layer.path) as raster:
        stored = raster.read(1, out_shape=(min(height, raster.height), min(width, raster.width)))
        values = np.where(stored == raster.nodata, np.nan, stored.astype(np.float32))
    return Image.fromarray(colourise(values, layer.style, veil))


def mesh_nodes(grid: Grid) -> tuple[Floats, Floats]:
    """Fractional rows (as a column) and columns of the cell corners at which a warp is exact."""
    rows, cols = (np.append(np.arange(0, size, _MESH_PX), size) - 0.5 for size in (grid.height, grid.width))
    return rows[:, None], cols[None, :]


def warp(source: Image.Image, target: Grid, rows: Floats, cols: Floats, resample: Image.Resampling) -> Image.Image:
    """Resample to the target, given the source's fractional (row, column) at each of the target's mesh nodes."""
    tops, lefts = ((nodes.ravel() + 0.5).astype(int).tolist() for nodes in mesh_nodes(target))
    places = np.stack([cols, rows], axis=-1) + 0.5
    quads = np.concatenate([places[:-1, :-1], places[1:, :-1], places[1:, 1:], places[:-1, 1:]], axis=-1).reshape(-1, 8)
    spans = itertools.product(itertools.pairwise(tops), itertools.pairwise(lefts))
    boxes = [(left, top, right, bottom) for (top, bottom), (left, right) in spans]
    mesh = list(itertools.compress(zip(boxes, quads.tolist(), strict=True), np.isfinite(quads).all(axis=1)))
    outside = np.nan if source.mode == "F" else 0
    return source.transform((target.width, target.height), Image.Transform.MESH, mesh, resample, fillcolor=outside)


def hill_shade(view: Grid, terrain: "Terrain | None") -> Floats32 | None:
    """Brightness from 0 to 1 under light from the top left, or None without terrain to show."""
    if terrain is None or max(view.width, view.height) * view.cell_m > _WIDEST_SHADED_M:
        return None
    try:
        return _shade(view, terrain.at_hand())
    except Exception:  # a backdrop is never worth a finished run, and it reads ground that no path has tried
        return None


def _shade(view: Grid, terrain: "Terrain") -> Floats32 | None:
    lat, lon = view.lat_lon(*mesh_nodes(view))
    if np.isnan(lat).any():
        return None
    patch = terrain.read(lat.ravel(), lon.ravel(), view.cell_m, thin=True)
    rows, cols = patch.pixel(lat.ravel(), lon.ravel())
    fineness = np.hypot(rows[-1] - rows[0], cols[-1] - cols[0]) / np.hypot(view.height, view.width)  # samples a pixel
    if not fineness > 0:
        return None
    # Slopes between interpolated heights would show the samples' lattice: coarse terrain is enlarged after shading.
    coarse = view.resized(*(max(2, round(size * min(fineness, 1))) for size in (view.height, view.width)))
    lat, lon = coarse.lat_lon(*mesh_nodes(coarse))
    rows, cols = (np.reshape(axis, lat.shape) for axis in patch.pixel(lat.ravel(), lon.ravel()))
    samples = Image.fromarray(patch.values)
    heights = np.asarray(warp(samples, coarse, rows, cols, Image.Resampling.BILINEAR))
    down, across = np.gradient(heights, *np.array(coarse.cell_sides_m, dtype=np.float32))
    facing = down + across  # ground that rises away from the light faces it
    sample = np.abs(facing[::8, ::8])
    if np.isnan(sample).all():
        return None
    typical = max(float(np.nanpercentile(sample, 95)), 0.08)  # lowlands are exaggerated, but only so far
    relief = np.tanh(np.nan_to_num(facing) / (1.3 * typical))
    shade = Image.fromarray(FLAT + relief * np.where(relief > 0, np.float32(1 - FLAT), np.float32(0.5)))
    return np.clip(np.asarray(shade.resize((view.width, view.height), Image.Resampling.BICUBIC)), 0, 1)
