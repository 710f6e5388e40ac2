"""The result for one path."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Prediction:
    """Steps are those of Annex 6. None marks an absent input or a skipped step.

    Corrections are added to the field. Every field but `field_strength_dbuv_m` is for 1 kW e.r.p.
    On a path under 1 km, the terms of steps 6 to 16 are those at 1 km.
    """

    basic_loss_db: float
    field_strength_dbuv_m: float  # at erp_kw

    h1_m: float  # the height at which the curves were read
    max_field_dbuv_m: float  # Emax, along the slope
    land_field_dbuv_m: float | None  # steps 6 to 10, as if the whole path were land
    sea_field_dbuv_m: float | None
    curve_field_dbuv_m: float  # step 11
    clearance_correction_db: float | None  # step 12
    troposcatter_field_dbuv_m: float | None  # step 13, a floor under the field so far
    rx_height_correction_db: float  # step 14
    tx_clutter_correction_db: float | None  # step 15
    slope_correction_db: float | None  # step 16
    short_path_correction_db: float | None  # step 17
    location_sigma_db: float | None  # step 18
    location_correction_db: float | None
    entry_loss_db: float | None  # the median, indoors; its spread is part of location_sigma_db

    # Inputs as they were used: given, found from the profile, or by default.
    land_km: float
    sea_km: float
    heff_m: float
    hb_m: float | None
    r1_m: float | None
    r2_m: float | None
    tca_deg: float | None
    eff1_deg: float | None
    eff2_deg: float | None
    tx_ground_m: float | None
    rx_ground_m: float | None
    erp_kw: float

    edition: int
    curve_set: str  # the name of the curves
    used_built_in_sea_curves: bool  # if so, the result is only an estimate
    climate_adjusted: bool  # by Annex 7
    defaults: tuple[str, ...]  # each typical value that stood in for an input
    warnings: tuple[str, ...]
