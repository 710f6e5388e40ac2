"""The antennas' patterns: a reference one that suits the dish, or the user's table."""

import math
from dataclasses import dataclass

import numpy as np

from geoprop._arrays import Floats
from geoprop._errors import InputError
from geoprop._sphere import wrap_lon
from geoprop._units import wavelength_m
from geoprop.p620._patterns import (
    SMALLEST_WAVELENGTHS,
    Pattern,
    dish_pattern,
    estimated_gain_dbi,
    estimated_wavelengths,
)
from workflows._files.columns import Column
from workflows._files.read import read_table
from workflows._study.earth_station import EarthStation
from workflows._study.table_file import TableFile

_TITLES = {"appendix7": "Appendix 7", "s580": "ITU-R S.580-6", "s465": "ITU-R S.465-6", "f699": "ITU-R F.699"}
_COLUMNS = (
    Column("off_axis_deg", ("angle", "off_axis_angle", "phi", "theta", "угол"), low=-180, high=360),
    Column("gain_dbi", ("gain", "усиление"), low=-100, high=90),
)
_PEAK_TOLERANCE_DB = 3.0
_LOWEST_EFFICIENCY_DB = -7.0


@dataclass(frozen=True)
class Antenna:
    pattern: Pattern
    gain_dbi: float
    description: str
    warnings: list[str]


def earth_station_antenna(station: EarthStation) -> Antenna | None:
    """None if the station says nothing of its dish."""
    if isinstance(station.pattern, TableFile):
        return measured_antenna(station.pattern, station.gain_dbi, "pattern", "gain_dbi")
    warnings, name = [], str(station.pattern)
    if station.diameter_m is not None:
        wavelengths = station.diameter_m / wavelength_m(station.frequency_mhz)
        gain_dbi = estimated_gain_dbi(wavelengths) if station.gain_dbi is None else station.gain_dbi
        warnings += _check_efficiency(gain_dbi, station.diameter_m, wavelengths)
    elif station.gain_dbi is not None:
        gain_dbi, wavelengths = station.gain_dbi, estimated_wavelengths(station.gain_dbi)
    else:
        return None
    if wavelengths < SMALLEST_WAVELENGTHS[name]:
        warnings.append(
            f"The dish is {wavelengths:.1f} wavelengths across, and the {_TITLES[name]} pattern starts at "
            f"{SMALLEST_WAVELENGTHS[name]:g}, so the F.699 pattern was used."
        )
        name = "f699"
    if name == "s465" and not 2000 <= station.frequency_mhz <= 31_000:
        warnings.append("The S.465 pattern is meant for 2 to 31 GHz.")
    gain = f"{gain_dbi:.1f} dBi{' (estimated)' * (station.gain_dbi is None)}"
    size = f"{wavelengths:.0f} wavelengths across{' (estimated)' * (station.diameter_m is None)}"
    pattern = dish_pattern(name, gain_dbi=gain_dbi, diameter_wavelengths=wavelengths)
    return Antenna(pattern, gain_dbi, f"{_TITLES[name]} pattern, {gain}, {size}", warnings)


def _check_efficiency(gain_dbi: float, diameter_m: float, wavelengths: float) -> list[str]:
    efficiency_db = gain_dbi - 20 * math.log10(math.pi * wavelengths)
    usual = f"a {diameter_m:g} m dish has about {estimated_gain_dbi(wavelengths):.1f} dBi at this frequency"
    if efficiency_db > 0:
        raise InputError(f"gain_dbi is {gain_dbi:g}, more than is possible: {usual}. Correct one, or give only one.")
    return [f"gain_dbi is {gain_dbi:g}, but {usual}."] if efficiency_db < _LOWEST_EFFICIENCY_DB else []


def measured_antenna(file: TableFile, gain_dbi: float | None, setting: str, gain_setting: str) -> Antenna:
    """Gains are interpolated in dB. Where a table has both sides of the axis, the higher one counts."""
    table = read_table(file, _COLUMNS, setting=setting, headerless=True)
    angles, gains = wrap_lon(table.numbers("off_axis_deg")), table.numbers("gain_dbi")
    if len(np.unique(np.abs(angles))) < 2:
        raise InputError(f"{setting}: {table.name} needs gains at two angles or more.")
    peak_dbi, nearest_deg, widest_deg = float(gains.max()), np.abs(angles).min(), np.abs(angles).max()
    if nearest_deg > 0:
        if gain_dbi is None:
            raise InputError(f"{setting}: {table.name} has no row for 0 degrees. Add one, or give {gain_setting}.")
        angles, gains = np.append(angles, 0), np.append(gains, max(gain_dbi, peak_dbi))
    if peak_dbi <= 0 or (gain_dbi is not None and abs(gains.max() - gain_dbi) > _PEAK_TOLERANCE_DB):
        stated = "" if gain_dbi is None else f", but {gain_setting} is {gain_dbi:g}"
        raise InputError(
            f"{setting}: the highest gain in {table.name} is {peak_dbi:g}{stated}. The table must hold gains in dBi, "
            "not levels relative to the axis."
        )
    warnings = list(table.warnings)
    if widest_deg < 180:
        warnings.append(f"{table.name} ends at {widest_deg:g} degrees; its last gain was kept out to 180.")
    signs = set(np.sign(angles[angles > -180])) - {0} or {1}
    sides = [_side(angles, gains, sign) for sign in signs]

    def pattern(angle: Floats) -> Floats:
        return np.max([np.interp(angle, *side) for side in sides], axis=0)

    return Antenna(pattern, float(gains.max()), f"measured pattern in {table.name}, {gains.max():g} dBi", warnings)


def _side(angles: Floats, gains: Floats, sign: int) -> tuple[Floats, Floats]:
    """The rows on one side of the axis; 0 and 180 degrees belong to both. An angle given twice is a step down."""
    kept = (sign * angles >= 0) | (angles == -180)
    order = np.lexsort((-gains[kept], np.abs(angles[kept])))
    return np.abs(angles[kept])[order], gains[kept][order]
