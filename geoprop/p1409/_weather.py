"""Rain (P.618 section 2.2.1.1) and cloud (P.840-7) on a slant path, and how the fades combine."""

import math

import numpy as np
from numpy.typing import ArrayLike

from geoprop._arrays import Floats
from geoprop._errors import require_choice
from geoprop._rain_coefficients import power_law
from geoprop.p1409 import _ranges as ranges

_EFFECTIVE_RADIUS_KM = 8500.0


def rain_loss_db(
    *,
    frequency_mhz: float,
    elevation_deg: ArrayLike,
    availability_percent: float,
    polarization: str,
    lat: ArrayLike,
    station_amsl_m: ArrayLike,
    rain_mm_h: ArrayLike,
    rain_height_km: ArrayLike,
) -> Floats:
    """The rain loss not exceeded for availability_percent of an average year.

    rain_mm_h is the rate exceeded for 0.01 % of the year (P.837), whatever the availability. rain_height_km is
    above sea level (P.839). polarization is "horizontal", "vertical" or "circular".
    """
    ranges.SERVICE_FREQUENCY_MHZ.require("frequency_mhz", frequency_mhz)
    ranges.AVAILABILITY_PERCENT.require("availability_percent", availability_percent)
    require_choice("polarization", polarization, ranges.TILT_DEG)
    f, p = frequency_mhz / 1000, 100 - availability_percent
    theta = ranges.SKY_ELEVATION_DEG.array("elevation_deg", elevation_deg)
    sine, cosine = np.sin(np.radians(theta)), np.cos(np.radians(theta))
    chi = np.maximum(36 - np.abs(ranges.LATITUDE.array("lat", lat)), 0)
    station_km = ranges.STATION_AMSL_M.array("station_amsl_m", station_amsl_m) / 1000
    depth_km = ranges.RAIN_HEIGHT_KM.array("rain_height_km", rain_height_km) - station_km
    k, alpha = power_law(frequency_mhz, theta, ranges.TILT_DEG[polarization])
    db_per_km = k * ranges.RAIN_MM_H.array("rain_mm_h", rain_mm_h) ** alpha
    with np.errstate(divide="ignore", invalid="ignore"):  # level paths, and dry ones, which are set to 0 at the end
        flat_km = depth_km / sine
        curved_km = 2 * depth_km / (np.sqrt(sine**2 + 2 * depth_km / _EFFECTIVE_RADIUS_KM) + sine)
        slant_km = np.where(theta >= 5, flat_km, curved_km)  # step 2
        ground_km = slant_km * cosine
        reduction = 1 / (1 + 0.78 * np.sqrt(ground_km * db_per_km / f) - 0.38 * (1 - np.exp(-2 * ground_km)))
        wet_km = np.minimum(slant_km * reduction, flat_km)  # step 7: the ray leaves by the cell's side or its top
        spread = 31 * (1 - np.exp(-theta / (1 + chi))) * np.sqrt(wet_km * db_per_km) / f**2 - 0.45
        reference_db = db_per_km * wet_km / (1 + np.sqrt(sine) * spread)  # step 9: at 0.01 %
        beta = np.where((p >= 1) | (chi == 0), 0, 0.005 * chi + np.where(theta >= 25, 0, 1.8 - 4.25 * sine))
        exponent = 0.655 + 0.033 * math.log(p) - 0.045 * np.log(reference_db) - beta * (1 - p) * sine
        return np.where((depth_km > 0) & (db_per_km > 0), reference_db * (p / 0.01) ** -exponent, 0.0)[()]


def cloud_loss_db(*, frequency_mhz: float, elevation_deg: ArrayLike, cloud_kg_m2: ArrayLike) -> Floats:
    """Loss in cloud whose column of liquid water, reduced to 0 degrees C, is given. Under 5 degrees it is held."""
    ranges.FREQUENCY_MHZ.require("frequency_mhz", frequency_mhz)
    elevation = np.maximum(ranges.ELEVATION_DEG.array("elevation_deg", elevation_deg), ranges.LOW_ELEVATION_DEG)
    f, chill = frequency_mhz / 1000, 300 / 273.15 - 1
    static = 77.66 + 103.3 * chill
    middle, optical = 0.0671 * static, 3.52
    relaxation_ghz = 20.20 - 146 * chill + 316 * chill**2
    permittivity = (  # of water, by the double Debye model
        (static - middle) / (1 - 1j * f / relaxation_ghz)
        + (middle - optical) / (1 - 1j * f / (39.8 * relaxation_ghz))
        + optical
    )
    db_per_kg_m2 = 0.819 * f * permittivity.imag / abs(permittivity + 2) ** 2
    return ranges.CLOUD_KG_M2.array("cloud_kg_m2", cloud_kg_m2) * db_per_kg_m2 / np.sin(np.radians(elevation))


def total_attenuation_db(
    *, gas_db: ArrayLike, rain_db: ArrayLike, cloud_db: ArrayLike, scintillation_db: ArrayLike
) -> Floats:
    """A_T: P.618-14 section 2.5. Give rain and scintillation at the availability, and cloud at 5 %."""
    return np.add(gas_db, np.hypot(np.add(rain_db, cloud_db), scintillation_db))
