"""The basic concepts of section 2."""

import math

from scipy.special import fresnel

from geoprop._errors import InputError, require_range
from geoprop.p526._link import (
    EFFECTIVE_RADIUS_KM,
    LONGEST_KM,
    MODEL,
    checked_wavelength_m,
    require_all,
    require_earth_radius,
)

LARGEST_RADIUS_M = 1e9


def fresnel_radius_m(*, frequency_mhz: float, d1_km: float, d2_km: float, zone: float = 1) -> float:
    """The radius of a Fresnel ellipsoid at `d1_km` and `d2_km` from the ends of the path: eq. (2)."""
    lambda_m = checked_wavelength_m(frequency_mhz)
    require_all(0, LONGEST_KM, d1_km=d1_km, d2_km=d2_km)
    require_range("zone", zone, 0, 1e6, model=MODEL)
    if d1_km + d2_km == 0:
        raise InputError("d1_km and d2_km are both 0, but the path must have a length.")
    return math.sqrt(zone * lambda_m * 1000 * d1_km * d2_km / (d1_km + d2_km))


def penumbra_width_m(*, frequency_mhz: float, effective_radius_km: float = EFFECTIVE_RADIUS_KM) -> float:
    """The width of the passage from light to shadow at the horizon of a smooth Earth: eq. (4)."""
    require_earth_radius(effective_radius_km)
    return penumbra_m(checked_wavelength_m(frequency_mhz), 1000 * effective_radius_km)


def penumbra_m(lambda_m: float, radius_m: float) -> float:
    return math.cbrt(lambda_m * radius_m**2 / math.pi)


def smoothness_limit_m(*, frequency_mhz: float, radius_m: float) -> float:
    """The largest irregularity with which an obstacle of this radius counts as smooth: eq. (5)."""
    require_range("radius_m", radius_m, 0, LARGEST_RADIUS_M, model=MODEL)
    return 0.04 * math.cbrt(radius_m * checked_wavelength_m(frequency_mhz) ** 2)


def fresnel_integral(nu: float) -> complex:
    """C(nu) + j S(nu), eq. (6). `nu` may be infinite."""
    require_range("nu", nu, -math.inf, math.inf, model=MODEL)
    if abs(nu) > 1e16:  # the rest is below the last digit
        return math.copysign(0.5, nu) * (1 + 1j)
    sine, cosine = fresnel(float(nu))
    return complex(cosine, sine)


def nu_per_m(lambda_m: float, d1_m: float, d2_m: float) -> float:
    """The diffraction parameter of an edge 1 m above the ray: eq. (26)."""
    return math.sqrt(2 / lambda_m * (1 / d1_m + 1 / d2_m))


def turn_rad(height_m: float, d1_m: float, d2_m: float) -> float:
    """The angle of diffraction, theta."""
    return math.atan2(height_m, d1_m) + math.atan2(height_m, d2_m)
