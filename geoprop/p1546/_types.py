"""What the kernels take and give. NaN stands for an absent input or a skipped step.

Give every float field a float: numba compiles afresh for each new mix of types.
"""

from typing import NamedTuple

from geoprop._arrays import Floats


class Setup(NamedTuple):
    """All that is the same for every path from one transmitter. `prepare` makes it."""

    fields: Floats  # [surface, nominal time, nominal frequency, distance, height], adjusted for climate
    time_weights: tuple[float, float]  # (16)
    frequency_weights: tuple[float, float]  # (14)
    nominal_mhz: tuple[float, float]
    kv: tuple[float, float]  # (12c), by nominal frequency
    frequency_mhz: float
    sea_excess_db: float  # (3) on a long path
    ducting_db: float  # (45) before weighting by distance
    has_terrain: bool
    ha_m: float
    clearance_reference_db: float  # J(v') of (32a)
    clearance_v_per_deg: float  # (32c)
    scatter_dbuv_m: float  # the terms of (36) that depend on frequency and time alone
    kh2: float  # (28f)
    knu: float  # (28g)
    tx_clutter_db: float  # (30a)
    location_deviate: float  # Qi(q/100)
    sigma_above_clutter_db: tuple[float, ...]  # by area
    sigma_in_clutter_db: tuple[float, ...]
    entry_loss_db: float  # the median, indoors
    entry_sigma_db: float
    loss_at_0_dbuv_m: float  # (40)


class Path(NamedTuple):
    """The inputs that change from path to path, named as in `predict`."""

    land_km: float
    sea_km: float
    warm_sea: bool
    heff_m: float
    hb_m: float
    h2_m: float
    area: int  # a position in AREAS
    r2_m: float  # needed in built-up areas
    tca_deg: float
    eff1_deg: float
    eff2_deg: float
    tx_ground_m: float
    rx_ground_m: float


class Geometry(NamedTuple):
    """Steps 1 to 5."""

    distance_km: float
    curve_km: float  # at least 1 km: the distance in steps 6 to 16
    log_curve_km: float
    sea_fraction: float
    drop_km: float  # from antenna to antenna; 0 without ha
    free_space_dbuv_m: float  # along the slope
    h1_m: float
    max_field_dbuv_m: float


class Terms(NamedTuple):
    """The results for 1 kW e.r.p., named as in `Prediction`."""

    basic_loss_db: float
    field_strength_dbuv_m: float
    h1_m: float
    max_field_dbuv_m: float
    land_field_dbuv_m: float
    sea_field_dbuv_m: float
    curve_field_dbuv_m: float
    clearance_correction_db: float
    troposcatter_field_dbuv_m: float
    rx_height_correction_db: float
    tx_clutter_correction_db: float
    slope_correction_db: float
    short_path_correction_db: float
    location_sigma_db: float
    location_correction_db: float
    entry_loss_db: float
