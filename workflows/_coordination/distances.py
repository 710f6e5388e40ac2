"""The coordination distances of one station: mode (1) on every azimuth, and the circles of mode (2)."""

import math
from dataclasses import dataclass

import numpy as np

from dem_adapters._terrain import Terrain
from dem_adapters._zones import Zones
from geoprop import p620
from geoprop._arrays import Floats
from geoprop.p620._common import checked_ghz
from geoprop.p620._mode2 import without_rain_scatter
from workflows._coordination.geography import RainClimate, Sections, cut_radials, rain_climate, water_vapour_along
from workflows._coordination.horizon import Horizon, known_ground_m
from workflows._coordination.pointing import Tracking
from workflows._coordination.station import Station
from workflows._study.data import DataSettings
from workflows._study.earth_station import Coordination

LOWEST_BEAM_DEG = 0.1  # mode (2) needs a rising beam; an inclined satellite may dip below this
_MISSED_GAIN_DB = 1.0


@dataclass(frozen=True)
class Circle:
    azimuth_deg: float  # of the beam
    elevation_deg: float
    result: p620.Mode2Distance


@dataclass(frozen=True, eq=False)
class Distances:
    """Arrays and lists are by azimuth, but for `circles`. What does not apply is NaN."""

    azimuth_deg: Floats
    horizon: Horizon
    off_axis_deg: Floats
    horizon_gain_dbi: Floats
    required_loss_db: Floats
    sections: list[Sections]
    mode1: list[p620.Mode1Distance]
    mode1_km: Floats
    circles: list[Circle]
    mode2_km: Floats
    rain: RainClimate | None
    warnings: list[str]

    @property
    def distance_km(self) -> Floats:
        return np.fmax(self.mode1_km, self.mode2_km)


def find_distances(
    station: Station, options: Coordination, data: DataSettings, zones: Zones, terrain: Terrain | None
) -> Distances:
    settings, link = station.settings, station.link
    azimuth_deg = np.arange(options.azimuth_count) * 360 / options.azimuth_count
    horizon = station.horizon.on(azimuth_deg)
    off_axis_deg, gain_dbi = _horizon_gain(station, azimuth_deg, horizon.angle_deg)
    required_db = link.mode1_loss_db + (gain_dbi if link.adds_horizon_gain else np.zeros_like(azimuth_deg))
    radials = cut_radials(zones, settings, azimuth_deg)
    mode1 = [
        p620.mode1_distance(
            frequency_mhz=settings.frequency_mhz,
            time_percent=link.mode1_percent,
            lat=settings.lat,
            required_loss_db=float(required_db[index]),
            horizon_deg=float(horizon.angle_deg[index]),
            horizon_km=float(horizon.distance_km[index]),
            zones=radials.sections[index],
            water_vapour_g_m3=water_vapour_along(data, settings, azimuth),
            step_km=options.step_km,
            method=options.method,
            correction=station.correction,
            auxiliary_db=options.auxiliary_db,
        )
        for index, azimuth in enumerate(azimuth_deg.tolist())
    ]
    rain = None
    if link.mode2_percent is not None:
        rain = rain_climate(data, settings, link.mode2_percent, known_ground_m(settings, terrain))
    circles = _circles(station, rain, options.step_km)
    reaches_km = [circle.result.reach_km(azimuth_deg - circle.azimuth_deg) for circle in circles]
    return Distances(
        azimuth_deg=azimuth_deg,
        horizon=horizon,
        off_axis_deg=off_axis_deg,
        horizon_gain_dbi=gain_dbi,
        required_loss_db=required_db,
        sections=radials.sections,
        mode1=mode1,
        mode1_km=np.array([result.distance_km for result in mode1]),
        circles=circles,
        mode2_km=np.max(reaches_km, axis=0) if circles else np.full_like(azimuth_deg, np.nan),
        rain=rain,
        warnings=[
            *horizon.warnings,
            *station.pointing.horizon_warnings(azimuth_deg, horizon.angle_deg),
            *_missed_beam_warnings(station, azimuth_deg, horizon.angle_deg, gain_dbi),
            *radials.warnings,
        ],
    )


def _horizon_gain(station: Station, azimuth_deg: Floats, horizon_deg: Floats) -> tuple[Floats, Floats]:
    """The angle from the beam to the horizon, and the gain there."""

    def flat(angle_deg: Floats) -> Floats:
        typed_dbi = station.settings.horizon_gain_dbi
        return np.full_like(angle_deg, math.nan if typed_dbi is None else typed_dbi)

    pattern = station.antenna.pattern if station.antenna and station.settings.horizon_gain_dbi is None else flat
    return station.pointing.horizon_gain(pattern, azimuth_deg, horizon_deg)


def _missed_beam_warnings(station: Station, azimuth_deg: Floats, horizon_deg: Floats, gain_dbi: Floats) -> list[str]:
    """A low beam can pass between two radials, and with it the furthest reach of the contour."""
    if isinstance(station.pointing, Tracking) or not station.link.adds_horizon_gain:
        return []
    under_deg = station.pointing.beams.azimuth_deg
    under_dbi = _horizon_gain(station, under_deg, np.interp(under_deg, azimuth_deg, horizon_deg, period=360))[1]
    before = np.searchsorted(azimuth_deg, under_deg, side="right") - 1
    missed_db = under_dbi - np.maximum(gain_dbi, np.roll(gain_dbi, -1))[before]
    if missed_db.max() <= _MISSED_GAIN_DB:
        return []
    return [
        f"Under the beam, on azimuth {under_deg[missed_db.argmax()]:.1f}, there is {missed_db.max():.1f} dB more gain "
        "toward the horizon than on the radials beside it, so the contour is too short there. "
        "Lower coordination.azimuth_step_deg."
    ]


def _circles(station: Station, rain: RainClimate | None, step_km: float) -> list[Circle]:
    settings, link = station.settings, station.link
    if isinstance(station.pointing, Tracking):
        return []
    if rain is None or link.mode2_loss_db is None:
        return [Circle(0, math.nan, without_rain_scatter(checked_ghz(settings.frequency_mhz), settings.lat, math.nan))]
    beams = station.pointing.rain_beams
    return [
        Circle(
            azimuth,
            elevation,
            p620.mode2_distance(
                frequency_mhz=settings.frequency_mhz,
                lat=settings.lat,
                required_loss_db=link.mode2_loss_db,
                elevation_deg=max(elevation, LOWEST_BEAM_DEG),
                terrestrial_gain_dbi=link.terrestrial_gain_dbi,
                step_km=step_km,
                **rain.values,
            ),
        )
        for azimuth, elevation in zip(beams.azimuth_deg.tolist(), beams.elevation_deg.tolist(), strict=True)
    ]
