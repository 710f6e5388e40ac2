"""Reading a scene's layers at points along a heading: heights bilinearly, classes from the nearest sample."""

from typing import Any, NamedTuple

import numpy as np

from dem_adapters._radials.mapping import BLOCK
from dem_adapters._radials.scene import Cursor, Layer, Scene, Track
from geoprop._arrays import Floats
from geoprop._jit import kernel, vector_kernel
from geoprop._vector import larger
from geoprop._zone_runs import find_runs


class Heading(NamedTuple):
    """A unit vector on the plane about the site."""

    east: float
    north: float


class Gaps(NamedTuple):
    """The first point without data in each layer of heights, or the number of points if there is none."""

    terrain: int
    surface: int


@vector_kernel
def _aim(terms: Floats, heading: Heading, along: Floats) -> int:
    """Turn the polynomials of the plane into those of distance along the heading, and return their degree."""
    degree = terms.shape[1] - 1
    for order in range(degree + 1):
        row = column = 0.0
        north = 1.0
        for j in range(order + 1):  # Horner's rule in east
            row = row * heading.east + terms[0, order - j, j] * north
            column = column * heading.east + terms[1, order - j, j] * north
            north *= heading.north
        along[0, order], along[1, order] = row, column
    return degree


@vector_kernel
def _sum_tail(along: Floats, degree: int, distance_km: Floats, count: int, tail: Floats) -> None:
    """The terms above the first block, over the fourth power of distance."""
    for i in range(count):
        tail[i] = 0.0
    for top in range(degree, BLOCK, -BLOCK):
        a, b, c, d = along[top], along[top - 1], along[top - 2], along[top - 3]
        for i in range(count):
            x = distance_km[i]
            tail[i] = ((((tail[i] + a) * x + b) * x + c) * x + d) * x


@vector_kernel
def _locate(layer: Layer, heading: Heading, distance_km: Floats, count: int, cursor: Cursor, nearest: bool) -> None:
    """Fill the cursor. Points are kept inside the layer only to guard memory: the scene holds them all."""
    degree = _aim(layer.terms, heading, cursor.along)
    row, column, row_tail, column_tail = cursor.along[0], cursor.along[1], cursor.tail[0], cursor.tail[1]
    if degree > BLOCK:
        _sum_tail(row, degree, distance_km, count, row_tail)
        _sum_tail(column, degree, distance_km, count, column_tail)
    shift, inset = (0.5, 0.5) if nearest else (0.0, 1.000001)
    r0, r1, r2, r3, r4 = row[0] + shift, row[1], row[2], row[3], row[4]
    c0, c1, c2, c3, c4 = column[0] + shift, column[1], column[2], column[3], column[4]
    last_row, last_column, width = layer.rows - inset, layer.columns - inset, float(layer.columns)
    index, down, right = cursor.index, cursor.down, cursor.right
    for i in range(count):
        x = distance_km[i]
        r, c = (r4 + row_tail[i], c4 + column_tail[i]) if degree > BLOCK else (r4, c4)
        r = -larger(-larger((((r * x + r3) * x + r2) * x + r1) * x + r0, 0.0), -last_row)
        c = -larger(-larger((((c * x + c3) * x + c2) * x + c1) * x + c0, 0.0), -last_column)
        top, left = np.floor(r), np.floor(c)
        index[i] = np.int32(top * width + left)
        if not nearest:
            down[i], right[i] = r - top, c - left


@kernel
def _blend(
    upper_left: float, upper_right: float, lower_left: float, lower_right: float, down: float, right: float
) -> float:
    upper = upper_left + (upper_right - upper_left) * right
    lower = lower_left + (lower_right - lower_left) * right
    return upper + (lower - upper) * down


@kernel
def _bilinear(layer: Layer, cursor: Cursor, count: int, height_m: Floats) -> int:
    """Returns the first point that is NaN for want of data, or `count`."""
    upper, lower = layer.values, layer.values[layer.columns :]
    upper_next, lower_next = upper[1:], lower[1:]
    for i in range(count):
        k = cursor.index[i]
        height_m[i] = _blend(upper[k], upper_next[k], lower[k], lower_next[k], cursor.down[i], cursor.right[i])
    first = count
    if layer.has_gaps:
        for i in range(count):
            first = min(first, i if height_m[i] != height_m[i] else count)
    return first


@kernel
def _or_sea(height_m: float) -> float:
    return 0.0 if np.isnan(height_m) else height_m


@kernel
def sample_terrain(scene: Scene, heading: Heading, track: Track, count: int) -> int:
    """Fill the terrain at the track's distances. Missing samples count as 0 m; the first point with one is returned."""
    layer, cursor, terrain_m = scene.terrain, track.cursor, track.terrain_m
    _locate(layer, heading, track.distance_km, count, cursor, False)
    first = _bilinear(layer, cursor, count, terrain_m)
    upper, lower = layer.values, layer.values[layer.columns :]
    for i in range(first, count):
        if np.isnan(terrain_m[i]):
            k = np.int64(cursor.index[i])
            corners = _or_sea(upper[k]), _or_sea(upper[k + 1]), _or_sea(lower[k]), _or_sea(lower[k + 1])
            terrain_m[i] = _blend(corners[0], corners[1], corners[2], corners[3], cursor.down[i], cursor.right[i])
    return first


@kernel
def sample_heights(scene: Scene, heading: Heading, track: Track, count: int) -> Gaps:
    """Fill the terrain and, unless the scene is bare, the surface. A surface model's gaps take the terrain."""
    gaps = Gaps(sample_terrain(scene, heading, track, count), count)
    cursor, terrain_m, surface_m = track.cursor, track.terrain_m, track.surface_m
    if scene.bare:
        return gaps
    if scene.surface.rows:
        _locate(scene.surface, heading, track.distance_km, count, cursor, False)
        first = _bilinear(scene.surface, cursor, count, surface_m)
        for i in range(first, count):
            if np.isnan(surface_m[i]):
                surface_m[i] = terrain_m[i]
        return Gaps(gaps.terrain, first)
    classes, class_height_m = scene.cover.values, scene.class_height_m
    if scene.cover.rows:
        _locate(scene.cover, heading, track.distance_km, count, cursor, True)
        for i in range(count):
            surface_m[i] = terrain_m[i] + class_height_m[classes[cursor.index[i]]]
    else:
        for i in range(count):
            surface_m[i] = terrain_m[i] + class_height_m[classes[0]]
    return gaps


@kernel
def sample_zones(scene: Scene, heading: Heading, track: Track, count: int) -> None:
    """Fill the track's runs, and the zone of each point unless the whole scene is one zone."""
    zones, cursor, zone = scene.zones.values, track.cursor, track.zone
    if scene.zones.rows:
        _locate(scene.zones, heading, track.distance_km, count, cursor, True)
        for i in range(count):
            zone[i] = zones[cursor.index[i]]
        find_runs(track.distance_km, zone, count, track.runs)
    else:
        find_runs(track.distance_km, zones, 1, track.runs)


@kernel
def class_at(layer: Layer, heading: Heading, distance_km: Floats, cursor: Cursor) -> Any:
    """The nearest sample to the first of the distances."""
    if not layer.rows:
        return np.int64(layer.values[0])
    _locate(layer, heading, distance_km, 1, cursor, True)
    return np.int64(layer.values[cursor.index[0]])
