"""The general path of section 4.5, as one kernel for a single profile and for every cell of a map."""

import math
from typing import NamedTuple

from geoprop._arrays import Floats
from geoprop._diffraction.bullington import Spacing, delta_bullington
from geoprop._diffraction.scans import Trend, diffraction_ground_m, find_obstruction, find_relief, smooth_earth_m
from geoprop._jit import kernel, out_of_line
from geoprop._maths import lg
from geoprop.p526._link import Link


class PathLoss(NamedTuple):
    """The fields are those of `DeltaBullington`, which explains them."""

    basic_loss_db: float
    free_space_db: float
    loss_db: float
    actual_db: float
    smooth_db: float
    spherical_db: float
    smooth_tx_m: float
    smooth_rx_m: float
    tx_elevation_deg: float
    line_of_sight: bool
    clearance_ratio: float


@out_of_line
@kernel
def path_loss(
    link: Link,
    distance_km: Floats,
    terrain_m: Floats,
    surface_m: Floats,
    count: int,
    trend: Trend,
    spacing: Spacing,
    sea_fraction: float,
    ae_km: float,
) -> PathLoss:
    """Eq. (49) to (66) over the first `count` points, at least 3, all finite.

    The surface obstructs the ray, and its two ends are never read. The smooth Earth is fitted to the terrain, whose
    sums are `trend`.
    """
    d_km, tx_ground_m, rx_ground_m = distance_km[count - 1], terrain_m[0], terrain_m[count - 1]
    hts_m, hrs_m = tx_ground_m + link.tx_height_m, rx_ground_m + link.rx_height_m
    obstruction = find_obstruction(distance_km, surface_m, count, hts_m, hrs_m, ae_km)
    relief = find_relief(distance_km, terrain_m, count, hts_m, hrs_m)
    hst_m, hsr_m = smooth_earth_m(trend, d_km)  # (60)
    hst_m, hsr_m = diffraction_ground_m(hst_m, hsr_m, relief, tx_ground_m, rx_ground_m)  # (62), (63)
    loss = delta_bullington(
        link.wave, obstruction, spacing, sea_fraction, hts_m - hst_m, hrs_m - hsr_m, ae_km, False, True
    )
    free_space_db = link.loss_at_1_km_db + 10 * lg(d_km**2 + ((hts_m - hrs_m) / 1000) ** 2)
    tx_slope = (hrs_m - hts_m) / d_km - 500 * d_km / ae_km + max(obstruction.tx_slope, 0.0)  # (44), in m/km
    intrusion = math.sqrt(0.001 * d_km * abs(obstruction.fresnel) / link.wave.wavelength_m)  # height over (2)
    return PathLoss(
        basic_loss_db=free_space_db + loss.loss_db,
        free_space_db=free_space_db,
        loss_db=loss.loss_db,
        actual_db=loss.actual_db,
        smooth_db=loss.smooth_db,
        spherical_db=loss.spherical_db,
        smooth_tx_m=hst_m,
        smooth_rx_m=hsr_m,
        tx_elevation_deg=math.degrees(math.atan(tx_slope / 1000)),
        line_of_sight=obstruction.tx_slope < 0,
        clearance_ratio=-intrusion if obstruction.fresnel > 0 else intrusion,
    )
