"""Small equations that several steps share. Numbers are those of P.1546-5, Annex 5, unless an annex is named."""

import math

from geoprop._jit import kernel
from geoprop._maths import lg


@kernel
def log_interpolate(x: float, x0: float, y0: float, x1: float, y1: float) -> float:
    return y0 + (y1 - y0) * math.log(x / x0) / math.log(x1 / x0)


@kernel
def knife_edge_db(v: float) -> float:
    """J(v), eq. (12a) and (12b). It ends at -0.7806 here, and at -0.78 in P.526 and P.1812."""
    if v <= -0.7806:
        return 0.0
    return 6.9 + 20 * lg(math.sqrt((v - 0.1) * (v - 0.1) + 1) + v - 0.1)


@kernel
def clutter_edge_db(knu: float, depth_m: float) -> float:
    """J(v) for an antenna `depth_m` below the top of clutter 27 m away: eq. (28c) to (28e), and (30b) to (30e)."""
    v = knu * math.sqrt(depth_m * math.degrees(math.atan(depth_m / 27)))
    return knife_edge_db(math.copysign(v, depth_m))


@kernel
def fresnel_km(frequency_mhz: float, h1_m: float, h2_m: float) -> float:
    """D06, the length of a smooth path that just clears 0.6 of the first Fresnel zone: eq. (41)."""
    h1_m = max(h1_m, 0.0)
    flat_km = 0.0000389 * frequency_mhz * h1_m * h2_m
    horizon_km = 4.1 * (math.sqrt(h1_m) + math.sqrt(h2_m))
    return max(flat_km * horizon_km / (flat_km + horizon_km), 0.001)


@kernel
def free_space_dbuv_m(distance_km: float, drop_km: float) -> float:
    """Eq. (2) along the slope, eq. (37a)."""
    return 106.9 - 10 * lg(distance_km * distance_km + drop_km * drop_km)


@kernel
def above_free_space_db(distance_km: float, sea_excess_db: float, ducting_db: float) -> float:
    """How far the maximum field lies above free space: eq. (3), and (45) of Annex 7."""
    excess_db = 0.0
    if sea_excess_db > 0:
        excess_db += sea_excess_db * (1 - math.exp(-distance_km / 8.94))
    if ducting_db > 0:
        excess_db += ducting_db * (1 - math.exp(-distance_km / 50)) * math.exp(-distance_km / 6000)
    return excess_db
