"""The ways of stating a transmitter's power."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from geoprop._errors import InputError
from geoprop._units import DIPOLE_GAIN_DBI, watts_to_dbw
from workflows._study.base import Positive, Settings

RADIATED_KEYS = ("erp_kw", "erp_w", "erp_dbw", "eirp_w", "eirp_dbw", "eirp_dbm")
CONDUCTED_KEYS = ("power_w", "power_dbm")
POWER_KEYS = RADIATED_KEYS + CONDUCTED_KEYS

Decibels = Annotated[float, Field(ge=-100, le=150)]


class PowerSettings(Settings):
    erp_kw: Positive | None = None
    """Effective radiated power in the main beam, kW. Give exactly one of the eight power keys."""
    erp_w: Positive | None = None
    """Effective radiated power, W."""
    erp_dbw: Decibels | None = None
    """Effective radiated power, dBW."""
    eirp_w: Positive | None = None
    """Equivalent isotropically radiated power, W."""
    eirp_dbw: Decibels | None = None
    """Equivalent isotropically radiated power, dBW."""
    eirp_dbm: Decibels | None = None
    """Equivalent isotropically radiated power, dBm."""
    power_w: Positive | None = None
    """Power at the transmitter's output, W; needs a gain."""
    power_dbm: Decibels | None = None
    """Power at the transmitter's output, dBm; needs a gain."""
    gain_dbi: Annotated[float, Field(ge=-50, le=90)] | None = None
    """Peak antenna gain, added to `power_w` or `power_dbm`. Default: the gain in the pattern file."""
    feeder_loss_db: Annotated[float, Field(ge=0, le=100)] = 0
    """Loss between transmitter and antenna, taken from `power_w` or `power_dbm`."""

    @model_validator(mode="after")
    def _one_power(self) -> Self:
        given = [key for key in POWER_KEYS if getattr(self, key) is not None]
        if not given:
            raise InputError(f"The power is missing. Give one of {', '.join(POWER_KEYS)}.")
        if len(given) > 1:
            raise InputError(f"The power is given twice, as {' and '.join(given)}. Keep one.")
        return self

    def radiated_dbw(self, pattern_gain_dbi: float | None = None) -> float:
        """E.i.r.p. in the main beam. A radiated power already holds the gain and the feeder loss."""
        key = next(key for key in POWER_KEYS if getattr(self, key) is not None)
        value = getattr(self, key)
        reference, unit = key.split("_")
        dbw = (watts_to_dbw(value) if unit in ("w", "kw") else value) + {"kw": 30, "dbm": -30}.get(unit, 0)
        if reference == "power":
            gain_dbi = pattern_gain_dbi if self.gain_dbi is None else self.gain_dbi
            if gain_dbi is None:
                raise InputError(
                    f"{key} needs the antenna's gain. Add gain_dbi, use a pattern file that states its gain, or "
                    "give a radiated power such as erp_w."
                )
            return dbw - self.feeder_loss_db + gain_dbi
        return dbw + DIPOLE_GAIN_DBI if reference == "erp" else dbw
