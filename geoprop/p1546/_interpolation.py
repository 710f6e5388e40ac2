"""Steps 6 to 10: reading the curves at a path's distance, height, frequency and percentage of time."""

import math

import numpy as np

from geoprop._arrays import Floats
from geoprop._jit import kernel
from geoprop._maths import lg
from geoprop.p1546._basics import above_free_space_db, fresnel_km, knife_edge_db, log_interpolate
from geoprop.p1546._figures import DISTANCES_KM, HEIGHTS_M, LAND
from geoprop.p1546._types import Setup

_LOG_DISTANCES, _LOG_HEIGHTS = np.log10(DISTANCES_KM), np.log10(HEIGHTS_M)
_PER_LOG_DISTANCE, _PER_LOG_HEIGHT = 1 / np.diff(_LOG_DISTANCES), 1 / np.diff(_LOG_HEIGHTS)
# Tabulated distances are whole kilometres, so a distance's whole part fixes its row.
_ROW_BY_KM = (np.searchsorted(DISTANCES_KM[:-1], np.arange(1001).clip(1), side="right") - 1).astype(np.uint8)
_MINUS_10_M_DEG = math.degrees(math.atan(10 / 9000))


@kernel
def surface_field(setup: Setup, surface: int, h1_m: float, distance_km: float, log_km: float, cap: float) -> float:
    """The field if the whole path lay over one surface, at 1 km or more. `cap` is the path's maximum field."""
    read_km, clear_km = distance_km, 0.0
    if surface != LAND and setup.frequency_mhz < 100:
        read_km = max(distance_km, fresnel_km(600.0, h1_m, 10.0))
        clear_km = fresnel_km(setup.frequency_mhz, h1_m, 10.0)
        log_km = lg(read_km)
        if distance_km <= clear_km:
            return _sea_maximum(distance_km, setup.sea_excess_db, setup.ducting_db)  # (15a)
    row, along = _locate_distance(read_km, log_km)
    column, up = _locate_height(h1_m)
    field = 0.0
    for time in range(2):
        if setup.time_weights[time] == 0:
            continue
        at_time = 0.0
        for band in range(2):
            if setup.frequency_weights[band] == 0:
                continue
            figure = setup.fields[surface, time, band]
            lower, upper = _read_pair(figure, row, along, column)
            on_figure = lower + (upper - lower) * up  # (8)
            if h1_m >= 10:
                on_figure = min(on_figure, cap)
            elif surface == LAND:
                on_figure = _low_over_land(lower, upper, h1_m, setup.kv[band])
            else:
                as_land = _low_over_land(lower, upper, h1_m, setup.kv[band])
                on_figure = _low_over_sea(setup, figure, band, h1_m, up, read_km, on_figure, as_land)
            at_time += setup.frequency_weights[band] * on_figure  # (14)
        if setup.frequency_mhz > 2000:
            at_time = min(at_time, cap)
        field += setup.time_weights[time] * at_time  # (16)
    if read_km > distance_km:  # (15b) is linear in the field, so it may follow (16)
        clear = _sea_maximum(clear_km, setup.sea_excess_db, setup.ducting_db)
        return log_interpolate(distance_km, clear_km, clear, read_km, field)
    return field


@kernel
def _locate_distance(distance_km: float, log_km: float) -> tuple[int, float]:
    """The row before a distance, and the share of the way to the next: eq. (13)."""
    row = int(_ROW_BY_KM[min(max(int(distance_km), 0), 1000)])
    return row, (log_km - _LOG_DISTANCES[row]) * _PER_LOG_DISTANCE[row]


@kernel
def _locate_height(h1_m: float) -> tuple[int, float]:
    """The lower of the two curves that serve a height, and the share of the way to the upper: eq. (8)."""
    column = 0
    for inner in range(1, HEIGHTS_M.size - 1):
        column += h1_m >= HEIGHTS_M[inner]
    return column, (lg(max(h1_m, 1.0)) - _LOG_HEIGHTS[column]) * _PER_LOG_HEIGHT[column]


@kernel
def _read_pair(figure: Floats, row: int, along: float, column: int) -> tuple[float, float]:
    """Two neighbouring curves at one distance: eq. (13)."""
    lower, upper = figure[row, column], figure[row, column + 1]
    return lower + (figure[row + 1, column] - lower) * along, upper + (figure[row + 1, column + 1] - upper) * along


@kernel
def _sea_maximum(distance_km: float, sea_excess_db: float, ducting_db: float) -> float:
    """Eq. (1b)."""
    return 106.9 - 20 * lg(distance_km) + above_free_space_db(distance_km, sea_excess_db, ducting_db)


@kernel
def _low_over_land(at_10_m: float, at_20_m: float, h1_m: float, kv: float) -> float:
    """h1 below 10 m: §4.2, and §4.3 b)."""
    at_0_m = at_10_m + 0.5 * (at_10_m - at_20_m + 6.03 - knife_edge_db(kv * _MINUS_10_M_DEG))  # (9a), (9b)
    if h1_m >= 0:
        return at_0_m + 0.1 * h1_m * (at_10_m - at_0_m)  # (9)
    return at_0_m + 6.03 - knife_edge_db(kv * math.degrees(math.atan(-h1_m / 9000)))  # (12)


@kernel
def _low_over_sea(
    setup: Setup, figure: Floats, band: int, h1_m: float, up: float, distance_km: float, by_eq8: float, by_eq9: float
) -> float:
    """h1 from 3 to 10 m, given the fields that eq. (8) and (9) yield at this distance: §4.2."""
    clear_km = fresnel_km(setup.nominal_mhz[band], h1_m, 10.0)  # (10a)
    clear_20_m_km = fresnel_km(setup.nominal_mhz[band], 20.0, 10.0)  # (10b)
    if distance_km >= clear_20_m_km:
        share = (distance_km - clear_20_m_km) / distance_km
        return by_eq8 * (1 - share) + by_eq9 * share  # (11c)
    maximum = _sea_maximum(min(distance_km, clear_km), setup.sea_excess_db, setup.ducting_db)
    if distance_km <= clear_km:
        return maximum  # (11a)
    row, along = _locate_distance(clear_20_m_km, lg(clear_20_m_km))
    at_10_m, at_20_m = _read_pair(figure, row, along, np.intp(0))  # type: ignore[arg-type]
    return log_interpolate(distance_km, clear_km, maximum, clear_20_m_km, at_10_m + (at_20_m - at_10_m) * up)  # (11b)
