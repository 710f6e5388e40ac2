"""The zones and the climate round a station."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dem_adapters import _climate as climate
from dem_adapters._zones import Zones
from geoprop._arrays import Floats
from geoprop._profile import COASTAL, INLAND
from geoprop._sphere import destination
from geoprop.p620._mode1 import WaterVapour
from geoprop.p620._mode2 import LEAST_RAIN_MM_H
from workflows._study.data import DataSettings
from workflows._study.earth_station import EarthStation

ZONE_NAMES = ("A1", "A2", "B", "C")

# Closest near the station, where the distance to the coast counts most.
_SAMPLES_KM = np.concatenate([np.arange(0, 200) / 20, np.arange(40, 240) / 4, np.arange(120, 2401) / 2])
_EDGES_KM = np.concatenate([[0], (_SAMPLES_KM[:-1] + _SAMPLES_KM[1:]) / 2])
_RADIALS_AT_ONCE = 360

Sections = list[tuple[str, float]]


@dataclass(frozen=True)
class Radials:
    sections: list[Sections]  # by azimuth
    warnings: list[str]


def zone_numbers(values: np.ndarray, warm: np.ndarray) -> np.ndarray:
    """Indices into ZONE_NAMES."""
    return np.select([values == COASTAL, values == INLAND, warm], [0, 1, 3], 2)


def cut_radials(zones: Zones, station: EarthStation, azimuth_deg: Floats) -> Radials:
    sections, notes = [], []
    for first in range(0, len(azimuth_deg), _RADIALS_AT_ONCE):
        samples = zones.radials(station.lat, station.lon, azimuth_deg[first : first + _RADIALS_AT_ONCE], _SAMPLES_KM)
        sections += [_sections(row) for row in zone_numbers(samples.values, samples.warm)]
        notes += samples.notes
    if sections[0][0][0] in ("B", "C"):
        notes.append(
            "The zones put the station on water, so every path starts at sea. If it stands on "
            "land, check its position, or give data.terrain or data.zones for a better shore."
        )
    return Radials(sections, list(dict.fromkeys(notes)))


def _sections(numbers: np.ndarray) -> Sections:
    starts = np.flatnonzero(np.diff(numbers, prepend=-1))
    lengths_km = np.diff(_EDGES_KM[starts], append=math.inf)
    return [(ZONE_NAMES[number], km) for number, km in zip(numbers[starts], lengths_km.tolist(), strict=True)]


def water_vapour_along(data: DataSettings, station: EarthStation, azimuth_deg: float) -> WaterVapour:
    if data.water_vapour_g_m3 is not None:
        return data.water_vapour_g_m3
    return lambda km: climate.water_vapour_g_m3(*destination(station.lat, station.lon, azimuth_deg, km))


def source_of(data: DataSettings, key: str) -> str:
    return climate.SOURCES[key] if getattr(data, key) is None else f"data.{key}"


@dataclass(frozen=True)
class RainClimate:
    values: dict[str, float]  # keywords of mode2_distance
    sources: dict[str, Any]


def rain_climate(data: DataSettings, station: EarthStation, percent: float, ground_m: float | None) -> RainClimate:
    """The climate at the station. `ground_m` is its height above sea level, if that is known."""
    lat, lon = station.lat, station.lon
    sources = {key: source_of(data, key) for key in ("rain_mm_h", "rain_height_km", "water_vapour_g_m3")}
    origin = "" if ground_m is not None else f" ({climate.SOURCES['ground_height_m']})"
    ground_m = float(climate.ground_height_m(lat, lon)) if ground_m is None else ground_m
    sources["rain_height_km"] += f", less the ground's {ground_m:.0f} m above sea level{origin}"
    rain_mm_h, height_km, vapour = data.rain_mm_h, data.rain_height_km, data.water_vapour_g_m3
    height_km = float(climate.rain_height_km(lat, lon)) if height_km is None else height_km
    rain_mm_h = climate.rain_rate_mm_h(lat, lon, percent) if rain_mm_h is None else rain_mm_h
    if rain_mm_h < LEAST_RAIN_MM_H:
        sources["rain_mm_h"] += f", raised from {rain_mm_h:.2g} to the method's least"
    k, alpha = climate.rain_coefficients(station.frequency_mhz)
    values = {
        "rain_mm_h": max(rain_mm_h, LEAST_RAIN_MM_H),
        "rain_height_km": max(height_km - ground_m / 1000, 0),
        "water_vapour_g_m3": float(climate.water_vapour_g_m3(lat, lon)) if vapour is None else vapour,
        "rain_k": k,
        "rain_alpha": alpha,
    }
    return RainClimate(values, sources | {"rain_k and rain_alpha": climate.SOURCES["rain_coefficients"]})
