"""One profile for Python, cut by the kernels that cut a map's."""

from dataclasses import dataclass

import numpy as np

from dem_adapters._radials.exact import cut_exact, set_course
from dem_adapters._radials.sampling import class_at
from dem_adapters._radials.scene import Scene, make_track
from geoprop._arrays import Bytes
from geoprop._profile import Profile


@dataclass(frozen=True, eq=False)
class CutProfile:
    profile: Profile  # missing terrain is 0 m in it
    cover: Bytes  # each point's index among the land cover's classes
    flags: int


def cut_profile(scene: Scene, east_km: float, north_km: float) -> CutProfile:
    course = set_course(float(east_km), float(north_km), scene.step_km)
    track = make_track(scene, course.length_km)
    cut = cut_exact(scene, course, track)
    distance_km, terrain_m = track.distance_km[: cut.points], track.terrain_m[: cut.points]
    clutter_m = 0 if scene.bare else track.surface_m[: cut.points] - terrain_m
    zone, cover = (
        [class_at(layer, course.heading, distance_km[i:], track.cursor) for i in range(cut.points)]
        for layer in (scene.zones, scene.cover)
    )
    return CutProfile(Profile(distance_km, terrain_m, clutter_m, zone), np.array(cover, np.uint8), cut.flags)
