"""A cell's own profile, whole."""

import math
from typing import NamedTuple

from dem_adapters._radials.flags import MISSING_SURFACE, MISSING_TERRAIN
from dem_adapters._radials.locating import Heading
from dem_adapters._radials.sampling import Gaps, sample_heights, sample_zones
from dem_adapters._radials.scene import Scene, Track
from geoprop._diffraction.scans import Trend, find_trend
from geoprop._jit import kernel, out_of_line
from geoprop._zone_runs import ZoneLengths, zone_lengths

SHORTEST_KM = 0.001  # a place nearer to the site than this is taken to be this far north of it


class Course(NamedTuple):
    """Where a profile runs."""

    heading: Heading
    length_km: float
    intervals: int


class Cut(NamedTuple):
    """A profile whose heights are the first `points` of a track; there may be fewer than the course has."""

    points: int
    trend: Trend
    zones: ZoneLengths
    rx_zone: int
    flags: int


@kernel
def set_course(east_km: float, north_km: float, step_km: float) -> Course:
    length_km = math.sqrt(east_km**2 + north_km**2)
    if length_km < SHORTEST_KM:
        return Course(Heading(0.0, 1.0), SHORTEST_KM, 2)
    return Course(Heading(east_km / length_km, north_km / length_km), length_km, max(2, math.ceil(length_km / step_km)))


@kernel
def gap_flags(gaps: Gaps, points: int) -> int:
    return MISSING_TERRAIN * (gaps.terrain < points) + MISSING_SURFACE * (gaps.surface < points)


@kernel
def is_lost(scene: Scene, flags: int) -> bool:
    """Whether missing terrain leaves the path without a prediction."""
    return flags & MISSING_TERRAIN != 0 and not scene.missing_is_sea


@kernel
def space_evenly(track: Track, spacing_km: float, points: int) -> None:
    for i in range(points):
        track.distance_km[i] = track.marks[i] * spacing_km


@out_of_line
@kernel
def cut_exact(scene: Scene, course: Course, track: Track) -> Cut:
    points = course.intervals + 1
    space_evenly(track, course.length_km / course.intervals, points)
    gaps = sample_heights(scene, course.heading, track, points)
    rx_zone = sample_zones(scene, course.heading, track, points)
    return Cut(
        points,
        find_trend(track.distance_km, track.terrain_m, points),
        zone_lengths(track.runs, track.distance_km[points - 1]),
        rx_zone,
        gap_flags(gaps, points),
    )
