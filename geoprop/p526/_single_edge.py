"""One obstacle: the knife edge of section 4.1 and the rounded obstacle of section 4.2."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx

from geoprop._diffraction.knife_edge import knife_edge_loss_db as approximate_loss_db
from geoprop._errors import InputError, require_range
from geoprop.p526._fresnel import LARGEST_RADIUS_M, fresnel_radius_m, nu_per_m, turn_rad
from geoprop.p526._link import (
    HIGHEST_ANTENNA_M,
    MODEL,
    checked_wavelength_m,
    obstacle_warnings,
    require_distances_km,
    require_edge_heights,
)

LARGEST_M = 10.0  # the polynomial in m of eq. (34) peaks here, then falls without bound
LARGE_M_WARNING = (
    f"An obstacle's radius is too large for its distances (m above {LARGEST_M:g}), so eq. (34) is held at its peak. "
    "Use smooth_earth or delta_bullington."
)


@dataclass(frozen=True, slots=True)
class KnifeEdge:
    loss_db: float  # J(nu), eq. (31)
    exact_loss_db: float  # eq. (30); a small gain where the edge is well below the ray
    nu: float  # eq. (26)
    angle_deg: float  # theta, by which the ray turns
    fresnel_radius_m: float  # of the first zone, at the edge
    warnings: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class RoundedObstacle:
    loss_db: float  # A, eq. (32)
    knife_edge_db: float  # J(nu), eq. (31)
    curvature_db: float  # T(m, n), eq. (34)
    nu: float
    m: float  # eq. (35)
    n: float  # eq. (36); infinite for a radius of 0
    warnings: tuple[str, ...]


def knife_edge_loss_db(nu: float, *, exact: bool = False) -> float:
    """J(nu) by eq. (31), which is 0 up to nu = -0.78, or by the exact eq. (30)."""
    require_range("nu", nu, -1e9, 1e9, model=MODEL)
    if exact:  # (30) through the error function, which keeps its digits deep in the shadow
        return -20 * math.log10(abs(erfcx(nu * math.sqrt(math.pi) / 2 * (1 - 1j))) / 2)
    return approximate_loss_db(float(nu))


def knife_edge(*, frequency_mhz: float, d1_km: float, d2_km: float, height_m: float) -> KnifeEdge:
    """One sharp edge, `d1_km` and `d2_km` from the antennas: section 4.1.

    `height_m` is above the straight line between the antennas, the Earth's bulge included, and negative below it.
    """
    lambda_m = checked_wavelength_m(frequency_mhz)
    require_distances_km(d1_km=d1_km, d2_km=d2_km)
    require_edge_heights(height_m=height_m)
    nu = height_m * nu_per_m(lambda_m, 1000 * d1_km, 1000 * d2_km)
    angle_rad = turn_rad(height_m, 1000 * d1_km, 1000 * d2_km)
    return KnifeEdge(
        loss_db=knife_edge_loss_db(nu),
        exact_loss_db=knife_edge_loss_db(nu, exact=True),
        nu=nu,
        angle_deg=math.degrees(angle_rad),
        fresnel_radius_m=fresnel_radius_m(frequency_mhz=frequency_mhz, d1_km=d1_km, d2_km=d2_km),
        warnings=obstacle_warnings(frequency_mhz, max(angle_rad, 0)),
    )


def rounded_obstacle(
    *, frequency_mhz: float, d1_km: float, d2_km: float, height_m: float, radius_m: float
) -> RoundedObstacle:
    """One obstacle with a smooth top of radius `radius_m`: section 4.2.

    The distances and `height_m` are those of the vertex, above the top, where the two antennas' horizon rays cross.
    `height_m` is measured from the line between the antennas; for an obstacle below it use `knife_edge`.
    """
    require_distances_km(d1_km=d1_km, d2_km=d2_km)
    require_range("height_m", height_m, 0, HIGHEST_ANTENNA_M, model="a rounded obstacle")
    require_range("radius_m", radius_m, 0, LARGEST_RADIUS_M, model=MODEL)
    return cylinder_loss(frequency_mhz, 1000 * d1_km, 1000 * d2_km, height_m, radius_m)


def cylinder_loss(frequency_mhz: float, d1_m: float, d2_m: float, height_m: float, radius_m: float) -> RoundedObstacle:
    """Eq. (32) to (36)."""
    lambda_m = checked_wavelength_m(frequency_mhz)
    nu = height_m * nu_per_m(lambda_m, d1_m, d2_m)
    m, n, curvature_db = 0.0, math.inf, 0.0
    if radius_m > 0:
        size = math.cbrt(math.pi * radius_m / lambda_m)
        m = radius_m * (d1_m + d2_m) / (d1_m * d2_m) / size  # (35)
        n = height_m * size**2 / radius_m  # (36)
        curvature_db = _curvature_db(min(m, LARGEST_M), m * n)
    edge_db = approximate_loss_db(float(nu))
    warnings = obstacle_warnings(frequency_mhz, turn_rad(height_m, d1_m, d2_m))
    if m > LARGEST_M:
        warnings += (LARGE_M_WARNING,)
    return RoundedObstacle(edge_db + curvature_db, edge_db, curvature_db, nu, m, n, warnings)


def _curvature_db(m: float, mn: float) -> float:
    """Eq. (34a) and (34b), with their common terms gathered."""
    creeping_db = 12.5 * mn if mn <= 4 else -6 - 20 * math.log10(mn) + 17 * mn
    return 7.2 * m**0.5 - 2 * m + 3.6 * m**1.5 - 0.8 * m**2 + creeping_db


def obstacle_radius_m(*, offset_m: ArrayLike, drop_m: ArrayLike) -> float:
    """The mean radius of a hilltop, from samples `offset_m` to either side of it and `drop_m` below it: eq. (38).

    Take samples down to about one first Fresnel radius below the top. The top itself is left out.
    """
    offsets, drops = np.asarray(offset_m, dtype=np.float64), np.asarray(drop_m, dtype=np.float64)
    if offsets.shape != drops.shape:
        raise InputError(f"offset_m has {offsets.size} values and drop_m has {drops.size}; give one of each a sample.")
    if not (np.isfinite(offsets).all() and np.isfinite(drops).all()):
        raise InputError("offset_m and drop_m must hold finite numbers only.")
    beside = offsets != 0
    if not beside.any() or (drops[beside] <= 0).any():
        raise InputError("A radius needs at least one sample beside the top, and drop_m above 0 for each of them.")
    return float(np.mean(offsets[beside] ** 2 / (2 * drops[beside])))
