"""The path from a ground station to a platform through clear air."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoprop._arrays import Bytes, Floats
from geoprop._errors import InputError
from geoprop._sphere import EARTH_RADIUS_KM
from geoprop.p1409 import _ranges as ranges
from geoprop.p1409._air import reference_air
from geoprop.p1409._flags import Flag, flag_where
from geoprop.p1409._geometry import free_space_loss_db, straight_line
from geoprop.p1409._ray_table import look_up
from geoprop.p1409._refraction import SPREADING_FROM_DEG, SPREADING_UP_TO_M, beam_spreading_db


@dataclass(frozen=True, slots=True)
class Ray:
    gas_db: float
    length_km: float
    distance_km: float  # along the ground
    elevation_deg: float  # of the straight line between the ray's ends
    bending_deg: float


@dataclass(frozen=True, slots=True)
class SlantPath:
    """One path, or an array of them. The apparent elevation and the gas loss are NaN beyond the radio horizon."""

    frequency_mhz: float
    altitude_m: float
    distance_km: Floats
    station_amsl_m: Floats
    range_km: Floats
    elevation_deg: Floats  # of the straight line
    apparent_elevation_deg: Floats  # of the refracted ray
    off_nadir_deg: Floats  # at the platform
    free_space_db: Floats
    gas_db: Floats
    beam_spreading_db: Floats
    flags: Bytes


def trace_ray(
    *,
    frequency_mhz: float,
    apparent_elevation_deg: float,
    lower_amsl_m: float,
    upper_amsl_m: float,
    water_vapour_g_m3: float = ranges.REFERENCE_VAPOUR_G_M3,
) -> Ray:
    """Follow one ray between two heights by P.619 Attachment C. The water vapour density is that at sea level."""
    ranges.FREQUENCY_MHZ.require("frequency_mhz", frequency_mhz)
    ranges.ELEVATION_DEG.require("apparent_elevation_deg", apparent_elevation_deg)
    ranges.TRACE_HEIGHT_M.require("lower_amsl_m", lower_amsl_m)
    ranges.TRACE_HEIGHT_M.require("upper_amsl_m", upper_amsl_m)
    ranges.WATER_VAPOUR_G_M3.require("water_vapour_g_m3", water_vapour_g_m3)
    if upper_amsl_m <= lower_amsl_m:
        raise InputError(f"upper_amsl_m is {upper_amsl_m:g}, but it must be above lower_amsl_m, {lower_amsl_m:g}.")
    air = reference_air(float(frequency_mhz), float(water_vapour_g_m3))
    grazing_deg = math.degrees(air.grazing_elevation_rad(lower_amsl_m / 1000))
    if apparent_elevation_deg < grazing_deg:
        raise InputError(
            f"apparent_elevation_deg is {apparent_elevation_deg:g}, but from {lower_amsl_m:g} m "
            f"a ray below {grazing_deg:.3f} degrees meets the sea."
        )
    ray = air.trace(lower_amsl_m / 1000, upper_amsl_m / 1000, math.radians(apparent_elevation_deg))
    distance_km = abs(float(ray.arc_rad)) * EARTH_RADIUS_KM
    line = straight_line(distance_km=distance_km, lower_amsl_m=lower_amsl_m, upper_amsl_m=upper_amsl_m)
    return Ray(
        float(ray.gas_db), float(ray.length_km), distance_km, float(line.elevation_deg), math.degrees(ray.bending_rad)
    )


def slant_path(
    *,
    frequency_mhz: float,
    altitude_m: float,
    distance_km: ArrayLike,
    station_amsl_m: ArrayLike,
    water_vapour_g_m3: float = ranges.REFERENCE_VAPOUR_G_M3,
) -> SlantPath:
    """Geometry, refraction, gases and beam spreading between a platform and one ground station or an array of them.

    altitude_m is the platform's height and station_amsl_m the ground antenna's, both above mean sea level.
    distance_km runs along the ground to the point beneath the platform. The water vapour density is that at sea
    level. Rays are interpolated in tables made by the method of `trace_ray`.
    """
    ranges.FREQUENCY_MHZ.require("frequency_mhz", frequency_mhz)
    ranges.ALTITUDE_M.require("altitude_m", altitude_m)
    ranges.WATER_VAPOUR_G_M3.require("water_vapour_g_m3", water_vapour_g_m3)
    distance, station = np.broadcast_arrays(
        ranges.DISTANCE_KM.array("distance_km", distance_km),
        ranges.STATION_AMSL_M.array("station_amsl_m", station_amsl_m),
    )
    line = straight_line(distance_km=distance, lower_amsl_m=station, upper_amsl_m=altitude_m)
    apparent_deg, gas_db = look_up(
        float(frequency_mhz), float(altitude_m), float(water_vapour_g_m3), station, np.asarray(line.elevation_deg)
    )
    beyond = np.isnan(gas_db)
    return SlantPath(
        frequency_mhz=frequency_mhz,
        altitude_m=altitude_m,
        distance_km=distance[()],
        station_amsl_m=station[()],
        range_km=line.range_km,
        elevation_deg=line.elevation_deg,
        apparent_elevation_deg=apparent_deg,
        off_nadir_deg=line.off_nadir_deg,
        free_space_db=free_space_loss_db(frequency_mhz=frequency_mhz, range_km=line.range_km),
        gas_db=gas_db,
        beam_spreading_db=beam_spreading_db(elevation_deg=line.elevation_deg, station_amsl_m=station),
        flags=flag_where(beyond, Flag.BEYOND_HORIZON)
        | flag_where(line.elevation_deg < SPREADING_FROM_DEG, Flag.NEGATIVE_ELEVATION)
        | flag_where((station < 0) | (station > SPREADING_UP_TO_M), Flag.STATION_HEIGHT),
    )
