"""From a path's geometry to its loss: sections 4.2, 4.3 and 4.6 to 4.9."""

import math
from typing import NamedTuple

from geoprop._diffraction.bullington import Spacing, delta_bullington
from geoprop._jit import kernel
from geoprop._maths import LN_10, exp10, falling_step, lg, soft_maximum
from geoprop._zone_runs import ZoneLengths
from geoprop.p1812._ducting import ducting_loss_db, incidence
from geoprop.p1812._geometry import BETA_RADIUS_KM, Geometry
from geoprop.p1812._link import Link
from geoprop.p1812._troposcatter import Scatterer, ed6_loss_db, ed7_loss_db


class Losses(NamedTuple):
    """The fields are those of `Prediction`, which explains them."""

    basic_loss_db: float
    beta0_percent: float
    lbfs_db: float
    lb0p_db: float
    lb0b_db: float
    lbulla_50_db: float
    lbulls_50_db: float
    ldsph_50_db: float
    ld50_db: float
    lbulla_beta_db: float
    lbulls_beta_db: float
    ldsph_beta_db: float
    ldb_db: float
    fi: float
    ldp_db: float
    lbd50_db: float
    lbd_db: float
    lbs_db: float
    lba_db: float
    fj: float
    fk: float
    lminb0p_db: float
    lminbap_db: float
    lbda_db: float
    lbam_db: float
    lbc_db: float
    sigma_loc_db: float


@kernel
def inverse_normal(probability: float) -> float:
    """I(x), the value exceeded with that probability: the approximation of Attachment 2, eq. (94), (95)."""
    tail = max(min(probability, 1 - probability), 1e-6)
    t = math.sqrt(-2 * math.log(tail))
    xi = ((0.010328 * t + 0.802853) * t + 2.515516698) / (((0.001308 * t + 0.189269) * t + 1.432788) * t + 1)
    return t - xi if probability <= 0.5 else xi - t


@kernel
def location_sigma_db(link: Link, rx_clutter_m: float, rx_at_sea: bool) -> float:
    """Eq. (65), (66), (68)."""
    outdoor_db = 0.0 if rx_at_sea else link.location_sigma_db
    if link.indoors:
        return math.sqrt(outdoor_db**2 + link.entry_sigma_db**2)
    return outdoor_db * min(max(1 - (link.rx_height_m - rx_clutter_m) / 10, 0.0), 1.0)


@kernel
def losses(
    link: Link,
    path: Geometry,
    spacing: Spacing,
    zones: ZoneLengths,
    centre_lat: float,
    air: Scatterer,
    sigma_loc_db: float,
) -> Losses:
    d_km, sea = path.distance_km, zones.sea_fraction
    layers = incidence(zones, centre_lat)
    beta0 = exp10(layers.lg_beta0)

    lbfs = 92.4 + 20 * link.lg_frequency + 10 * lg(d_km**2 + ((path.hts_m - path.hrs_m) / 1000) ** 2)  # (8)
    focusing_db = 2.6 * (1 - math.exp(-(path.dlt_km + path.dlr_km) / 10))  # (9)
    lb0p = lbfs + focusing_db * (link.lg_time - math.log10(50))  # (10)
    lb0b = lbfs + focusing_db * (layers.lg_beta0 - math.log10(50))  # (11)

    tx_m, rx_m = path.hts_m - path.hstd_m, path.hrs_m - path.hsrd_m  # (37), (38)
    median = beta = delta_bullington(
        link.wave, path.median_obstruction, spacing, sea, tx_m, rx_m, path.ae_km, link.alt_lbulls, link.all_terms
    )
    fi = 0.0
    if link.all_terms or link.time_percent < 50:
        beta = delta_bullington(
            link.wave, path.beta_obstruction, spacing, sea, tx_m, rx_m, BETA_RADIUS_KM, link.alt_lbulls, link.all_terms
        )
        fi = 1.0
        if link.time_percent > beta0:
            fi = inverse_normal(link.time_percent / 100) / inverse_normal(beta0 / 100)  # (40)
    ldp = median.loss_db
    if link.time_percent < 50:
        ldp += fi * (beta.loss_db - median.loss_db)  # (41)
    lbd50, lbd = lbfs + median.loss_db, lb0p + ldp  # (42), (43)

    lbs = ed7_loss_db(link, path, air, lbfs) if link.ed7 else ed6_loss_db(link, path, air)
    lba = ducting_loss_db(link, path, zones, layers, math.inf if link.all_terms else lbd)  # see (61)

    fj = falling_step(3 * 0.8 * (path.theta_mrad - 0.3) / 0.3)  # (57)
    fk = falling_step(3 * 0.5 * (d_km - 20) / 20)  # (58)
    if link.time_percent < beta0:  # (59)
        lminb0p = lb0p + (1 - sea) * ldp
    else:
        lminb0p = lbd50 + (lb0b + (1 - sea) * ldp - lbd50) * fi
    lminbap = soft_maximum(lba, lb0p, 2.5)  # (60)
    lbda = lbd if lminbap > lbd else lminbap + (lbd - lminbap) * fk  # (61)
    lbam = lbda + (lminb0p - lbda) * fj  # (62)
    lbc = -soft_maximum(-lbs, -lbam, 5 / LN_10)  # (63)

    located_db = lbc + link.entry_loss_db
    if link.location_percent != 50:
        located_db -= inverse_normal(link.location_percent / 100) * sigma_loc_db
    return Losses(
        basic_loss_db=max(lb0p, located_db),  # (69)
        beta0_percent=beta0,
        lbfs_db=lbfs,
        lb0p_db=lb0p,
        lb0b_db=lb0b,
        lbulla_50_db=median.actual_db,
        lbulls_50_db=median.smooth_db,
        ldsph_50_db=median.spherical_db,
        ld50_db=median.loss_db,
        lbulla_beta_db=beta.actual_db,
        lbulls_beta_db=beta.smooth_db,
        ldsph_beta_db=beta.spherical_db,
        ldb_db=beta.loss_db,
        fi=fi,
        ldp_db=ldp,
        lbd50_db=lbd50,
        lbd_db=lbd,
        lbs_db=lbs,
        lba_db=lba,
        fj=fj,
        fk=fk,
        lminb0p_db=lminb0p,
        lminbap_db=lminbap,
        lbda_db=lbda,
        lbam_db=lbam,
        lbc_db=lbc,
        sigma_loc_db=sigma_loc_db,
    )
