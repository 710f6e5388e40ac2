"""The result for one path."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Prediction:
    """The loss and every term behind it. Names follow the symbols of P.1812-7; brackets give its equations."""

    basic_loss_db: float
    """Lb, not exceeded for the percentages of time and locations (69)."""
    field_strength_dbuv_m: float
    """Ep, for 1 kW e.r.p. (70)."""
    time_percent: float
    location_percent: float
    method: str
    """The edition, with the troposcatter model."""
    warnings: tuple[str, ...]

    distance_km: float
    centre_lat: float
    centre_lon: float
    delta_n: float
    n0: float
    refractivity_estimated: bool
    """Whether the latitude estimate stood in for delta_n or n0."""
    ae_km: float
    """Median effective Earth radius (7a)."""
    beta0_percent: float
    """Time for which the lapse rate exceeds 100 N-units/km (5)."""
    sea_fraction: float
    dtm_km: float
    """Longest stretch of land."""
    dlm_km: float
    """Longest stretch of inland."""
    tx_coast_km: float
    rx_coast_km: float

    hts_m: float
    """Transmitting antenna above sea level."""
    hrs_m: float
    """Receiving antenna above sea level."""
    trans_horizon: bool
    """Whether the bare terrain blocks the ray (73)."""
    dlt_km: float
    """Transmitter to its horizon (78)."""
    dlr_km: float
    """Receiver to its horizon (81)."""
    theta_t_mrad: float
    """Elevation of the ray or horizon at the transmitter (77)."""
    theta_r_mrad: float
    """Elevation of the ray or horizon at the receiver (79), (80)."""
    theta_mrad: float
    """Angular distance (82)."""
    hst_m: float
    """Least-squares ground at the transmitter (85)."""
    hsr_m: float
    """Least-squares ground at the receiver (86)."""
    hstd_m: float
    """Smooth Earth for diffraction at the transmitter (89)."""
    hsrd_m: float
    """Smooth Earth for diffraction at the receiver (89)."""
    hte_m: float
    """Effective transmitter height for ducting (92a)."""
    hre_m: float
    """Effective receiver height for ducting (92b)."""
    hm_m: float
    """Terrain roughness (93)."""
    common_volume_km: float
    """Transmitter to the troposcatter common volume."""
    common_volume_ground_m: float

    lbfs_db: float
    """Free space (8)."""
    lb0p_db: float
    """Line of sight at the time percentage (10)."""
    lb0b_db: float
    """Line of sight at beta0 (11)."""
    lbulla_50_db: float
    """Bullington loss of the real profile, median Earth radius (21)."""
    lbulls_50_db: float
    """Bullington loss of the smooth profile, median Earth radius."""
    ldsph_50_db: float
    """Spherical-Earth loss, median Earth radius (27)."""
    ld50_db: float
    """Median diffraction loss (39)."""
    lbulla_beta_db: float
    """Bullington loss of the real profile at beta0."""
    lbulls_beta_db: float
    """Bullington loss of the smooth profile at beta0."""
    ldsph_beta_db: float
    """Spherical-Earth loss at beta0."""
    ldb_db: float
    """Diffraction loss at beta0."""
    fi: float
    """Interpolation in time (40)."""
    ldp_db: float
    """Diffraction loss at the time percentage (41)."""
    lbd50_db: float
    """Median basic loss by diffraction (42)."""
    lbd_db: float
    """Basic loss by diffraction (43)."""
    lbs_db: float
    """Basic loss by troposcatter (44)."""
    lba_db: float
    """Basic loss by ducting and layer reflection (46)."""
    fj: float
    """Blending by angular distance (57)."""
    fk: float
    """Blending by path length (58)."""
    lminb0p_db: float
    """Line of sight with sub-path diffraction (59)."""
    lminbap_db: float
    """Line of sight with ducting (60)."""
    lbda_db: float
    """Diffraction with ducting (61)."""
    lbam_db: float
    """All mechanisms but troposcatter (62)."""
    lbc_db: float
    """All mechanisms, outdoors at 50 % of locations (63)."""
    entry_loss_db: float
    """Median building entry loss, or 0 outdoors (67)."""
    sigma_loc_db: float
    """Standard deviation over locations (68)."""
