"""The ground under a footprint: heights of cells, the highest ground, and what to do where there is none."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from dem_adapters._terrain import Terrain
from geoprop._arrays import Bools, Floats
from geoprop._errors import InputError
from geoprop._sphere import distance_and_azimuth, from_offsets, offsets_km
from workflows._platforms.checks import reach_km
from workflows._platforms.layout import Setup, Shielding, Site


@dataclass(frozen=True)
class Survey:
    """What is found once for a platform, before its tiles."""

    highest_m: float = 0.0  # between the map and the platform: a ray above it is clear
    mean_m: float = 0.0  # the smooth Earth of P.528
    aim_m: float = 0.0  # at the point that the beam is aimed at
    notes: tuple[str, ...] = ()
    terrain_notes: tuple[str, ...] = ()  # on all that lies between the map and the platform


def survey(setup: Setup, site: Site) -> Survey:
    if setup.terrain is None:
        return Survey()
    notes: list[str] = []
    aim_m, beam = 0.0, site.platform.beam
    if beam is not None and beam.aim_lat is not None and beam.aim_lon is not None:
        aim_m = float(setup.terrain.heights(np.array([beam.aim_lat]), np.array([beam.aim_lon]))[0])
        if math.isnan(aim_m):
            aim_m = 0.0
            notes.append("There is no terrain at the point that the beam is aimed at, so it is aimed at sea level.")
    highest_m, terrain_notes = _highest_m(setup, site, setup.shielding) if setup.shielding else (0.0, [])
    mean_m = _mean_m(setup, site, setup.terrain, notes) if setup.footprint.method == "p528" else 0.0
    return Survey(highest_m, mean_m, aim_m, tuple(notes), tuple(terrain_notes))


def ground_m(setup: Setup, site: Site, lat: Floats, lon: Floats) -> tuple[Floats, list[str]]:
    """Heights of cells, NaN if missing. With shielding they lie on the very surface that the rays pass over."""
    if setup.terrain is None or not lat.size:
        return np.zeros_like(lat), []
    if setup.shielding is None:
        return setup.terrain.heights(lat, lon), []
    patch = setup.terrain.read(lat, lon, setup.shielding.step_m, site.place)
    return patch.bilinear(lat, lon), patch.notes


def refuse_missing(setup: Setup, site: Site, lat: Floats, lon: Floats, missing: Bools) -> None:
    if setup.data.missing_terrain == "error" and missing.any():
        raise InputError(
            f'platform "{site.platform.name}": terrain is missing at lat {lat[missing][0]:.4f}, lon '
            f'{lon[missing][0]:.4f}, or between there and the platform, and data.missing_terrain is "error". '
            'Add terrain, make the footprint smaller, or set it to "nodata" or "sea".'
        )


def _lattice(setup: Setup, site: Site, count: int) -> tuple[Floats, Floats]:
    """Places spread over the site's window, from corner to corner."""
    area = site.window
    rows = np.linspace(area.row, area.row + area.height - 1, count)
    lat, lon = setup.grid.lat_lon(rows[:, None], np.linspace(area.col, area.col + area.width - 1, count))
    return lat[np.isfinite(lat)], lon[np.isfinite(lat)]


def _highest_m(setup: Setup, site: Site, shielding: Shielding) -> tuple[float, list[str]]:
    """Rays are straight on the azimuthal plane round the platform, so they lie in the hull of it and the map."""
    centre = site.place
    corners = np.column_stack(offsets_km(*centre, *_lattice(setup, site, 33)))
    disc = shapely.Point(0, 0).buffer(1.002 * min(site.radius_km, reach_km(site.platform, setup.footprint)))
    hull = shapely.multipoints([*corners, (0, 0)]).convex_hull.buffer(shielding.step_m / 1000).intersection(disc)
    west, south, east, north = hull.bounds
    side_km, highest_m, notes = shielding.patch_km, 0.0, []
    for left in np.arange(west, east, side_km):
        for bottom in np.arange(south, north, side_km):
            part = hull.intersection(shapely.box(left, bottom, left + side_km, bottom + side_km))
            if not part.is_empty:
                east_km, north_km = shapely.get_coordinates(part.segmentize(side_km / 16)).T
                patch = shielding.terrain.read(*from_offsets(*centre, east_km, north_km), shielding.step_m, centre)
                highest_m = float(np.fmax.reduce(patch.values, axis=None, initial=highest_m))
                notes += patch.notes
    return highest_m, notes


def _mean_m(setup: Setup, site: Site, terrain: Terrain, notes: list[str]) -> float:
    lat, lon = _lattice(setup, site, 12)
    near = distance_and_azimuth(site.platform.lat, site.platform.lon, lat, lon)[0] <= site.radius_km
    lat, lon = (lat[near], lon[near]) if near.any() else (lat, lon)
    heights = terrain.heights(lat, lon)
    missing = np.isnan(heights)
    refuse_missing(setup, site, lat, lon, missing)
    known = np.nan_to_num(heights) if setup.data.missing_terrain == "sea" else heights[~missing]
    mean_m = max(float(known.mean()), 0.0) if known.size else 0.0
    if missing.any():
        notes.append(
            f"Terrain is missing under {missing.mean():.0%} of the map; "
            f"the mean ground for P.528 was taken as {mean_m:.0f} m."
        )
    return mean_m
