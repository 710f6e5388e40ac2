"""Reading a scene's layers at points along a heading: heights bilinearly, classes from the nearest sample."""

from typing import Any, NamedTuple

import numpy as np

from dem_adapters._radials.bilinear import LANES, blend, blend_lanes
from dem_adapters._radials.locating import Heading, locate
from dem_adapters._radials.scene import PROBE_POINTS, Cursor, Layer, Scene, Track
from geoprop._arrays import Floats
from geoprop._jit import kernel, out_of_line
from geoprop._zone_runs import find_runs


class Gaps(NamedTuple):
    """The first point without data in each layer of heights, or the number of points if there is none."""

    terrain: int
    surface: int


@out_of_line
@kernel
def _bilinear(layer: Layer, cursor: Cursor, count: int, height_m: Floats) -> int:
    """Returns the first point that is NaN for want of data, or `count`."""
    upper, lower = layer.values, layer.values[layer.columns :]
    for i in range(0, count - LANES + 1, LANES):
        blend_lanes(upper, lower, cursor.sample, cursor.down, cursor.right, height_m, i)
    for i in range(count - count % LANES, count):
        k = np.int64(cursor.sample[i])
        height_m[i] = blend(upper[k], upper[k + 1], lower[k], lower[k + 1], cursor.down[i], cursor.right[i])
    first = count
    if layer.has_gaps:
        for i in range(count):
            first = min(first, i if height_m[i] != height_m[i] else count)
    return first


@kernel
def _or_sea(height_m: float) -> Any:
    return np.float32(0) if np.isnan(height_m) else height_m


@kernel
def sample_terrain(scene: Scene, heading: Heading, track: Track, count: int) -> int:
    """Fill the terrain at the track's distances. Missing samples count as 0 m; the first point with one is returned."""
    layer, cursor, terrain_m = scene.terrain, track.cursor, track.terrain_m
    locate(layer, heading, track.distance_km, count, cursor, False)
    first = _bilinear(layer, cursor, count, terrain_m)
    upper, lower = layer.values, layer.values[layer.columns :]
    for i in range(first, count):
        if np.isnan(terrain_m[i]):
            k = np.int64(cursor.sample[i])
            corners = _or_sea(upper[k]), _or_sea(upper[k + 1]), _or_sea(lower[k]), _or_sea(lower[k + 1])
            terrain_m[i] = blend(corners[0], corners[1], corners[2], corners[3], cursor.down[i], cursor.right[i])
    return first


@kernel
def sample_heights(scene: Scene, heading: Heading, track: Track, count: int) -> Gaps:
    """Fill the terrain and, unless the scene is bare, the surface. A surface model's gaps take the terrain."""
    gaps = Gaps(sample_terrain(scene, heading, track, count), count)
    cursor, terrain_m, surface_m = track.cursor, track.terrain_m, track.surface_m
    if scene.bare:
        return gaps
    if scene.surface.rows:
        locate(scene.surface, heading, track.distance_km, count, cursor, False)
        first = _bilinear(scene.surface, cursor, count, surface_m)
        for i in range(first, count):
            if np.isnan(surface_m[i]):
                surface_m[i] = terrain_m[i]
        return Gaps(gaps.terrain, first)
    classes, class_height_m = scene.cover.values, scene.class_height_m
    if scene.cover.rows:
        locate(scene.cover, heading, track.distance_km, count, cursor, True)
        for i in range(count):
            surface_m[i] = terrain_m[i] + class_height_m[classes[cursor.sample[i]]]
    else:
        for i in range(count):
            surface_m[i] = terrain_m[i] + class_height_m[classes[0]]
    return gaps


@out_of_line
@kernel
def first_doubt(scene: Scene, heading: Heading, track: Track, count: int, gap: int) -> int:
    """The first point of a shared radial beside which a cell's own path might lack terrain; `gap` is its own first."""
    if len(scene.near_gap):
        locate(scene.terrain, heading, track.distance_km, count, track.cursor, False)
        for i in range(gap):
            if scene.near_gap[track.cursor.sample[i]]:
                return i
    return gap


@out_of_line
@kernel
def sample_zones(scene: Scene, heading: Heading, track: Track, count: int) -> Any:
    """Fill the runs of an evenly spaced track, and return the zone of its last point.

    Zones seldom change, so one point in each stretch is probed first. Only where that lies near the edge of a zone are
    the stretch's points looked at.
    """
    zones, cursor, distance_km, kept_km = scene.zones, track.cursor, track.distance_km, track.zone_km
    if not zones.rows:
        find_runs(distance_km, zones.values, len(zones.values), track.runs)
        return np.int64(zones.values[0])
    stretches = (count - 2) // PROBE_POINTS + 1
    for stretch in range(stretches):
        kept_km[stretch] = distance_km[min(stretch * PROBE_POINTS + PROBE_POINTS // 2, count - 1)]
    locate(zones, heading, kept_km, stretches, cursor, True)
    kept_km[0] = 0.0
    kept = following = 1
    for stretch in range(stretches):
        if scene.near_zone_edge[cursor.sample[stretch]]:
            first, following = max(stretch * PROBE_POINTS, following), min((stretch + 1) * PROBE_POINTS + 1, count)
            stretch_km, room_km = distance_km[first:following], kept_km[kept:]
            for i in range(len(stretch_km)):
                room_km[i] = stretch_km[i]
            kept += len(stretch_km)
    if kept > 1:  # otherwise the first probe tells the zone of the whole track
        locate(zones, heading, kept_km, kept, cursor, True)
    for i in range(kept):
        track.zone[i] = zones.values[cursor.sample[i]]
    find_runs(kept_km, track.zone, kept, track.runs)
    return np.int64(track.zone[kept - 1])


@kernel
def class_at(layer: Layer, heading: Heading, distance_km: Floats, cursor: Cursor) -> Any:
    """The nearest sample to the first of the distances."""
    if not layer.rows:
        return np.int64(layer.values[0])
    locate(layer, heading, distance_km, min(len(distance_km), 1), cursor, True)
    return np.int64(layer.values[cursor.sample[0]])
