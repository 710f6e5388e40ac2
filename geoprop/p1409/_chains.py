"""The whole loss on a path to the ground: for interference by P.619, and for service by P.618."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoprop._arrays import Bytes, Floats
from geoprop._errors import InputError
from geoprop.p1409 import _ranges as ranges
from geoprop.p1409._flags import Flag, flag_where
from geoprop.p1409._path import SlantPath
from geoprop.p1409._scintillation import interference_scintillation, scintillation_db
from geoprop.p1409._surroundings import LocalLoss, Surroundings, local_loss
from geoprop.p1409._weather import cloud_loss_db, rain_loss_db, total_attenuation_db


@dataclass(frozen=True, slots=True)
class InterferenceLoss:
    basic_loss_db: Floats  # everything; NaN beyond the radio horizon
    outdoor_loss_db: Floats  # without the local and polarisation losses: what sets the power flux-density
    free_space_db: Floats
    gas_db: Floats
    beam_spreading_db: Floats
    scintillation_db: Floats
    terrain_db: Floats
    polarization_db: float
    local: LocalLoss
    flags: Bytes


@dataclass(frozen=True, slots=True)
class ServiceLoss:
    basic_loss_db: Floats  # everything; NaN beyond the radio horizon
    outdoor_loss_db: Floats  # without the local and polarisation losses: what sets the power flux-density
    free_space_db: Floats
    beam_spreading_db: Floats
    atmosphere_db: Floats  # A_T, which combines the next four
    gas_db: Floats
    rain_db: Floats
    cloud_db: Floats
    scintillation_db: Floats
    terrain_db: Floats
    polarization_db: float
    local: LocalLoss
    flags: Bytes


@dataclass(frozen=True, slots=True, kw_only=True)
class Climate:
    """The weather at the ground station, as numbers or as arrays like the path's."""

    lat: ArrayLike
    rain_mm_h: ArrayLike  # exceeded for 0.01 % of the year (P.837)
    rain_height_km: ArrayLike  # above sea level (P.839)
    cloud_kg_m2: ArrayLike  # reduced liquid water in a column, exceeded for 5 % of the year (P.840-7)
    n_wet: ArrayLike  # median wet term of the surface refractivity (P.453)


def interference_loss(
    path: SlantPath,
    *,
    time_percent: float,
    n_wet: ArrayLike | None = None,
    gain_dbi: float = 0.0,
    terrain_db: ArrayLike = 0.0,
    lat: ArrayLike = 0.0,
    polarization_db: float = 0.0,
    surroundings: Surroundings | None = None,
) -> InterferenceLoss:
    """The clear-air loss not exceeded for time_percent of the time: P.619-5, for one interferer.

    n_wet (needed from 4 GHz) and gain_dbi are as for `scintillation_db`; the gain is not taken from the loss.
    terrain_db comes from `terrain_loss`. lat serves only for the ducting flag; the default is the worst case.
    """
    ranges.TIME_PERCENT.require("time_percent", time_percent)
    ranges.GIVEN_LOSS_DB.require("polarization_db", polarization_db)
    refuse_body(surroundings)
    terrain = _terrain_db(path, terrain_db)
    fade_db, fade_flags = interference_scintillation(
        path.frequency_mhz, path.elevation_deg, time_percent, n_wet, gain_dbi
    )
    local, local_flags = local_loss(path.frequency_mhz, path.elevation_deg, surroundings)
    outdoor_db = path.free_space_db + path.gas_db + path.beam_spreading_db + fade_db + terrain
    ducting_percent = 10 ** (1.67 - 0.015 * np.minimum(np.abs(ranges.LATITUDE.array("lat", lat)), 70))
    ducting_flags = flag_where((terrain > 0) & (time_percent < ducting_percent), Flag.DUCTING)
    return InterferenceLoss(
        basic_loss_db=outdoor_db + polarization_db + local.total_db,
        outdoor_loss_db=outdoor_db,
        free_space_db=path.free_space_db,
        gas_db=path.gas_db,
        beam_spreading_db=path.beam_spreading_db,
        scintillation_db=fade_db,
        terrain_db=terrain,
        polarization_db=polarization_db,
        local=local,
        flags=path.flags | fade_flags | local_flags | ducting_flags,
    )


def service_loss(
    path: SlantPath,
    *,
    availability_percent: float,
    polarization: str,
    climate: Climate,
    gain_dbi: float = 0.0,
    terrain_db: ArrayLike = 0.0,
    polarization_db: float = 0.0,
    surroundings: Surroundings | None = None,
) -> ServiceLoss:
    """The loss not exceeded for availability_percent of an average year: P.1409-4 section 3, by P.618.

    polarization is "horizontal", "vertical" or "circular". The other arguments are those of `interference_loss`.
    """
    ranges.GIVEN_LOSS_DB.require("polarization_db", polarization_db)
    frequency_mhz, elevation_deg, terrain = path.frequency_mhz, path.elevation_deg, _terrain_db(path, terrain_db)
    rain_db = rain_loss_db(
        frequency_mhz=frequency_mhz,
        elevation_deg=np.maximum(elevation_deg, 0),
        availability_percent=availability_percent,
        polarization=polarization,
        lat=climate.lat,
        station_amsl_m=path.station_amsl_m,
        rain_mm_h=climate.rain_mm_h,
        rain_height_km=climate.rain_height_km,
    )
    cloud_db = cloud_loss_db(frequency_mhz=frequency_mhz, elevation_deg=elevation_deg, cloud_kg_m2=climate.cloud_kg_m2)
    fade_db = scintillation_db(
        frequency_mhz=frequency_mhz,
        elevation_deg=elevation_deg,
        time_percent=availability_percent,
        n_wet=climate.n_wet,
        gain_dbi=gain_dbi,
    )
    air_db = total_attenuation_db(gas_db=path.gas_db, rain_db=rain_db, cloud_db=cloud_db, scintillation_db=fade_db)
    local, local_flags = local_loss(frequency_mhz, elevation_deg, surroundings)
    outdoor_db = path.free_space_db + path.beam_spreading_db + air_db + terrain
    return ServiceLoss(
        basic_loss_db=outdoor_db + polarization_db + local.total_db,
        outdoor_loss_db=outdoor_db,
        free_space_db=path.free_space_db,
        beam_spreading_db=path.beam_spreading_db,
        atmosphere_db=air_db,
        gas_db=path.gas_db,
        rain_db=rain_db,
        cloud_db=cloud_db,
        scintillation_db=fade_db,
        terrain_db=terrain,
        polarization_db=polarization_db,
        local=local,
        flags=path.flags
        | local_flags
        | flag_where(elevation_deg < ranges.LOW_ELEVATION_DEG, Flag.LOW_ELEVATION)
        | flag_where(elevation_deg < 0, Flag.NEGATIVE_ELEVATION),
    )


def refuse_body(surroundings: Surroundings | None) -> None:
    if surroundings is not None and surroundings.body is not None:
        raise InputError("P.1409 gives body shielding for service only, not for interference. Leave body out.")


def _terrain_db(path: SlantPath, terrain_db: ArrayLike) -> Floats:
    """The given loss, which may be NaN only where no ray arrives."""
    given = np.where(np.isnan(path.gas_db), 0, ranges.numbers("terrain_db", terrain_db))
    return ranges.GIVEN_LOSS_DB.array("terrain_db", given)[()]
