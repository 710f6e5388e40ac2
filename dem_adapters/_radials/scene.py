"""The ground round one site in the form that kernels take, and their scratch space."""

from typing import NamedTuple

import numpy as np

from dem_adapters._patch import Patch
from dem_adapters._radials.mapping import BLOCK, MAX_DEGREE, fit_pixels
from geoprop._arrays import Bytes, Floats, Floats32
from geoprop._profile import INLAND
from geoprop._zone_runs import Runs


class Layer(NamedTuple):
    """A raster. A layer that is absent, or that has one value everywhere, has no rows."""

    values: np.ndarray  # row after row
    rows: int
    columns: int
    terms: Floats  # see fit_pixels
    has_gaps: bool


class Scene(NamedTuple):
    terrain: Layer
    surface: Layer
    cover: Layer
    class_height_m: Floats  # by the values of `cover`
    zones: Layer
    bare: bool  # the surface is the terrain
    step_km: float
    missing_is_sea: bool


class Cursor(NamedTuple):
    """Where a profile's points fall in one layer."""

    along: Floats  # the polynomials in distance for row and column
    tail: Floats  # their terms above the first block, at each point
    index: np.ndarray  # of the sample above and to the left
    down: Floats32
    right: Floats32


class Track(NamedTuple):
    """Room for one profile."""

    distance_km: Floats
    terrain_m: Floats
    surface_m: Floats  # not filled in a bare scene
    zone: Bytes
    runs: Runs
    marks: Floats  # 0, 1, 2, ...
    cursor: Cursor


def make_scene(
    lat: float,
    lon: float,
    reach_km: float,
    step_m: float,
    *,
    terrain: Patch | None,
    surface: Patch | None = None,
    cover: Patch | None = None,
    class_height_m: Floats | None = None,
    zones: Patch | None = None,
    missing_is_sea: bool = False,
) -> Scene:
    """The patches must hold every profile that will be cut. A surface model wins over the classes' heights."""

    def layer(patch: Patch | None, dtype: type, uniform: int = 0) -> Layer:
        if patch is None or (dtype is np.uint8 and patch.values.min() == patch.values.max()):
            value = uniform if patch is None else patch.values.flat[0]
            return Layer(np.full(1, value, dtype), 0, 0, np.zeros((2, BLOCK + 1, BLOCK + 1)), False)
        values = np.require(patch.values, dtype, ["C", "W"])
        rows, columns = values.shape
        has_gaps = bool(np.isnan(values.min()))
        return Layer(values.ravel(), rows, columns, fit_pixels(patch.pixel, lat, lon, reach_km), has_gaps)

    heights_m = np.zeros(256)
    if class_height_m is not None:
        heights_m[: len(class_height_m)] = class_height_m
    return Scene(
        terrain=layer(terrain, np.float32),
        surface=layer(surface, np.float32),
        cover=layer(cover, np.uint8),
        class_height_m=heights_m,
        zones=layer(zones, np.uint8, INLAND),
        bare=surface is None and not heights_m.any(),
        step_km=step_m / 1000,
        missing_is_sea=missing_is_sea,
    )


def make_track(scene: Scene, longest_km: float) -> Track:
    size = int(longest_km / scene.step_km) + 8
    fractions = np.zeros((2, size), np.float32)
    cursor = Cursor(np.zeros((2, MAX_DEGREE + 1)), np.zeros((2, size)), np.zeros(size, np.uint32), *fractions)
    runs = Runs(np.zeros(size), np.zeros(size, np.uint8))
    marks = np.arange(size, dtype=np.float64)
    return Track(np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size, np.uint8), runs, marks, cursor)
