"""What a result says about paths that lie outside the range of a sub-model."""

from enum import IntFlag

import numpy as np
from numpy.typing import ArrayLike

from geoprop._arrays import Bytes


class Flag(IntFlag):
    """The bits of a result's `flags`, and of a footprint's flags raster."""

    BEYOND_HORIZON = 1
    """No ray reaches the station, and the loss is NaN."""
    MISSING_TERRAIN = 2
    """In a map: heights are missing at the station or under its ray."""
    LOW_ELEVATION = 4
    """Under 5 degrees: scintillation and cloud loss are those at 5 degrees."""
    NEGATIVE_ELEVATION = 8
    """Rain, clutter or body loss is held at its value for 0 degrees, or beam spreading at that for -1 degree."""
    HIGH_ELEVATION = 16
    """Over 75 degrees: body loss is that at 75 degrees."""
    STATION_HEIGHT = 32
    """Below sea level, where the ray is traced from sea level, or above 5 km, where beam spreading is left out."""
    DUCTING = 64
    """Shielded by terrain, at a time percentage when ducting may lessen the shielding: interference may be higher."""


def flag_where(condition: ArrayLike, flag: Flag) -> Bytes:
    return np.where(condition, int(flag), 0).astype(np.uint8)
