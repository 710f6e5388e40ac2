"""Making the kernels' description of one path, from the caller's numbers or from a profile."""

import math
from collections.abc import Mapping

from geoprop._errors import InputError, require_range
from geoprop._profile import HIGHEST_GROUND_M, LOWEST_GROUND_M, SEA, Profile
from geoprop.p1546._limits import EFFECTIVE_HEIGHT_M, LONGEST_PATH_KM, check_optional, model_name
from geoprop.p1546._terrain import land_and_sea_km, mean_ground_m, rx_clearance_deg, tx_clearance_deg

_ROUNDING_KM = 1e-9
_LIMITS = {
    "land_km": (0.0, LONGEST_PATH_KM),
    "sea_km": (0.0, LONGEST_PATH_KM),
    "heff_m": EFFECTIVE_HEIGHT_M,
    "hb_m": EFFECTIVE_HEIGHT_M,
    "tca_deg": (-90.0, 90.0),
    "eff1_deg": (-90.0, 90.0),
    "eff2_deg": (-90.0, 90.0),
    "tx_ground_m": (LOWEST_GROUND_M, HIGHEST_GROUND_M),
    "rx_ground_m": (LOWEST_GROUND_M, HIGHEST_GROUND_M),
}


def ground_from_numbers(given: Mapping[str, float | None], edition: int) -> dict[str, float]:
    """The fields of `Path` that describe the ground, checked, with NaN for those that are absent."""
    if given["heff_m"] is None:
        raise InputError("heff_m is missing. Give the transmitter's effective height, or a profile.")
    if given["land_km"] is None and given["sea_km"] is None:
        raise InputError("The path has no length. Give land_km and sea_km, or zones, or a profile.")
    for pair in (("eff1_deg", "eff2_deg"), ("tx_ground_m", "rx_ground_m")):
        if sum(given[name] is None for name in pair) == 1:
            raise InputError(f"Only one of {pair[0]} and {pair[1]} is given. Give both or neither.")
    for name, value in given.items():
        check_optional(edition, _LIMITS[name], **{name: value})
    ground = {name: math.nan if value is None else float(value) for name, value in given.items()}
    ground |= {name: 0.0 for name in ("land_km", "sea_km") if given[name] is None}
    _check_length("land_km + sea_km", ground["land_km"] + ground["sea_km"], edition)
    return ground


def ground_from_profile(profile: Profile, ha_m: float, h2_m: float, edition: int, sg3_rules: bool) -> dict[str, float]:
    """The same fields as `ground_from_numbers` gives."""
    _check_length("The profile's length in km", profile.length_km, edition)
    points = profile.distance_km, profile.terrain_m, profile.distance_km.size
    land_km, sea_km = land_and_sea_km(profile.distance_km, profile.zone, profile.zone.size, bool(sg3_rules))
    heff_m, clearance_deg = effective_height_m(profile, ha_m), rx_clearance_deg(*points, float(h2_m))
    return {
        "land_km": land_km,
        "sea_km": sea_km,
        "heff_m": heff_m,
        "hb_m": heff_m if min(profile.length_km, land_km + sea_km) < 15 else math.nan,  # the sum may be rounded
        "tca_deg": math.nan if profile.zone[-1] == SEA and not sg3_rules else clearance_deg,
        "eff1_deg": tx_clearance_deg(*points, float(ha_m)),
        "eff2_deg": clearance_deg,
        "tx_ground_m": float(profile.terrain_m[0]),
        "rx_ground_m": float(profile.terrain_m[-1]),
    }


def effective_height_m(profile: Profile, ha_m: float) -> float:
    """heff, or hb on a path under 15 km."""
    return float(ha_m + profile.terrain_m[0] - mean_ground_m(profile.distance_km, profile.terrain_m, profile.zone.size))


def _check_length(name: str, length_km: float, edition: int) -> None:
    if length_km > LONGEST_PATH_KM + _ROUNDING_KM:
        require_range(name, length_km, 0, LONGEST_PATH_KM, model=model_name(edition))
