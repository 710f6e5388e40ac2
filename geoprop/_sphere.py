"""Great circles on the sphere of 6371 km. Angles are in degrees; arguments broadcast."""

import numpy as np
from numpy.typing import ArrayLike

from geoprop._arrays import Floats

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180


def wrap_lon(lon: ArrayLike, centre: float = 0.0) -> Floats:
    """The same meridians, written within 180 degrees of `centre`."""
    lon = np.asarray(lon, dtype=np.float64)
    return lon - 360 * np.floor((lon - centre + 180) / 360)


def destination(
    lat: ArrayLike, lon: ArrayLike, azimuth_deg: ArrayLike, distance_km: ArrayLike
) -> tuple[Floats, Floats]:
    """Latitude and longitude (from -180 up to 180) after setting out on an azimuth."""
    phi, azimuth = np.radians(lat), np.radians(azimuth_deg)
    arc = np.asarray(distance_km) / EARTH_RADIUS_KM
    north, up = np.sin(arc) * np.cos(azimuth), np.cos(arc)
    x = up * np.cos(phi) - north * np.sin(phi)
    y = np.sin(arc) * np.sin(azimuth)
    z = up * np.sin(phi) + north * np.cos(phi)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), wrap_lon(np.add(lon, np.degrees(np.arctan2(y, x))))


def distance_and_azimuth(lat: ArrayLike, lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike) -> tuple[Floats, Floats]:
    """Distance in km, and the azimuth (0 to 360) at the first point."""
    phi, to_phi, dlon = np.radians(lat), np.radians(to_lat), np.radians(np.subtract(to_lon, lon))
    x, east, z = np.cos(to_phi) * np.cos(dlon), np.cos(to_phi) * np.sin(dlon), np.sin(to_phi)
    north = z * np.cos(phi) - x * np.sin(phi)
    up = z * np.sin(phi) + x * np.cos(phi)
    return EARTH_RADIUS_KM * np.arctan2(np.hypot(east, north), up), np.degrees(np.arctan2(east, north)) % 360


def offsets_km(lat: float, lon: float, to_lat: ArrayLike, to_lon: ArrayLike) -> tuple[Floats, Floats]:
    """East and north on the azimuthal equidistant plane about (lat, lon), where radials are straight."""
    distance_km, azimuth_deg = distance_and_azimuth(lat, lon, to_lat, to_lon)
    return distance_km * np.sin(np.radians(azimuth_deg)), distance_km * np.cos(np.radians(azimuth_deg))


def from_offsets(lat: float, lon: float, east_km: ArrayLike, north_km: ArrayLike) -> tuple[Floats, Floats]:
    """The inverse of `offsets_km`."""
    return destination(lat, lon, np.degrees(np.arctan2(east_km, north_km)), np.hypot(east_km, north_km))
