"""What a study's platforms, footprint and data must satisfy together."""

import math

from geoprop._errors import InputError
from geoprop._sphere import EARTH_RADIUS_KM, distance_and_azimuth
from geoprop.p1409 import _ranges as ranges
from geoprop.p1409 import choose_method
from workflows._study.platform import Footprint, Platform


def horizon_km(*heights_m: float) -> float:
    """How far apart stations at these heights see each other over an Earth of 4/3 the radius: a slight excess."""
    return sum(math.sqrt(2 * 4 / 3 * EARTH_RADIUS_KM * height_m / 1000) for height_m in heights_m)


def reach_km(platform: Platform, footprint: Footprint) -> float:
    """No cell further away can have a value, even on the highest mountain in the wettest air."""
    if footprint.method == "p528":
        return ranges.P528_DISTANCE_KM.high
    return 1.3 * horizon_km(platform.altitude_m, ranges.STATION_AMSL_M.high)


def check_platform(platform: Platform, footprint: Footprint) -> None:
    try:
        _check_frequency(platform.frequency_mhz, footprint)
        _check_aim(platform)
        if footprint.method == "p528":
            _check_p528(platform, footprint)
    except InputError as error:
        raise InputError(f'platform "{platform.name}": {error}') from None


def _check_frequency(frequency_mhz: float, footprint: Footprint) -> None:
    for used, limits, way_out in (
        (footprint.purpose == "service", ranges.SERVICE_FREQUENCY_MHZ, "Only interference can be mapped there."),
        (footprint.clutter_percent is not None, ranges.CLUTTER_FREQUENCY_MHZ, "Remove footprint.clutter_percent."),
        (footprint.body is not None, ranges.BODY_FREQUENCY_MHZ, "Remove footprint.body."),
    ):
        if used:
            try:
                limits.require("frequency_mhz", frequency_mhz)
            except InputError as error:
                raise InputError(f"{error} {way_out}") from None


def _check_aim(platform: Platform) -> None:
    beam = platform.beam
    if beam is None or beam.aim_lat is None or beam.aim_lon is None:
        return
    away_km = float(distance_and_azimuth(platform.lat, platform.lon, beam.aim_lat, beam.aim_lon)[0])
    if away_km > horizon_km(platform.altitude_m):
        raise InputError(
            f"The beam is aimed at lat {beam.aim_lat:g}, lon {beam.aim_lon:g}, which is {away_km:,.0f} km away and "
            "beyond the horizon. Check the signs and the order of aim_lat and aim_lon."
        )


def _check_p528(platform: Platform, footprint: Footprint) -> None:
    choice = choose_method(
        frequency_mhz=platform.frequency_mhz, altitude_m=platform.altitude_m, terrain=bool(footprint.terrain_shielding)
    )
    if choice.reasons:
        raise InputError(
            f'footprint.method is "p528", but section 2.1 of P.1409 calls for "p619": {"; ".join(choice.reasons)}.'
        )
    if platform.polarization not in ranges.P528_POLARIZATIONS:
        raise InputError(f'polarization is "{platform.polarization}", but P.528 takes "horizontal" or "vertical".')
