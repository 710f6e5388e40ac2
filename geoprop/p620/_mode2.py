"""Mode (2): how far rain in the earth station's beam can scatter interference."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoprop._arrays import Floats
from geoprop._errors import InputError, require_range
from geoprop.p620._common import (
    EFFECTIVE_RADIUS_KM,
    MODEL,
    checked_ghz,
    dry_air_db_km,
    has_rain_scatter,
    minimum_distance_km,
    require_search,
    water_vapour_db_km,
)

MIN_RADIUS_KM = 55.0
LEAST_RAIN_MM_H = 0.1
TERRESTRIAL_GAIN_DBI = 42.0  # (57)


@dataclass(frozen=True, slots=True)
class RainPath:
    """The inputs of eqs. (52) to (77), within the method's limits."""

    frequency_ghz: float
    elevation_deg: float
    rain_mm_h: float
    rain_height_km: float
    water_vapour_g_m3: float
    rain_db_km: float  # gamma_R
    terrestrial_gain_dbi: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Mode2Distance:
    """A circle, and the terms at its radius. Outside 1 to 40.5 GHz the terms are None."""

    distance_km: float  # the radius, dr
    offset_km: float = 0.0  # de (64): the centre lies this far from the station, on the beam's azimuth
    stop: str  # "max": too little loss at the largest radius; "loss"; "min": enough everywhere; "band": no rain scatter
    required_loss_db: float
    max_distance_km: float  # Table 2
    path: RainPath | None = None
    rain_db_km: float | None = None  # gamma_R
    cell_km: float | None = None  # the rain cell's diameter (52)
    rain_scale_km: float | None = None  # rm (53)
    crossing_height_km: float | None = None  # hm (61)
    terrestrial_range_km: float | None = None  # rt (62)
    earth_station_range_km: float | None = None  # rr (63)
    transition_height_km: float | None = None  # hc (65)
    earth_station_rain_db: float | None = None  # Gamma1 (67)
    terrestrial_rain_db: float | None = None  # Gamma2 (66)
    transfer_below: float | None = None  # Cb (70)
    transfer_above: float | None = None  # Ca (71)
    transfer: float | None = None  # C (72)
    non_rayleigh_db: float | None = None  # S (73)
    gases_db: float | None = None  # Ag (76)
    loss_db: float | None = None  # Lr (77)

    def reach_km(self, off_beam_deg: ArrayLike) -> Floats:
        """The distance from the station to the circle, at angles from the beam's azimuth."""
        angle = np.radians(off_beam_deg)
        return self.offset_km * np.cos(angle) + np.sqrt(self.distance_km**2 - (self.offset_km * np.sin(angle)) ** 2)


def mode2_distance(
    *,
    frequency_mhz: float,
    lat: float,
    required_loss_db: float,
    elevation_deg: float,
    rain_mm_h: float,
    rain_height_km: float,
    water_vapour_g_m3: float,
    rain_k: float,
    rain_alpha: float,
    terrestrial_gain_dbi: float = TERRESTRIAL_GAIN_DBI,
    step_km: float = 1.0,
) -> Mode2Distance:
    """The rain-scatter circle of an earth station whose beam stays at `elevation_deg`.

    `required_loss_db` is the interferer's power less the permissible interference, with neither antenna's gain.
    `rain_mm_h` is exceeded for the time percentage of interest (0.001 to 10), and counts as 0.1 if lower.
    `rain_height_km` is above the ground. `rain_k` and `rain_alpha` are P.838's for vertical polarisation.
    Outside 1 to 40.5 GHz the result is a circle about the station with the minimum distance of mode (1).
    """
    f = checked_ghz(frequency_mhz)
    require_search(lat, required_loss_db, step_km)
    if not has_rain_scatter(f):
        return without_rain_scatter(f, lat, required_loss_db)
    if not 0 < elevation_deg <= 90:
        raise InputError(f"elevation_deg is {elevation_deg:g}, but rain scatter needs a value above 0, up to 90.")
    require_range("rain_mm_h", rain_mm_h, 0, 1000, model=MODEL)
    require_range("rain_height_km", rain_height_km, -10, 10, model=MODEL)
    require_range("water_vapour_g_m3", water_vapour_g_m3, 0, 100, model=MODEL)
    require_range("rain_k", rain_k, 1e-6, 2, model=MODEL)
    require_range("rain_alpha", rain_alpha, 0.5, 2, model=MODEL)
    require_range("terrestrial_gain_dbi", terrestrial_gain_dbi, -50, 100, model=MODEL)

    rain = max(rain_mm_h, LEAST_RAIN_MM_H)
    path = RainPath(
        frequency_ghz=f,
        elevation_deg=min(elevation_deg, 89.9),
        rain_mm_h=rain,
        rain_height_km=max(rain_height_km, 0),
        water_vapour_g_m3=water_vapour_g_m3,
        rain_db_km=rain_k * rain**rain_alpha,
        terrestrial_gain_dbi=terrestrial_gain_dbi,
    )
    max_km = _maximum_radius_km(lat)
    radius_km, stop = _search_inward(path, required_loss_db, max_km, step_km)
    terms = {name: float(value) for name, value in scatter(path, np.array(radius_km)).items()}
    return Mode2Distance(
        distance_km=radius_km, stop=stop, required_loss_db=required_loss_db, max_distance_km=max_km, path=path, **terms
    )


def without_rain_scatter(f: float, lat: float, required_loss_db: float) -> Mode2Distance:
    """The circle that stands for mode (2) outside its frequencies."""
    return Mode2Distance(
        distance_km=minimum_distance_km(f, lat),
        stop="band",
        required_loss_db=required_loss_db,
        max_distance_km=_maximum_radius_km(lat),
    )


def _maximum_radius_km(lat: float) -> float:
    """Table 2; on the edge between two bands of latitude the larger distance applies."""
    if abs(lat) < 30:
        return 350.0
    return next(km for top, km in ((40, 360.0), (50, 340.0), (60, 310.0), (90, 280.0)) if abs(lat) <= top)


def _search_inward(path: RainPath, required_loss_db: float, max_km: float, step_km: float) -> tuple[float, str]:
    """Eqs. (50), (51), (58), (59). The loss dips where the beams cross the rain height, so the direction matters."""
    r = max_km - step_km * np.arange(math.floor((max_km - MIN_RADIUS_KM) / step_km + 1e-9) + 1)
    short = np.less(scatter(path, r)["loss_db"], required_loss_db)
    if not short.any():
        return MIN_RADIUS_KM, "min"
    return (max_km, "max") if short[0] else (float(r[short.argmax() - 1]), "loss")


def scatter(path: RainPath, r: Floats) -> dict[str, Floats | float]:
    """Eqs. (52) to (77) for a terrestrial station `r` km from the rain cell, under Mode2Distance's names."""
    f, rain, hr, gamma = path.frequency_ghz, path.rain_mm_h, path.rain_height_km, path.rain_db_km
    e, re = math.radians(path.elevation_deg), EFFECTIVE_RADIUS_KM
    sin, cos, tan = math.sin(e), math.cos(e), math.tan(e)
    cell = 3.3 * rain**-0.08  # (52)
    rm = 600 * rain**-0.5 * 10 ** -((rain + 1) ** 0.19)  # (53), (54)

    hm = re * (1 / np.cos(r / re) - 1)  # (60), (61)
    rt = hm * np.sqrt(1 + 2 * re / hm)  # (62)
    rr = np.sqrt((re * sin) ** 2 + hm**2 + 2 * hm * re) - re * sin  # (63)
    de = re * np.arcsin(rr * cos / (hm + re))  # (64)
    top = hm + cell * tan
    hc = np.clip(hr, hm, top)  # (65)

    gamma2 = gamma * rm * (1 - np.exp(-rt / rm))  # (66)
    gamma1 = np.maximum(0, gamma * rm * (np.exp(-np.maximum(hm - hr, 0) / tan / rm) - np.exp(-de / rm)))  # (67)
    below = np.exp(-0.23 * (gamma1 / cos + gamma2))  # (68)
    above = np.exp(-0.23 * (gamma1 / cos + gamma * (hc - hm) / sin))  # (69)
    # (70), with sin / (1 - cos) written as 1 / tan(e / 2), which keeps its digits at low elevations
    cb = 4.34 / (gamma * (1 + cos)) * -np.expm1(-0.23 * gamma * (hc - hm) / math.tan(e / 2))
    ca = np.where(hr < top, 0.67 / sin * (np.exp(-1.5 * (hc - hr)) - np.exp(-1.5 * (top - hr))), 0)  # (71)
    c = np.maximum(below * cb + above * ca, np.finfo(np.float64).tiny)  # (72)

    s = np.where(hm < hr, 0.005 * max(f - 10, 0) ** 1.7 * rain**0.4, 0)  # (73)
    dry_km = np.where(rt < 270, 0.9 * rt, 243 + 0.4 * (rt - 270)) + 0.8 * rr  # (74a), (75)
    wet_km = np.where(rt < 220, 0.85 * rt, 187 + 0.4 * (rt - 220)) + 0.5 * rr  # (74b), (75)
    gases = dry_air_db_km(f) * dry_km + water_vapour_db_km(f, path.water_vapour_g_m3) * wet_km  # (76)
    spreading = 173 + 20 * np.log10(rt) - 20 * math.log10(f) - 14 * math.log10(rain)
    return {
        "offset_km": de,
        "rain_db_km": gamma,
        "cell_km": cell,
        "rain_scale_km": rm,
        "crossing_height_km": hm,
        "terrestrial_range_km": rt,
        "earth_station_range_km": rr,
        "transition_height_km": hc,
        "earth_station_rain_db": gamma1,
        "terrestrial_rain_db": gamma2,
        "transfer_below": cb,
        "transfer_above": ca,
        "transfer": c,
        "non_rayleigh_db": s,
        "gases_db": gases,
        "loss_db": spreading - 10 * np.log10(c) + s - path.terrestrial_gain_dbi + gases,  # (77)
    }
