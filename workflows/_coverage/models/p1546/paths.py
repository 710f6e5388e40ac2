"""From the model's settings and a site's surroundings to the kernels' arguments."""

import math
from dataclasses import replace

import numpy as np

from dem_adapters._cover import CoverClass
from dem_adapters._radials.exact import Course, is_lost, set_course
from dem_adapters._radials.fan import make_fan, sort_onto_radials
from dem_adapters._radials.ridges import make_ridges
from dem_adapters._radials.sampling import Heading
from dem_adapters._radials.scene import make_track
from geoprop._arrays import Bools, Floats
from geoprop._profile import SEA, Profile
from geoprop._sphere import distance_and_azimuth
from geoprop._zone_runs import Runs, find_runs
from geoprop.p1546._limits import AREAS, AT_SEA, DENSE_URBAN, LONGEST_PATH_KM, LOWEST_SEA_H2_M, RURAL, SUBURBAN, URBAN
from geoprop.p1546._predict import predict
from geoprop.p1546._prediction import Prediction
from geoprop.p1546._setup import prepare
from workflows._coverage.models.base import Paths, Request
from workflows._coverage.models.p1546.ends import SEA_NODE_KM, Receivers, clutter_at, find_relief, meets_warm_sea
from workflows._coverage.models.p1546.kernels import fill_exact, fill_fast, takeoff_deg
from workflows._coverage.models.p1546.model import P1546
from workflows._coverage.models.p1546.seas import warm_nodes
from workflows._coverage.sites import Site
from workflows._coverage.surroundings import Surroundings

_AREA_BY_CATEGORY = {1: RURAL, 2: RURAL, 3: SUBURBAN, 4: URBAN, 5: DENSE_URBAN}  # the zones say which water is sea


def predict_paths(model: P1546, request: Request) -> Paths:
    site, around, east_km, north_km = request.site, request.surroundings, request.east_km, request.north_km
    keywords = model.keywords(site, request.time_percent, request.location_percent)
    setup = prepare(**keywords, has_terrain=model.has_terrain, r1_m=_site_clutter_m(model, site, around))
    scene, receivers, paths = around.scene, _receivers(model, site, around), Paths.blank(len(east_km))
    track, filled = make_track(scene, around.reach_km), (paths.loss_db, paths.takeoff_deg, paths.flags)
    if request.fast and model.has_terrain:
        fan = make_fan(scene, around.reach_km, [], setup.ha_m, receivers.height_m, math.inf)
        spokes = sort_onto_radials(east_km, north_km, around.reach_km, scene.step_km)
        fill_fast(setup, receivers, scene, east_km, north_km, fan, make_ridges(fan.radial), spokes, track, filled)
    else:
        given_m = np.empty(0)
        if not model.has_terrain:
            given_m = model.records.of(site).toward(np.degrees(np.arctan2(east_km, north_km)))
        fill_exact(setup, receivers, scene, east_km, north_km, given_m, track, filled)
    return paths


def explain_path(
    model: P1546, site: Site, profile: Profile, rx_cover: CoverClass | None, rx_lat: float, rx_lon: float
) -> tuple[Prediction, float]:
    h2_m, r2_m = model.receiver.height_m, max(float(profile.clutter_m[-1]), 0.0)
    area, class_m = _surroundings(model, rx_cover)
    if profile.zone[-1] == SEA:
        area, h2_m = AT_SEA, max(h2_m, LOWEST_SEA_H2_M)
    prediction = predict(
        profile,
        **model.keywords(site, model.coverage.time_percent, model.coverage.location_percent),
        h2_m=h2_m,
        area=AREAS[area],
        r1_m=site.settings.clutter_height_m,
        r2_m=r2_m if r2_m or model.has_surface else class_m,
        warm_sea=_is_warm(model, site, profile, rx_lat, rx_lon),
    )
    if h2_m != model.receiver.height_m:
        raised = f"The receiver is at sea, so it was raised to P.1546's least height there, {h2_m:g} m."
        prediction = replace(prediction, warnings=(*prediction.warnings, raised))
    drop_m = float(site.settings.height_m + profile.terrain_m[0] - profile.terrain_m[-1] - h2_m)
    return prediction, takeoff_deg(drop_m, profile.length_km, prediction.eff1_deg or 0.0)


def terrain_heights_m(site: Site, around: Surroundings, azimuth_deg: Floats, length_km: float) -> Floats:
    """The effective height of a path of that length on each azimuth; NaN for want of terrain."""
    scene, heights_m = around.scene, []
    track = make_track(scene, length_km)
    for azimuth in np.radians(azimuth_deg):
        course = set_course(length_km * math.sin(azimuth), length_km * math.cos(azimuth), scene.step_km)
        relief = find_relief(scene, course, track, float(site.settings.height_m), 0.0)
        heights_m.append(math.nan if is_lost(scene, relief.flags) else relief.heff_m)
    return np.array(heights_m)


def _site_clutter_m(model: P1546, site: Site, around: Surroundings) -> float | None:
    """None if nothing is known of the ground."""
    if site.settings.clutter_height_m is not None or not (model.has_terrain or model.has_cover):
        return site.settings.clutter_height_m
    scene = around.scene
    heading = set_course(0.0, 0.0, scene.step_km).heading
    return clutter_at(scene, scene.class_height_m, heading, 0.0, make_track(scene, 0)).height_m


def _surroundings(model: P1546, cover: CoverClass | None) -> tuple[int, float]:
    """The area and clutter height of a receiver on land."""
    if cover is None or cover in model.unclassified:
        return model.area, float(model.clutter_m)
    return _AREA_BY_CATEGORY[cover.category], float(cover.height_m)


def _receivers(model: P1546, site: Site, around: Surroundings) -> Receivers:
    area, clutter_m = zip(*(_surroundings(model, cover) for cover in around.classes or [None]), strict=True)
    warm, built_in = _warm_nodes(model, site, around.reach_km), model.curves.is_built_in
    return Receivers(float(model.receiver.height_m), np.array(area, np.int64), np.array(clutter_m), warm, built_in)


def _warm_nodes(model: P1546, site: Site, reach_km: float) -> Bools:
    if model.coverage.sea == "auto":
        return warm_nodes(model.zones, site.lat, site.lon, reach_km, SEA_NODE_KM)
    return np.full((1, 1), model.coverage.sea == "warm")


def _is_warm(model: P1546, site: Site, profile: Profile, rx_lat: float, rx_lon: float) -> bool:
    count, length_km = profile.zone.size, profile.length_km
    runs = Runs(np.empty(count), np.empty(count, np.uint8))
    find_runs(profile.distance_km, profile.zone, count, runs)
    azimuth = math.radians(distance_and_azimuth(site.lat, site.lon, rx_lat, rx_lon)[1])
    course = Course(Heading(math.sin(azimuth), math.cos(azimuth)), length_km, count - 1)
    return length_km <= LONGEST_PATH_KM and meets_warm_sea(_warm_nodes(model, site, length_km), runs, course)
