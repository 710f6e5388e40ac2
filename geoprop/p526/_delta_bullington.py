"""Section 4.5 for one profile: checks, then the kernel that fills a map."""

from dataclasses import dataclass

import numpy as np

from geoprop._diffraction.bullington import Spacing
from geoprop._diffraction.scans import find_trend
from geoprop._profile import Profile
from geoprop._zone_runs import Runs, find_runs, zone_lengths
from geoprop.p526._link import (
    EFFECTIVE_RADIUS_KM,
    LAND_CONDUCTIVITY_S_M,
    LAND_PERMITTIVITY,
    make_link,
    obstacle_warnings,
    require_earth_radius,
    require_profile,
)
from geoprop.p526._path import path_loss


@dataclass(frozen=True, slots=True)
class DeltaBullington:
    basic_loss_db: float  # free space plus diffraction, without gases
    free_space_db: float  # over the slant distance
    loss_db: float  # by diffraction: L, eq. (66)
    actual_db: float  # Lba, the Bullington loss of the profile
    smooth_db: float  # Lbs, the Bullington loss of the smooth Earth
    spherical_db: float  # Lsph, by section 3.2
    smooth_tx_m: float  # hst, the smooth Earth's height above sea level at the transmitter
    smooth_rx_m: float  # hsr
    tx_elevation_deg: float  # of the direct ray, or of the horizon if the path is obstructed
    line_of_sight: bool
    clearance_ratio: float  # the least clearance in first Fresnel radii; negative if obstructed
    sea_fraction: float
    effective_radius_km: float
    warnings: tuple[str, ...]


def delta_bullington(
    profile: Profile,
    *,
    frequency_mhz: float,
    tx_height_m: float,
    rx_height_m: float,
    polarization: str,
    effective_radius_km: float = EFFECTIVE_RADIUS_KM,
    permittivity: float = LAND_PERMITTIVITY,
    conductivity_s_m: float = LAND_CONDUCTIVITY_S_M,
) -> DeltaBullington:
    """The diffraction loss of any terrestrial path: section 4.5, eq. (49) to (66).

    Antenna heights are above the bare ground. Clutter obstructs the ray, except at the two ends. `permittivity` and
    `conductivity_s_m` describe the land; the profile's sea zones have 80 and 5 S/m. Nothing is interpolated between
    the points, so flat ground and water need their share of them.
    """
    link = make_link(
        frequency_mhz=frequency_mhz,
        tx_height_m=tx_height_m,
        rx_height_m=rx_height_m,
        polarization=polarization,
        permittivity=permittivity,
        conductivity_s_m=conductivity_s_m,
    )
    require_profile(profile)
    require_earth_radius(effective_radius_km)
    distance_km, terrain_m, count = profile.distance_km, profile.terrain_m, profile.distance_km.size
    runs = Runs(np.empty(count), np.empty(count, np.uint8))
    find_runs(distance_km, profile.zone, count, runs)
    sea_fraction = zone_lengths(runs, profile.length_km).sea_fraction
    trend, spacing = find_trend(distance_km, terrain_m, count), Spacing(distance_km, 1.0, count)
    surface_m, ae_km = terrain_m + profile.clutter_m, float(effective_radius_km)
    path = path_loss(link, distance_km, terrain_m, surface_m, count, trend, spacing, sea_fraction, ae_km)
    return DeltaBullington(
        **path._asdict(),
        sea_fraction=sea_fraction,
        effective_radius_km=ae_km,
        warnings=obstacle_warnings(frequency_mhz),
    )
