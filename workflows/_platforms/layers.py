"""The rasters of a footprint, and their styles."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from geoprop._arrays import Floats
from geoprop.p1409 import Flag
from workflows._output.products import Classes, Ramp


@dataclass(frozen=True)
class Quantity:
    name: str  # ends the file's name
    key: str  # in summary.json
    title: str
    unit: str
    colours: str


LOSS = Quantity("path_loss", "path_loss_db", "Basic transmission loss", "dB", "magma_r")
POWER = Quantity("received_power", "received_power_dbm", "Received power", "dBm", "viridis")
FLUX = Quantity("power_flux_density", "power_flux_density_dbw_m2", "Power flux-density", "dB(W/m²)", "plasma")
FLUX_IN_MHZ = Quantity(
    "power_flux_density_1mhz",
    "power_flux_density_dbw_m2_mhz",
    "Power flux-density in 1 MHz",
    "dB(W/(m²·MHz))",
    "plasma",
)
ELEVATION = Quantity("elevation_angle", "elevation_angle_deg", "Elevation angle", "degrees", "cividis")

_WIDEST_RAMP_DB = 80  # rain and gases near the horizon can cost hundreds, and would leave the beam one colour

FLAG_LABELS = {
    Flag.BEYOND_HORIZON: "beyond the horizon",
    Flag.MISSING_TERRAIN: "terrain missing",
    Flag.LOW_ELEVATION: "under 5°",
    Flag.NEGATIVE_ELEVATION: "under 0°",
    Flag.HIGH_ELEVATION: "over 75°",
    Flag.STATION_HEIGHT: "below sea level or above 5 km",
    Flag.DUCTING: "ducting possible",
}


def flag_classes(values: Iterable[int]) -> Classes:
    return Classes({value: ", ".join(FLAG_LABELS[flag] for flag in Flag(value)) or "no flag" for value in values})


def fitted_ramp(quantity: Quantity, sample: Floats) -> Ramp:
    """Round stops from the strongest signal down to all but the weakest, or as far as is worth telling apart."""
    if quantity is ELEVATION and sample.size and np.median(sample) < 10 < sample.max() / 2:
        return Ramp((0, 1, 2, 3, 5, 10, 20, 45, 90), quantity.colours)  # most of a wide footprint is at low angles
    low, high = np.percentile(sample, [0, 99] if quantity is LOSS else [1, 100]) if sample.size else (0, 1)
    if quantity is LOSS:
        high = min(high, low + _WIDEST_RAMP_DB)
    elif quantity is not ELEVATION:
        low = max(low, high - _WIDEST_RAMP_DB)
    step = round_step(max(high - low, 0.5) / 10)
    first = math.floor(low / step)
    last = max(math.ceil(high / step), first + 1)
    return Ramp(tuple(round(number * step, 6) for number in range(first, last + 1)), quantity.colours)


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
