"""What stands round the ground terminal: clutter, a building, trees and its user's body."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from geoprop._arrays import Bytes, Floats
from geoprop._building_entry import BUILDINGS, entry_loss_db
from geoprop._errors import require_choice
from geoprop.p1409 import _ranges as ranges
from geoprop.p1409._body import Body, unverified_body_loss
from geoprop.p1409._flags import Flag, flag_where


@dataclass(frozen=True, slots=True, kw_only=True)
class Surroundings:
    """Losses at the ground terminal. Each is left out unless it is given.

    clutter_percent: among urban or suburban buildings, the loss not exceeded at this share of locations (P.2108).
    building: indoors, "traditional" or (thermally) "efficient", not exceeded with probability entry_percent (P.2109).
    vegetation_db: your own figure. body: unverified, and for service only.
    """

    clutter_percent: float | None = None
    building: str | None = None
    entry_percent: float = 50.0
    vegetation_db: float = 0.0
    body: Body | None = None

    def __post_init__(self) -> None:
        if self.clutter_percent is not None:
            ranges.CLUTTER_PERCENT.require("clutter_percent", self.clutter_percent)
        if self.building is not None:
            require_choice("building", self.building, BUILDINGS)
        ranges.ENTRY_PERCENT.require("entry_percent", self.entry_percent)
        ranges.GIVEN_LOSS_DB.require("vegetation_db", self.vegetation_db)


@dataclass(frozen=True, slots=True)
class LocalLoss:
    """Each term has its own percentage, so their sum is no percentile of the total."""

    clutter_db: Floats
    entry_db: Floats
    vegetation_db: Floats
    body_db: Floats  # unverified

    @property
    def total_db(self) -> Floats:
        return self.clutter_db + self.entry_db + self.vegetation_db + self.body_db


def clutter_loss_db(*, frequency_mhz: float, elevation_deg: ArrayLike, location_percent: float) -> Floats:
    """Loss among urban and suburban buildings on a slant path: P.2108-1 section 3.3. It can be slightly negative."""
    ranges.CLUTTER_FREQUENCY_MHZ.require("frequency_mhz", frequency_mhz)
    ranges.CLUTTER_PERCENT.require("location_percent", location_percent)
    height = ranges.SKY_ELEVATION_DEG.array("elevation_deg", elevation_deg) / 90
    share, k = location_percent / 100, 93 * (frequency_mhz / 1000) ** 0.175
    base = -k * math.log1p(-share) / np.tan(0.05 * (1 - height) + math.pi / 2 * height)
    return base ** (0.5 * (1 - height)) - 1 + 0.6 * NormalDist().inv_cdf(share)


def building_entry_loss_db(
    *, frequency_mhz: float, elevation_deg: ArrayLike, building: str, entry_percent: float
) -> Floats:
    """Loss on entering a "traditional" or (thermally) "efficient" building, by P.2109."""
    ranges.FREQUENCY_MHZ.require("frequency_mhz", frequency_mhz)
    ranges.ENTRY_PERCENT.require("entry_percent", entry_percent)
    elevation = ranges.ELEVATION_DEG.array("elevation_deg", elevation_deg)
    return entry_loss_db(frequency_mhz, building, NormalDist().inv_cdf(entry_percent / 100), elevation)


def local_loss(frequency_mhz: float, elevation_deg: Floats, around: Surroundings | None) -> tuple[LocalLoss, Bytes]:
    """The terms and their flags. Elevations outside a term's range count as the nearest one inside it."""
    around = around or Surroundings()
    clutter_db = entry_db = body_db = nothing = np.zeros_like(elevation_deg)[()]
    if around.clutter_percent is not None:
        clutter_db = clutter_loss_db(
            frequency_mhz=frequency_mhz,
            elevation_deg=np.maximum(elevation_deg, 0),
            location_percent=around.clutter_percent,
        )
    if around.building is not None:
        entry_db = building_entry_loss_db(
            frequency_mhz=frequency_mhz,
            elevation_deg=elevation_deg,
            building=around.building,
            entry_percent=around.entry_percent,
        )
    highest_deg = ranges.BODY_ELEVATION_DEG.high
    if around.body is not None:
        held_deg = np.clip(elevation_deg, 0, highest_deg)
        body_db = unverified_body_loss(frequency_mhz=frequency_mhz, elevation_deg=held_deg, body=around.body).loss_db
    flags = flag_where((elevation_deg > highest_deg) & (around.body is not None), Flag.HIGH_ELEVATION)
    held = around.body is not None or around.clutter_percent is not None
    flags = flags | flag_where((elevation_deg < 0) & held, Flag.NEGATIVE_ELEVATION)
    return LocalLoss(clutter_db, entry_db, nothing + around.vegetation_db, body_db), flags
