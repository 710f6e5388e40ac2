"""Rays to a platform, tabulated by the station's height and the free-space elevation.

The radio horizon sinks with the square root of the height, so the tables lie at equal steps of that root, and each
is read at the same share of the way from its own horizon to the zenith. A table is traced when it is first needed.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from geoprop._arrays import Floats
from geoprop._sphere import EARTH_RADIUS_KM
from geoprop.p1409._air import reference_air
from geoprop.p1409._geometry import straight_line

_ROOT_STEP = 0.04  # of the square root of the height in km
_CLIMBING_RAD = np.radians(90 * np.expm1(np.linspace(0, 6, 160)) / math.expm1(6))  # 0.01 degrees apart at first
_DIPPING_STEP_RAD = math.radians(0.02)


class _Table(NamedTuple):
    horizon_deg: float
    share: Floats  # of the free-space elevation, from 0 at the horizon to 1 at the zenith
    bend_deg: Floats  # apparent less free-space elevation
    log_gas_db: Floats


def look_up(
    frequency_mhz: float, altitude_m: float, water_vapour_g_m3: float, station_amsl_m: Floats, elevation_deg: Floats
) -> tuple[Floats, Floats]:
    """Apparent elevation and gas loss for arrays of one shape; NaN beyond the radio horizon."""
    position = np.sqrt(np.maximum(station_amsl_m, 0) / 1000) / _ROOT_STEP
    levels = np.floor(position)
    apparent_deg, gas_db = np.empty(position.shape), np.empty(position.shape)
    for level in np.unique(levels):
        here = levels == level
        below, above = (_table(frequency_mhz, altitude_m, water_vapour_g_m3, int(level) + up) for up in (0, 1))
        weight, elevation = position[here] - level, elevation_deg[here]
        share = _share(elevation, _blend(below.horizon_deg, above.horizon_deg, weight))
        bends = (np.interp(share, table.share, table.bend_deg, left=np.nan) for table in (below, above))
        gases = (np.interp(share, table.share, table.log_gas_db, left=np.nan) for table in (below, above))
        apparent_deg[here] = elevation + _blend(next(bends), next(bends), weight)
        gas_db[here] = np.exp(_blend(next(gases), next(gases), weight))
    return apparent_deg[()], gas_db[()]


def _blend(below: Floats | float, above: Floats | float, weight: Floats) -> Floats:
    return below + weight * (above - below)


def _share(elevation_deg: Floats, horizon_deg: Floats | float) -> Floats:
    return (elevation_deg - horizon_deg) / (90 - horizon_deg)


@functools.lru_cache(maxsize=2048)
def _table(frequency_mhz: float, altitude_m: float, water_vapour_g_m3: float, level: int) -> _Table:
    air = reference_air(frequency_mhz, water_vapour_g_m3)
    low_km, high_km = (level * _ROOT_STEP) ** 2, altitude_m / 1000
    grazing_rad = air.grazing_elevation_rad(low_km)
    dipping_rad = np.linspace(grazing_rad, 0, math.ceil(-grazing_rad / _DIPPING_STEP_RAD), endpoint=False)
    dipping = [air.trace(low_km, high_km, angle) for angle in dipping_rad]
    gas_db, _, arc_rad, _ = np.column_stack([*dipping, air.climb(low_km, high_km, _CLIMBING_RAD)])
    elevation_deg = straight_line(
        distance_km=np.abs(arc_rad) * EARTH_RADIUS_KM, lower_amsl_m=low_km * 1000, upper_amsl_m=altitude_m
    ).elevation_deg
    bend_deg = np.degrees(np.concatenate([dipping_rad, _CLIMBING_RAD])) - elevation_deg
    return _Table(elevation_deg[0], _share(elevation_deg, elevation_deg[0]), bend_deg, np.log(gas_db))
