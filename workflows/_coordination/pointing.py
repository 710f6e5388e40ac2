"""Where a station's beam can point, and the gain that this gives toward its horizon."""

from dataclasses import dataclass

import numpy as np

from geoprop._arrays import Floats
from geoprop._errors import InputError
from geoprop._sphere import wrap_lon
from geoprop.p620._patterns import Pattern
from geoprop.p620._pointing import look_angles, off_axis_deg, orbit_positions, time_invariant_gain_dbi, visible_arc_deg
from workflows._study.earth_station import EarthStation


@dataclass(frozen=True, eq=False)
class Beams:
    azimuth_deg: Floats
    elevation_deg: Floats


@dataclass(frozen=True)
class Geostationary:
    beams: Beams  # toward every position of the satellites
    rain_beams: Beams  # those whose rain-scatter circles are joined
    description: str

    def horizon_gain(self, pattern: Pattern, azimuth_deg: Floats, horizon_deg: Floats) -> tuple[Floats, Floats]:
        """The smallest angle between beam and horizon on each azimuth, and the gain there."""
        angle_deg = off_axis_deg(azimuth_deg, horizon_deg, self.beams.azimuth_deg, self.beams.elevation_deg)
        return angle_deg, pattern(angle_deg)

    def horizon_warnings(self, azimuth_deg: Floats, horizon_deg: Floats) -> list[str]:
        skyline_deg = np.interp(self.beams.azimuth_deg, azimuth_deg, horizon_deg, period=360)
        worst = np.argmax(skyline_deg - self.beams.elevation_deg)
        if skyline_deg[worst] <= self.beams.elevation_deg[worst]:
            return []
        return [
            f"On azimuth {self.beams.azimuth_deg[worst]:.0f} the beam, at {self.beams.elevation_deg[worst]:.1f} "
            f"degrees, points below the horizon of {skyline_deg[worst]:.1f} degrees."
        ]


@dataclass(frozen=True)
class Tracking:
    min_elevation_deg: float

    @property
    def description(self) -> str:
        return f"tracking down to {self.min_elevation_deg:g} degrees, by time-invariant gain"

    def horizon_gain(self, pattern: Pattern, azimuth_deg: Floats, horizon_deg: Floats) -> tuple[Floats, Floats]:
        angle_deg = np.maximum(self.min_elevation_deg - horizon_deg, 0)
        return angle_deg, time_invariant_gain_dbi(pattern, self.min_elevation_deg, horizon_deg)

    def horizon_warnings(self, azimuth_deg: Floats, horizon_deg: Floats) -> list[str]:
        if not (count := np.count_nonzero(horizon_deg > self.min_elevation_deg)):
            return []
        return [f"On {count} azimuths the horizon is above min_elevation_deg, so the beam was taken to graze it."]


def resolve_pointing(station: EarthStation) -> Geostationary | Tracking:
    if station.min_elevation_deg is not None:
        return Tracking(station.min_elevation_deg)
    west, east = station.satellite_arc or (station.satellite_lon or 0.0,) * 2
    east = west + (east - west) % 360 if east < west else east
    nominal = _beams(station, *orbit_positions(west, east, 0))
    if nominal.elevation_deg.min() < 0:
        raise InputError(_below_horizon(station, float(nominal.elevation_deg.min())))

    inclination = station.inclination_deg
    beams = rain_beams = _beams(station, *orbit_positions(west, east, inclination))
    if west == east:
        description = f"satellite at {_lon(west)}, azimuth {nominal.azimuth_deg[0]:.1f}, "
        description += f"elevation {nominal.elevation_deg[0]:.1f} degrees"
        rain_beams = _beams(station, np.unique([-inclination, inclination]), np.array(west))
    else:
        description = f"arc from {_lon(west)} to {_lon(east)}, elevations from {nominal.elevation_deg.min():.1f} "
        description += f"to {nominal.elevation_deg.max():.1f} degrees"
    return Geostationary(beams, rain_beams, description + f", inclined by {inclination:g} degrees" * (inclination > 0))


def _beams(station: EarthStation, lats: Floats, lons: Floats) -> Beams:
    return Beams(*look_angles(lat=station.lat, lon=station.lon, satellite_lon=lons, satellite_lat=lats))


def _lon(lon: float) -> str:
    wrapped = float(wrap_lon(lon))
    return f"{abs(wrapped):g} {'W' if wrapped < 0 else 'E'}"


def _below_horizon(station: EarthStation, elevation_deg: float) -> str:
    if station.satellite_arc:
        west, east = station.satellite_arc
        fault = f"Part of satellite_arc, which runs eastward from {west:g} to {east:g}, is below the horizon"
    else:
        fault = f"The satellite at satellite_lon = {station.satellite_lon:g} is below the horizon"
    fault += f" (elevation {elevation_deg:.1f} degrees)."
    reach_deg = visible_arc_deg(station.lat)
    if reach_deg is None:
        return f"{fault} No geostationary satellite is seen from this latitude: use min_elevation_deg for tracking."
    west, east = wrap_lon([np.ceil(10 * (station.lon - reach_deg)) / 10, np.floor(10 * (station.lon + reach_deg)) / 10])
    return f"{fault} This station sees longitudes from {west:.1f} eastward to {east:.1f}; west is negative."
