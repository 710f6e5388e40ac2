"""How often the atmosphere forms layers, and the loss by way of them: sections 3.6 and 4.5."""

import math
from typing import NamedTuple

from geoprop._jit import kernel
from geoprop._maths import LN_10, exp10, falling_step, lg, power
from geoprop._zone_runs import ZoneLengths
from geoprop.p1812._geometry import Geometry
from geoprop.p1812._link import Link


class Incidence(NamedTuple):
    tau: float
    lg_beta0: float  # beta0 is in percent


@kernel
def incidence(zones: ZoneLengths, centre_lat: float) -> Incidence:
    """Eq. (2) to (5), in logarithms."""
    tau = 1 - math.exp(-4.12e-4 * power(zones.dlm_km, 2.41))
    lg_mu1 = min(0.0, 0.2 * lg(exp10(-zones.dtm_km / (16 - 6.6 * tau)) + exp10(-5 * (0.496 + 0.354 * tau))))
    lat = abs(centre_lat)
    if lat <= 70:
        return Incidence(tau, 1.67 - 0.015 * lat + lg_mu1 + (-0.935 + 0.0176 * lat) * lg_mu1)
    return Incidence(tau, math.log10(4.17) + lg_mu1 + 0.3 * lg_mu1)


@kernel
def _terminal_loss_db(
    link: Link, theta_mrad: float, horizon_km: float, coast_km: float, height_m: float, sea_fraction: float
) -> float:
    """Site shielding, eq. (48), and coupling into a duct over the sea, eq. (49)."""
    loss_db = 0.0
    excess_mrad = theta_mrad - 0.1 * horizon_km
    if excess_mrad > 0:
        loss_db += 20 * lg(1 + 0.361 * excess_mrad * math.sqrt(link.frequency_ghz * horizon_km))
        loss_db += 0.264 * excess_mrad * link.wave.cbrt_ghz
    if sea_fraction >= 0.75 and coast_km <= min(horizon_km, 5.0):
        loss_db -= 6 * math.exp(-0.25 * coast_km**2) * falling_step(0.07 * (height_m - 50))
    return loss_db


@kernel
def ducting_loss_db(link: Link, path: Geometry, zones: ZoneLengths, layers: Incidence, matters_db: float) -> float:
    """Lba, eq. (46) to (56); or infinity, as soon as it is sure to exceed `matters_db`."""
    f, d_km = link.frequency_ghz, path.distance_km
    fixed_db = 102.45 + 20 * link.lg_frequency + 20 * lg(path.dlt_km + path.dlr_km)  # (47)
    if f < 0.5:
        fixed_db += 45.375 - 137 * f + 92.5 * f**2  # (47a)
    sea = zones.sea_fraction
    fixed_db += _terminal_loss_db(link, path.theta_t_mrad, path.dlt_km, zones.tx_coast_km, path.hts_m, sea)
    fixed_db += _terminal_loss_db(link, path.theta_r_mrad, path.dlr_km, zones.rx_coast_km, path.hrs_m, sea)

    db_per_mrad = 5e-5 * path.ae_km * link.wave.cbrt_ghz  # (51)
    horizons_mrad = min(path.theta_t_mrad, 0.1 * path.dlt_km) + min(path.theta_r_mrad, 0.1 * path.dlr_km)  # (52a)
    angle_mrad = 1000 * d_km / path.ae_km + horizons_mrad  # (52)

    if link.lg_time >= layers.lg_beta0 and fixed_db + db_per_mrad * angle_mrad > matters_db:
        return math.inf  # (53) cannot be negative

    lg_beta = layers.lg_beta0  # (54)
    reach = 500 * d_km**2 / (path.ae_km * (math.sqrt(path.hte_m) + math.sqrt(path.hre_m)) ** 2)
    if reach > 1:
        alpha = max(-0.6 - 3.5e-9 * power(d_km, 3.1) * layers.tau, -3.4)  # (55a)
        lg_beta += alpha * lg(reach)  # (55)
    if path.hm_m > 10:
        between_km = min(d_km - path.dlt_km - path.dlr_km, 40.0)  # (56a)
        lg_beta -= 4.6e-5 * (path.hm_m - 10) * (43 + 6 * between_km) / LN_10  # (56)
    decay = (9.51 - 4.8 * lg_beta + 0.198 * lg_beta**2) * 1e-6 * power(d_km, 1.13)
    gamma = 1.076 * math.exp(-1.012 * math.log(2.0058 - lg_beta) - decay)  # (53a)
    lg_ratio = link.lg_time - lg_beta
    time_db = -12 + (1.2 + 3.7e-3 * d_km) * lg_ratio + 12 * exp10(gamma * lg_ratio)  # (53)
    return fixed_db + db_per_mrad * angle_mrad + time_db  # (46), (50)
