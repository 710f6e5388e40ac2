"""P.526 over many paths: profiles from `dem_adapters._radials`, equations from `geoprop.p526`."""

import math

from dem_adapters._radials.exact import Course, Cut, is_lost, set_course
from dem_adapters._radials.fan import Fan, Spokes, View, make_fan, share_nothing, sort_onto_radials
from dem_adapters._radials.fast import cut_on_spoke, start_spoke
from dem_adapters._radials.scene import Scene, Track, make_track
from geoprop._arrays import Bytes, Floats, Floats32
from geoprop._diffraction.bullington import Spacing
from geoprop._jit import kernel
from geoprop.p526._link import Link
from geoprop.p526._path import path_loss

Filled = tuple[Floats32, Floats32, Bytes, Floats32]  # loss, take-off angle, flags; line of sight and clearance


def fill_paths(
    link: Link,
    ae_km: float,
    scene: Scene,
    reach_km: float,
    east_km: Floats,
    north_km: Floats,
    fast: bool,
    paths: Filled,
) -> None:
    # The clearance is mapped, so the least clear point is sought even where it costs nothing: as for a long wave.
    views = [View(True, ae_km), View(False, math.inf)]
    fan = make_fan(scene, reach_km, views, link.tx_height_m, link.rx_height_m, math.inf)
    spokes = sort_onto_radials(east_km, north_km, reach_km, scene.step_km) if fast else share_nothing(len(east_km))
    _fill(link, float(ae_km), scene, east_km, north_km, fan, spokes, make_track(scene, reach_km), paths)


@kernel
def _enter(
    link: Link, ae_km: float, bare: bool, course: Course, cut: Cut, track: Track, paths: Filled, cell: int
) -> None:
    loss_db, takeoff_deg, _, extras = paths
    spacing = Spacing(track.marks, course.length_km / course.intervals, course.intervals + 1)
    surface_m, sea_fraction = track.terrain_m if bare else track.surface_m, cut.zones.sea_fraction
    path = path_loss(
        link, track.distance_km, track.terrain_m, surface_m, cut.points, cut.trend, spacing, sea_fraction, ae_km
    )
    loss_db[cell], takeoff_deg[cell] = path.basic_loss_db, path.tx_elevation_deg
    extras[0, cell], extras[1, cell] = path.line_of_sight, path.clearance_ratio


@kernel
def _fill(
    link: Link,
    ae_km: float,
    scene: Scene,
    east_km: Floats,
    north_km: Floats,
    fan: Fan,
    spokes: Spokes,
    track: Track,
    paths: Filled,
) -> None:
    for spoke in range(len(spokes.azimuth_rad)):
        gaps = start_spoke(scene, fan, spokes.azimuth_rad[spoke], spokes.points[spoke])
        for cell in spokes.order[spokes.first[spoke] : spokes.first[spoke + 1]]:
            course = set_course(east_km[cell], north_km[cell], scene.step_km)
            cut = cut_on_spoke(scene, fan, gaps, course, track)
            paths[2][cell] = cut.flags
            if not is_lost(scene, cut.flags):
                _enter(link, ae_km, scene.bare, course, cut, track, paths, cell)
