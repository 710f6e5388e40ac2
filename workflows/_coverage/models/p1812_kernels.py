"""P.1812 over many paths: profiles from `dem_adapters._radials`, equations from `geoprop.p1812`."""

import functools
import math
from typing import NamedTuple

import numpy as np

from dem_adapters._radials.exact import Course, Cut, is_lost, set_course
from dem_adapters._radials.fan import Fan, Spokes, View, make_fan, share_nothing, sort_onto_radials
from dem_adapters._radials.fast import cut_on_spoke, start_spoke
from dem_adapters._radials.scene import Scene, Track, make_track
from dem_adapters._refractivity import Refractivity
from geoprop._arrays import Floats
from geoprop._diffraction.bullington import Spacing
from geoprop._jit import kernel
from geoprop._profile import SEA
from geoprop._sphere import from_offsets
from geoprop.p1812._geometry import BETA_RADIUS_KM, analyse, effective_radius_km
from geoprop.p1812._link import SHORTEST_KM, Link
from geoprop.p1812._losses import location_sigma_db, losses
from geoprop.p1812._troposcatter import Scatterer, common_volume
from workflows._coverage.models.base import Paths, Request
from workflows._coverage.models.p1812 import TOO_NEAR


class Climate(NamedTuple):
    """Latitude, delta_n and n0 on a square of nodes about the site, east by north."""

    table: Floats
    nodes_per_km: float


def predict_paths(request: Request, link: Link, refractivity: Refractivity) -> Paths:
    scene, reach_km = request.surroundings.scene, request.surroundings.reach_km
    climate = _tabulate(refractivity, request.site.lat, request.site.lon, reach_km)
    track = make_track(scene, reach_km)
    trace, paths = np.zeros((3, len(track.marks))), Paths.blank(len(request.east_km))
    centre = len(climate.table) // 2
    ae_km = effective_radius_km(climate.table[centre, centre, 1])
    views = [View(False, ae_km), View(True, ae_km), View(True, BETA_RADIUS_KM if link.time_percent < 50 else ae_km)]
    fan = make_fan(scene, reach_km, views, link.tx_height_m, link.rx_height_m, link.wave.wavelength_m)
    places = request.east_km, request.north_km
    spokes = sort_onto_radials(*places, reach_km, scene.step_km) if request.fast else share_nothing(len(places[0]))
    _fill(link, climate, scene, *places, fan, spokes, track, trace, paths)
    return paths


@functools.lru_cache(maxsize=4)
def _tabulate(refractivity: Refractivity, lat: float, lon: float, reach_km: float) -> Climate:
    half = int(np.clip(reach_km / 2, 8, 128))
    nodes_km = np.arange(-half - 1, half + 2) * reach_km / half
    lats, lons = from_offsets(lat, lon, nodes_km[:, None], nodes_km[None, :])
    return Climate(np.stack([lats, *refractivity.at(lats, lons)], axis=-1), half / reach_km)


@kernel
def _look_up(climate: Climate, course: Course, at_km: float) -> tuple[float, float, float]:
    table, centre = climate.table, len(climate.table) // 2
    x = centre + course.heading.east * at_km * climate.nodes_per_km
    y = centre + course.heading.north * at_km * climate.nodes_per_km
    i, j = int(x), int(y)
    x, y = x - i, y - j

    def value(k: int) -> float:
        west, east = table[i, j, k], table[i + 1, j, k]
        west, east = west + (table[i, j + 1, k] - west) * y, east + (table[i + 1, j + 1, k] - east) * y
        return west + (east - west) * x

    return value(0), value(1), value(2)


@kernel
def _predict(
    link: Link,
    climate: Climate,
    bare: bool,
    course: Course,
    cut: Cut,
    track: Track,
    whole_km: Floats,
    whole_m: Floats,
    trace: Floats,
) -> tuple[float, float]:
    """Loss and take-off angle. `whole_km` and `whole_m` are the terrain with no point left out."""
    distance_km, terrain_m, surface_m = track.distance_km, track.terrain_m, track.terrain_m if bare else track.surface_m
    centre_lat, delta_n, n0 = _look_up(climate, course, course.length_km / 2)
    ae_km = effective_radius_km(delta_n)
    path = analyse(link, distance_km, terrain_m, surface_m, cut.points, bare, cut.trend, ae_km, trace)
    volume_ground_m = 0.0
    if link.ed7:
        volume_km, volume_ground_m = common_volume(path, whole_km, whole_m, len(whole_km))
        _, delta_n, n0 = _look_up(climate, course, volume_km)
    sigma_db = location_sigma_db(link, surface_m[cut.points - 1] - terrain_m[cut.points - 1], cut.rx_zone == SEA)
    spacing = Spacing(track.marks, course.length_km / course.intervals, course.intervals + 1)
    terms = losses(link, path, spacing, cut.zones, centre_lat, Scatterer(n0, delta_n, volume_ground_m), sigma_db)
    return terms.basic_loss_db, math.degrees(path.theta_t_mrad / 1000)


@kernel
def _fill(
    link: Link,
    climate: Climate,
    scene: Scene,
    east_km: Floats,
    north_km: Floats,
    fan: Fan,
    spokes: Spokes,
    track: Track,
    trace: Floats,
    paths: Paths,
) -> None:
    for spoke in range(len(spokes.azimuth_rad)):
        gaps = start_spoke(scene, fan, spokes.azimuth_rad[spoke], spokes.points[spoke])
        for cell in spokes.order[spokes.first[spoke] : spokes.first[spoke + 1]]:
            course = set_course(east_km[cell], north_km[cell], scene.step_km)
            cut = cut_on_spoke(scene, fan, gaps, course, track)
            paths.flags[cell] = cut.flags + TOO_NEAR * (course.length_km < SHORTEST_KM)
            if not is_lost(scene, cut.flags):
                whole_km, whole_m = track.distance_km[: cut.points], track.terrain_m
                if cut.points <= course.intervals:
                    whole_km, whole_m = fan.radial.distance_km[: course.intervals], fan.radial.terrain_m
                paths.loss_db[cell], paths.takeoff_deg[cell] = _predict(
                    link, climate, scene.bare, course, cut, track, whole_km, whole_m, trace
                )
