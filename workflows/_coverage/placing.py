"""Standing a transmitter on the ground."""

from functools import lru_cache

import numpy as np

from dem_adapters._terrain import Terrain
from geoprop._errors import InputError
from geoprop._sphere import from_offsets
from workflows._study.transmitter import Transmitter

_SUMMIT_TRIALS = 200  # places tried from the site to the edge of its search, at most


def stand(
    label: str, settings: Transmitter, terrain: Terrain | None, range_km: float | None, missing_terrain: str
) -> tuple[float, float, float | None]:
    """The latitude and longitude after any move, and the height of the ground there if there is terrain.

    That is NaN where missing terrain is to be taken as sea.
    """
    lat, lon, as_sea = settings.lat, settings.lon, missing_terrain == "sea"
    if terrain is None:
        if settings.move_to_highest_m:
            raise InputError("move_to_highest_m needs terrain. Add data.terrain.")
        return lat, lon, None
    terrain.require_site(label, lat, lon, offshore_km=range_km if as_sea else None)
    if settings.move_to_highest_m:
        lat, lon = _highest_near(terrain, lat, lon, settings.move_to_highest_m)
    ground_m = float(terrain.heights(lat, lon))
    if np.isnan(ground_m) and not as_sea:
        raise InputError(
            f"{label} (lat {lat:g}, lon {lon:g}) stands on a void of the terrain. Set data.fill_voids_cells, "
            'add a second terrain source or, if it is at sea, set data.missing_terrain = "sea".'
        )
    return lat, lon, ground_m


@lru_cache(maxsize=1)  # the sectors of a mast follow one another
def _highest_near(terrain: Terrain, lat: float, lon: float, radius_m: float) -> tuple[float, float]:
    """The nearest of the highest places within the radius; finer searches find the very top."""
    east_m = north_m = 0.0
    span_m, trials = radius_m, int(np.clip(3 * radius_m / terrain.cell_m(lat, lon), 10, _SUMMIT_TRIALS))
    for _ in range(3):
        steps_m = np.linspace(-span_m, span_m, 2 * trials + 1)
        east, north = (axis.ravel() for axis in np.meshgrid(east_m + steps_m, north_m + steps_m))
        order = np.argsort(np.hypot(east, north), kind="stable")
        order = order[np.hypot(east, north)[order] <= radius_m]
        heights_m = np.nan_to_num(
            terrain.heights(*from_offsets(lat, lon, east[order] / 1000, north[order] / 1000)), nan=-np.inf
        )
        best = order[np.argmax(heights_m >= heights_m.max() - 1e-3)]
        east_m, north_m, span_m, trials = east[best], north[best], span_m / trials, 10
    if np.hypot(east_m, north_m) < 0.5:
        return lat, lon
    moved_lat, moved_lon = from_offsets(lat, lon, east_m / 1000, north_m / 1000)
    return round(float(moved_lat), 7), round(float(moved_lon), 7)
