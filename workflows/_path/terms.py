"""The names under which each model's terms are shown. A term's unit follows from the end of its key."""

from typing import NamedTuple

_UNITS = {
    "_dbuv_m": "dB(uV/m)",
    "_db": "dB",
    "_km": "km",
    "_m": "m",
    "_mrad": "mrad",
    "_deg": "deg",
    "_percent": "%",
    "delta_n": "N/km",
    "n0": "N",
}


class Term(NamedTuple):
    key: str  # the field of the model's result
    label: str  # {time} and {locations} stand for the percentages

    @property
    def unit(self) -> str:
        return next((unit for ending, unit in _UNITS.items() if self.key.endswith(ending)), "")


def _terms(**labels: str) -> tuple[Term, ...]:
    return tuple(Term(*item) for item in labels.items())


TERMS = {
    "p1812": _terms(
        lbfs_db="Free space",
        lb0p_db="Line of sight, {time}",
        lb0b_db="Line of sight, beta0 % of time",
        lbulla_50_db="  Bullington, real profile, median",
        lbulls_50_db="  Bullington, smooth profile, median",
        ldsph_50_db="  Spherical Earth, median",
        ld50_db="Diffraction, median",
        lbulla_beta_db="  Bullington, real profile, beta0 % of time",
        lbulls_beta_db="  Bullington, smooth profile, beta0 % of time",
        ldsph_beta_db="  Spherical Earth, beta0 % of time",
        ldb_db="Diffraction, beta0 % of time",
        ldp_db="Diffraction, {time}",
        lbd50_db="Basic loss by diffraction, median",
        lbd_db="Basic loss by diffraction, {time}",
        lbs_db="Basic loss by troposcatter, {time}",
        lba_db="Basic loss by ducting, {time}",
        lminb0p_db="Line of sight with sub-path diffraction",
        lminbap_db="Line of sight with ducting",
        lbda_db="Diffraction with ducting",
        lbam_db="All mechanisms but troposcatter",
        lbc_db="All mechanisms, outdoors, 50 % of locations",
        entry_loss_db="Building entry, median",
        sigma_loc_db="Standard deviation over locations",
        basic_loss_db="Basic loss, {time}, {locations}",
        theta_t_mrad="Elevation of ray or horizon, transmitter",
        theta_r_mrad="Elevation of ray or horizon, receiver",
        theta_mrad="Angular distance",
        sea_fraction="Fraction over sea",
        beta0_percent="Time with anomalous refraction, beta0",
        delta_n="Refractivity lapse rate",
        n0="Refractivity at sea level",
        ae_km="Effective Earth radius, median",
    ),
    "p1546": _terms(
        max_field_dbuv_m="Greatest possible field, 1 kW",
        land_field_dbuv_m="  Land curves, 1 kW, {time}",
        sea_field_dbuv_m="  Sea curves, 1 kW, {time}",
        curve_field_dbuv_m="Field from the curves, 1 kW, {time}",
        clearance_correction_db="Correction for terrain clearance",
        troposcatter_field_dbuv_m="Troposcatter field, 1 kW, {time}",
        rx_height_correction_db="Correction for receiver height and clutter",
        tx_clutter_correction_db="Correction for transmitter clutter",
        slope_correction_db="Correction for the slope of the path",
        short_path_correction_db="Correction for a path under 1 km",
        location_sigma_db="Standard deviation over locations",
        location_correction_db="Correction for {locations}",
        entry_loss_db="Building entry, median",
        basic_loss_db="Basic loss, {time}, {locations}",
        h1_m="Height at which the curves are read",
        heff_m="Effective transmitter height",
        tca_deg="Terrain clearance angle, receiver",
        r1_m="Clutter height, transmitter",
        r2_m="Clutter height, receiver",
        land_km="Length over land",
        sea_km="Length over sea",
    ),
    "p526": _terms(
        free_space_db="Free space",
        actual_db="  Bullington, real profile",
        smooth_db="  Bullington, smooth profile",
        spherical_db="  Spherical Earth",
        loss_db="Diffraction, delta-Bullington",
        basic_loss_db="Basic loss, without gases, rain or scatter",
        clearance_ratio="Least clearance, in first Fresnel radii",
        effective_radius_km="Effective Earth radius",
    ),
}
