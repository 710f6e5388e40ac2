"""One window of one platform's maps: a pure function of the study and the window."""

import math
from dataclasses import dataclass

import numpy as np

from geoprop._arrays import Bytes, Floats32
from geoprop._sphere import distance_and_azimuth
from geoprop._units import wavelength_m
from geoprop.p1409 import Flag
from workflows._grid import Window
from workflows._platforms.beam import beam_axis, pattern_loss_db
from workflows._platforms.cells import compute_cells
from workflows._platforms.checks import reach_km
from workflows._platforms.layers import ELEVATION, FLUX, FLUX_IN_MHZ, LOSS, POWER, Quantity
from workflows._platforms.layout import Setup, Site
from workflows._platforms.relief import Survey

OUTSIDE = 255  # the flags of a cell that is no part of the footprint


@dataclass(frozen=True)
class Tile:
    window: Window
    values: dict[Quantity, Floats32]
    flags: Bytes
    notes: list[str]


def quantities(site: Site) -> list[Quantity]:
    return [POWER, FLUX, *[FLUX_IN_MHZ] * (site.platform.bandwidth_mhz is not None), LOSS, ELEVATION]


def compute_tile(setup: Setup, site: Site, survey: Survey, window: Window) -> Tile:
    platform, footprint = site.platform, setup.footprint
    lat, lon = setup.grid.lat_lon(*window.indices())
    distance_km, azimuth_deg = distance_and_azimuth(platform.lat, platform.lon, lat, lon)
    inside = distance_km <= site.radius_km
    if (mask := setup.grid.mask(window)) is not None:
        inside &= mask
    flags = np.where(inside, int(Flag.BEYOND_HORIZON), OUTSIDE).astype(np.uint8)
    values = {quantity: np.full(window.shape, np.nan, np.float32) for quantity in quantities(site)}
    near = inside & (distance_km <= reach_km(platform, footprint))
    if not near.any():
        return Tile(window, values, flags, [])

    cells = compute_cells(setup, site, survey, lat[near], lon[near], distance_km[near])
    axis = beam_axis(platform, survey.aim_m)
    eirp_dbw = platform.radiated_dbw() - pattern_loss_db(platform.beam, axis, azimuth_deg[near], cells.off_nadir_deg)
    isotropic_area_db = 10 * math.log10(wavelength_m(platform.frequency_mhz) ** 2 / (4 * math.pi))
    flux_dbw_m2 = eirp_dbw - cells.outdoor_loss_db - isotropic_area_db
    flags[near] = cells.flags
    values[LOSS][near] = cells.basic_loss_db
    values[POWER][near] = eirp_dbw + 30 - cells.basic_loss_db + footprint.terminal_gain_dbi - footprint.terminal_loss_db
    values[FLUX][near] = flux_dbw_m2
    values[ELEVATION][near] = cells.elevation_deg
    if platform.bandwidth_mhz is not None:  # a narrower signal lies wholly within the megahertz
        values[FLUX_IN_MHZ][near] = flux_dbw_m2 - 10 * math.log10(max(platform.bandwidth_mhz, 1))
    return Tile(window, values, flags, cells.notes)
