"""The losses from a platform to scattered cells, by the public functions of geoprop.p1409."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from dem_adapters import _slant_climate as maps
from dem_adapters._climate import rain_height_km
from geoprop import p1409
from geoprop._arrays import Bytes, Floats
from geoprop.p1409 import Flag
from geoprop.p1409._flags import flag_where
from geoprop.p1409._ranges import P528_SHORTEST_KM, SCINTILLATION_FROM_MHZ
from workflows._platforms.layout import Setup, Site
from workflows._platforms.relief import Survey, ground_m, refuse_missing


@dataclass(frozen=True)
class Cells:
    """NaN where there is no value."""

    basic_loss_db: Floats
    outdoor_loss_db: Floats
    elevation_deg: Floats
    off_nadir_deg: Floats
    flags: Bytes
    notes: list[str] = field(default_factory=list)


def compute_cells(setup: Setup, site: Site, survey: Survey, lat: Floats, lon: Floats, distance_km: Floats) -> Cells:
    if setup.footprint.method == "p528":
        return _over_smooth_earth(setup, site, survey, lat, lon, distance_km)
    heights_m, notes = ground_m(setup, site, lat, lon)
    no_ground = np.isnan(heights_m)
    path = p1409.slant_path(
        frequency_mhz=site.platform.frequency_mhz,
        altitude_m=site.platform.altitude_m,
        distance_km=distance_km,
        station_amsl_m=np.nan_to_num(heights_m) + setup.footprint.terminal_height_m,
        water_vapour_g_m3=setup.water_vapour_g_m3,
    )
    terrain_db, missing = np.zeros_like(lat), no_ground
    if setup.shielding is not None:
        from workflows._platforms.shielding import terrain_losses

        wanted = np.isfinite(path.gas_db) & (~no_ground | (setup.data.missing_terrain == "sea"))
        terrain_db, met_void = terrain_losses(path, wanted, lat, lon, site.place, setup.shielding, survey.highest_m)
        missing = no_ground | met_void
    refuse_missing(setup, site, lat, lon, missing)
    loss = _chain(setup, site, path, terrain_db, lat, lon)

    # A cell without a value carries only the flag that says why.
    unknown = missing & (setup.data.missing_terrain == "nodata")
    flags = np.where(np.isnan(path.gas_db), np.uint8(Flag.BEYOND_HORIZON), loss.flags)
    return Cells(
        np.where(unknown, np.nan, loss.basic_loss_db),
        np.where(unknown, np.nan, loss.outdoor_loss_db),
        np.where(unknown & no_ground, np.nan, path.elevation_deg),
        path.off_nadir_deg,
        flags * ~unknown | flag_where(missing, Flag.MISSING_TERRAIN),
        notes,
    )


def _chain(
    setup: Setup, site: Site, path: p1409.SlantPath, terrain_db: Floats, lat: Floats, lon: Floats
) -> p1409.InterferenceLoss | p1409.ServiceLoss:
    footprint = setup.footprint
    if footprint.purpose == "interference":
        return p1409.interference_loss(
            path,
            time_percent=footprint.time_percent,
            n_wet=_interference_n_wet(setup, site, lat, lon),
            gain_dbi=footprint.terminal_gain_dbi,
            terrain_db=terrain_db,
            lat=lat,
            polarization_db=footprint.polarization_loss_db,
            surroundings=footprint.surroundings(),
        )
    climate = p1409.Climate(
        lat=lat,
        rain_mm_h=_given_or_mapped(setup.data.rain_mm_h, maps.rain_mm_h, lat, lon),
        rain_height_km=_given_or_mapped(setup.data.rain_height_km, rain_height_km, lat, lon),
        cloud_kg_m2=_given_or_mapped(footprint.cloud_kg_m2, maps.cloud_kg_m2, lat, lon),
        n_wet=_given_or_mapped(footprint.n_wet, maps.n_wet, lat, lon),
    )
    return p1409.service_loss(
        path,
        availability_percent=footprint.availability_percent,
        polarization=site.platform.polarization,
        climate=climate,
        gain_dbi=footprint.terminal_gain_dbi,
        terrain_db=terrain_db,
        polarization_db=footprint.polarization_loss_db,
        surroundings=footprint.surroundings(),
    )


def _over_smooth_earth(
    setup: Setup, site: Site, survey: Survey, lat: Floats, lon: Floats, distance_km: Floats
) -> Cells:
    """The Earth of P.528 is the mean ground of the map."""
    footprint, platform = setup.footprint, site.platform
    terminal_m, platform_m = footprint.terminal_height_m, platform.altitude_m - survey.mean_m
    if abs(platform_m - terminal_m) < 1000 * P528_SHORTEST_KM:  # an aircraft level with the platform
        distance_km = np.maximum(distance_km, P528_SHORTEST_KM)
    loss = p1409.p528_loss(
        frequency_mhz=platform.frequency_mhz,
        distance_km=distance_km,
        platform_height_m=platform_m,
        station_height_m=terminal_m,
        polarization=platform.polarization,
        time_percent=footprint.time_percent,
        n_wet=_interference_n_wet(setup, site, lat, lon),
        gain_dbi=footprint.terminal_gain_dbi,
        polarization_db=footprint.polarization_loss_db,
        surroundings=footprint.surroundings(),
        interpolate=True,
    )
    line = p1409.straight_line(
        distance_km=distance_km, lower_amsl_m=survey.mean_m + terminal_m, upper_amsl_m=platform.altitude_m
    )
    return Cells(loss.basic_loss_db, loss.outdoor_loss_db, line.elevation_deg, line.off_nadir_deg, loss.flags)


def _interference_n_wet(setup: Setup, site: Site, lat: Floats, lon: Floats) -> ArrayLike | None:
    if site.platform.frequency_mhz < SCINTILLATION_FROM_MHZ:
        return None
    return _given_or_mapped(setup.footprint.n_wet, maps.n_wet, lat, lon)


def _given_or_mapped(
    given: float | None, look_up: Callable[[Floats, Floats], Floats], lat: Floats, lon: Floats
) -> ArrayLike:
    return look_up(lat, lon) if given is None else given
