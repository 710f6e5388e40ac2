"""Diffraction over a smooth spherical Earth. `tx_m` and `rx_m` are antenna heights above it."""

import math
from typing import NamedTuple

from geoprop._diffraction.wave import Wave
from geoprop._jit import kernel, out_of_line
from geoprop._maths import lg, power


class FirstTerm(NamedTuple):
    """The first term of the residue series over one kind of ground."""

    loss_db: float
    admittance: float  # K
    beta: float
    x: float
    y_tx: float
    y_rx: float


@kernel
def distance_term_db(x: float) -> float:
    """F(X), eq. (33)."""
    if x >= 1.6:
        return 11 + 10 * lg(x) - 17.6 * x
    return -20 * lg(x) - 5.6488 * power(x, 1.425)


@kernel
def height_gain_db(b: float, admittance: float) -> float:
    """G(Y) for B = beta Y, eq. (34), with its floor."""
    if b > 2:
        gain_db = 17.6 * math.sqrt(b - 1.1) - 5 * lg(b - 1.1) - 8
        return gain_db if admittance < 1 else max(gain_db, 2 + 20 * lg(admittance))  # gain_db is above 8
    return 20 * lg(max(b + 0.1 * b**3, 10**0.1 * admittance))


@kernel
def first_term(
    cbrt_ghz: float, unit_admittance: float, d_km: float, tx_m: float, rx_m: float, radius_km: float
) -> FirstTerm:
    """Eq. (29) to (36)."""
    per_cbrt_radius = power(radius_km, -1 / 3)
    k = unit_admittance * per_cbrt_radius
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)  # (30)
    x = 21.88 * beta * cbrt_ghz * per_cbrt_radius**2 * d_km  # (31)
    per_m = 0.9575 * beta * cbrt_ghz**2 * per_cbrt_radius  # (32)
    y_tx, y_rx = per_m * tx_m, per_m * rx_m
    loss_db = -distance_term_db(x) - height_gain_db(beta * y_tx, k) - height_gain_db(beta * y_rx, k)  # (35), (36)
    return FirstTerm(loss_db, k, beta, x, y_tx, y_rx)


@out_of_line
@kernel
def first_term_loss_db(
    wave: Wave, sea_fraction: float, d_km: float, tx_m: float, rx_m: float, radius_km: float
) -> float:
    """Ldft, eq. (28)."""
    loss_db = 0.0
    for share, admittance in ((sea_fraction, wave.sea_admittance), (1 - sea_fraction, wave.land_admittance)):
        if share > 0:
            loss_db += share * first_term(wave.cbrt_ghz, admittance, d_km, tx_m, rx_m, radius_km).loss_db
    return loss_db


@kernel
def horizon_range_km(tx_m: float, rx_m: float, radius_km: float) -> float:
    """dlos, eq. (22)."""
    return math.sqrt(2 * radius_km) * (math.sqrt(0.001 * tx_m) + math.sqrt(0.001 * rx_m))


@kernel
def reflection_point(d_km: float, tx_m: float, rx_m: float, radius_km: float) -> tuple[float, float]:
    """dse1, the distance to the point of reflection, and hse, the ray's height above it: eq. (23), (24)."""
    c = (tx_m - rx_m) / (tx_m + rx_m)
    m = 250 * d_km**2 / (radius_km * (tx_m + rx_m))
    cosine = min(max(1.5 * c * math.sqrt(3 * m / (m + 1) ** 3), -1.0), 1.0)
    b = 2 * math.sqrt((m + 1) / (3 * m)) * math.cos(math.pi / 3 + math.acos(cosine) / 3)
    d1_km = d_km * (1 + b) / 2
    d2_km = d_km - d1_km
    return d1_km, ((tx_m - 500 * d1_km**2 / radius_km) * d2_km + (rx_m - 500 * d2_km**2 / radius_km) * d1_km) / d_km


@kernel
def spherical_loss_db(
    wave: Wave, sea_fraction: float, d_km: float, tx_m: float, rx_m: float, radius_km: float
) -> float:
    """Ldsph, eq. (22) to (27)."""
    if d_km >= horizon_range_km(tx_m, rx_m, radius_km):
        return first_term_loss_db(wave, sea_fraction, d_km, tx_m, rx_m, radius_km)
    # Everywhere the ray clears the Earth by sqrt(d1 d2) times the left side, or more, and needs that times the right.
    if 2 * math.sqrt(tx_m * rx_m) / d_km - 250 * d_km / radius_km > 17.456 * math.sqrt(wave.wavelength_m / d_km):
        return 0.0
    d1_km, clearance_m = reflection_point(d_km, tx_m, rx_m, radius_km)
    required_m = 17.456 * math.sqrt(d1_km * (d_km - d1_km) * wave.wavelength_m / d_km)  # (25)
    if clearance_m > required_m:
        return 0.0
    grazing_km = 500 * (d_km / (math.sqrt(tx_m) + math.sqrt(rx_m))) ** 2  # aem, (26)
    grazing_db = first_term_loss_db(wave, sea_fraction, d_km, tx_m, rx_m, grazing_km)
    return (1 - clearance_m / required_m) * max(grazing_db, 0.0)  # (27)
