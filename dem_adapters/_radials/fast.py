"""The fast method: a cell's own profile, sampled only where it can matter.

A shared radial shows where the obstacles are: a running maximum gives the transmitter's horizon, and an upper
convex hull the receiver's. The cell's own profile is then sampled round each of them, and at the points nearest
the receiver. The models scan this short profile just as they would the whole one, so the result is the exact one
wherever the radial points to the right obstacles. Sums along the path and zones come from the radial. Behind any
place where the radial comes near missing terrain, the profile is cut whole.
"""

import math

from dem_adapters._radials.exact import Course, Cut, cut_exact, gap_flags, is_lost, space_evenly
from dem_adapters._radials.fan import Fan
from dem_adapters._radials.flags import MISSING_TERRAIN
from dem_adapters._radials.hull import extend_hull, tangent_from, tangent_of_slope
from dem_adapters._radials.locating import Heading
from dem_adapters._radials.sampling import Gaps, class_at, first_doubt, sample_heights, sample_terrain, sample_zones
from dem_adapters._radials.scene import Scene, Track
from geoprop._diffraction.knife_edge import CLEAR_NU
from geoprop._diffraction.scans import Trend, interval_trend, point_obstruction
from geoprop._jit import kernel, out_of_line
from geoprop._zone_runs import ZoneLengths, zone_lengths

NEAR_POINTS = 32  # always taken from the cell's own profile, at the receiver's end
WHOLE_POINTS = 96  # a profile of up to this many points is quicker cut whole
BESIDE = 2  # points taken on each side of an obstacle
_NEVER = 1 << 62
_TRIALS = 24  # places tried, on the hull and again along the radial, for the worst point of a clear path


@out_of_line
@kernel
def start_spoke(scene: Scene, fan: Fan, azimuth_rad: float, points: int) -> Gaps:
    """Sample a radial, and work out what runs outward from the site."""
    fan.hull_end[0] = min(points, 1)
    if not points:
        return Gaps(_NEVER, _NEVER)
    radial, heading = fan.radial, Heading(math.sin(azimuth_rad), math.cos(azimuth_rad))
    space_evenly(radial, scene.step_km, points)
    gaps = sample_heights(scene, heading, radial, points)
    sample_zones(scene, heading, radial, points)
    distance_km, terrain_m = radial.distance_km, radial.terrain_m
    v1 = v2 = 0.0
    for i in range(points - 1):
        interval = interval_trend(distance_km[i], terrain_m[i], distance_km[i + 1], terrain_m[i + 1])
        v1, v2 = v1 + interval.v1, v2 + interval.v2
        fan.trend[0, i + 1], fan.trend[1, i + 1] = v1, v2
    tx_m = terrain_m[0] + fan.tx_height_m
    for view in range(len(fan.bulge)):
        height_m = radial.surface_m if fan.with_clutter[view] else terrain_m
        level_m, horizon, bulge = fan.level_m[view], fan.horizon[view], fan.bulge[view]
        for i in range(points):
            level_m[i] = height_m[i] - bulge * distance_km[i] ** 2 - tx_m
        best, best_m = 1, level_m[1]
        for i in range(points):
            if i > 1 and level_m[i] * best > best_m * i:
                best, best_m = i, level_m[i]
            horizon[i] = best
        fan.hull_size[view] = 0
    return Gaps(first_doubt(scene, heading, radial, points, gaps.terrain), gaps.surface)


@kernel
def _least_clear(fan: Fan, view: int, end: int, steps: float, rx_m: float) -> int:
    """The point that reaches furthest into the Fresnel zone of a clear path. It need not lie on the hull."""
    level_m, hull, size, slope = fan.level_m[view], fan.hull[view], fan.hull_size[view], rx_m / steps
    best, deepest = 1, -math.inf
    for vertex in range(size - 1, -1, -(1 + size // _TRIALS)):
        depth = point_obstruction(float(hull[vertex]), steps, level_m[hull[vertex]], slope, 0.0).fresnel
        if depth > deepest:
            best, deepest = hull[vertex], depth
    for point in range(end - 1, 0, -(1 + end // _TRIALS)):
        depth = point_obstruction(float(point), steps, level_m[point], slope, 0.0).fresnel
        if depth > deepest:
            best, deepest = point, depth
    return best


@kernel
def _find_obstacles(fan: Fan, course: Course, step_km: float) -> int:
    """List the radial's points that may decide this cell's loss in `fan.wanted`, and return how many there are."""
    end, steps, terrain_m = course.intervals - NEAR_POINTS + 1, course.length_km / step_km, fan.radial.terrain_m
    rise_m = terrain_m[course.intervals - 1] + fan.rx_height_m - terrain_m[0] - fan.tx_height_m
    count = 0
    for view in range(len(fan.bulge)):
        level_m, hull = fan.level_m[view], fan.hull[view]
        size = fan.hull_size[view] = extend_hull(level_m, hull, fan.hull_size[view], fan.hull_end[0], end)
        rx_m = rise_m - fan.bulge[view] * course.length_km**2
        tx_horizon, rx_horizon = fan.horizon[view, end - 1], tangent_from(level_m, hull, size, steps, rx_m)
        tx_slope = level_m[tx_horizon] / tx_horizon - rx_m / steps
        rx_slope = (level_m[rx_horizon] - rx_m) / (steps - rx_horizon) + rx_m / steps
        fan.wanted[count], fan.wanted[count + 1] = tx_horizon, rx_horizon
        count += 2
        if tx_slope >= 0:
            fan.wanted[count] = tangent_of_slope(level_m, hull, size, rx_m / steps)
            count += 1
        elif 0.002 * steps * tx_slope * rx_slope / (step_km * fan.wavelength_m) < 4 * CLEAR_NU**2:
            fan.wanted[count] = _least_clear(fan, view, end, steps, rx_m)
            count += 1
    fan.hull_end[0] = end
    return count


@kernel
def pick_points(fan: Fan, wanted: int, course: Course, step_km: float, track: Track) -> int:
    """Set the track's distances: the site, the points round each wanted one, and those nearest the receiver."""
    for i in range(1, wanted):  # insertion sort
        point, place = fan.wanted[i], i
        while place and fan.wanted[place - 1] > point:
            fan.wanted[place] = fan.wanted[place - 1]
            place -= 1
        fan.wanted[place] = point
    spacing_km, near = course.length_km / course.intervals, course.intervals - NEAR_POINTS
    track.distance_km[0] = 0.0
    count = following = 1
    for i in range(wanted):
        before = int(fan.wanted[i] * step_km / spacing_km)
        for point in range(max(before + 1 - BESIDE, following), min(before + 1 + BESIDE, near)):
            track.distance_km[count] = point * spacing_km
            count, following = count + 1, point + 1
    for i in range(NEAR_POINTS + 1):
        track.distance_km[count + i] = (near + i) * spacing_km
    return count + NEAR_POINTS + 1


@out_of_line
@kernel
def shares_gap(scene: Scene, course: Course, gap: int, track: Track) -> bool:
    """Whether the cell's own profile lacks terrain just beyond the radial's first doubtful point."""
    spacing_km = course.length_km / course.intervals
    first = min(int(gap * scene.step_km / spacing_km), course.intervals)
    points = min(NEAR_POINTS, course.intervals + 1 - first)
    for i in range(points):
        track.distance_km[i] = (first + i) * spacing_km
    return sample_terrain(scene, course.heading, track, points) < points


@kernel
def cut_on_spoke(scene: Scene, fan: Fan, radial_gaps: Gaps, course: Course, track: Track) -> Cut:
    """For the cells of the radial last started, nearest first. If it had no points, each is cut whole."""
    last = course.intervals - 1
    flags = gap_flags(radial_gaps, last + 1)
    if is_lost(scene, flags) and shares_gap(scene, course, radial_gaps.terrain, track):
        return Cut(0, Trend(0.0, 0.0), ZoneLengths(0.0, 0.0, 0.0, 0.0, 0.0), 0, MISSING_TERRAIN)
    if is_lost(scene, flags) or course.intervals < WHOLE_POINTS or not fan.hull_end[0]:
        return cut_exact(scene, course, track)
    points = pick_points(fan, _find_obstacles(fan, course, scene.step_km), course, scene.step_km, track)
    flags |= gap_flags(sample_heights(scene, course.heading, track, points), points)
    radial, length_km = fan.radial, track.distance_km[points - 1]
    rest = interval_trend(radial.distance_km[last], radial.terrain_m[last], length_km, track.terrain_m[points - 1])
    return Cut(
        points,
        Trend(fan.trend[0, last] + rest.v1, fan.trend[1, last] + rest.v2),
        zone_lengths(radial.runs, length_km),
        class_at(scene.zones, course.heading, track.distance_km[points - 1 :], track.cursor),
        flags,
    )
