"""The straight line between two stations above a sphere, and its free-space loss."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoprop._arrays import Floats
from geoprop._errors import require_positive
from geoprop._sphere import EARTH_RADIUS_KM
from geoprop.p1409._ranges import DISTANCE_KM, Range

_AMSL_M = Range(-1000, 2e9, "a height above sea level")
_RANGE_KM = Range(0.001, 3e6, "free-space loss")


@dataclass(frozen=True, slots=True)
class Line:
    range_km: Floats
    elevation_deg: Floats  # of the upper station, seen from the lower; without refraction
    off_nadir_deg: Floats  # of the lower station, seen from the upper


def straight_line(*, distance_km: ArrayLike, lower_amsl_m: ArrayLike, upper_amsl_m: ArrayLike) -> Line:
    """Length (equation 1) and angles of the line between stations whose ground points are distance_km apart."""
    arc = DISTANCE_KM.array("distance_km", distance_km) / EARTH_RADIUS_KM
    lower_km = EARTH_RADIUS_KM + _AMSL_M.array("lower_amsl_m", lower_amsl_m) / 1000
    upper_km = EARTH_RADIUS_KM + _AMSL_M.array("upper_amsl_m", upper_amsl_m) / 1000
    up_km, along_km = upper_km * np.cos(arc) - lower_km, upper_km * np.sin(arc)
    elevation_deg = np.degrees(np.arctan2(up_km, along_km))
    return Line(np.hypot(up_km, along_km), elevation_deg, 90 - elevation_deg - np.degrees(arc))


def free_space_loss_db(*, frequency_mhz: float, range_km: ArrayLike) -> Floats:
    """Free-space basic transmission loss, L_bf: equation 2."""
    require_positive("frequency_mhz", frequency_mhz)
    return 32.45 + 20 * np.log10(frequency_mhz * _RANGE_KM.array("range_km", range_km))
