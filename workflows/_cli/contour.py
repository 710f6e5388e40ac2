"""`geoprop contour`: one earth station, from options alone."""

from pathlib import Path
from typing import Annotated

import typer

from workflows._cli.common import Quiet, execute
from workflows._cli.coverage import _given, _option

_SITE, _BEAM, _LOSS, _LINK = "Earth station", "Pointing (give one)", "Required losses", "Or link figures"
_GROUND, _METHOD = "Surroundings", "Method"


def contour(
    lat: Annotated[str, _option("Degrees north, or text such as 50.05N.", _SITE)],
    lon: Annotated[str, _option("Degrees east, or text such as 5.18W.", _SITE)],
    frequency_mhz: Annotated[float, _option("Frequency.", _SITE)],
    name: Annotated[str | None, _option("The station's name.", _SITE)] = None,
    height_m: Annotated[float | None, _option("Antenna height above the ground. Default: 10.", _SITE)] = None,
    gain_dbi: Annotated[float | None, _option("Gain on the axis.", _SITE)] = None,
    diameter_m: Annotated[float | None, _option("Diameter of the dish.", _SITE)] = None,
    pattern: Annotated[str | None, _option("appendix7 (the default), s580, s465 or a table file.", _SITE)] = None,
    satellite_lon: Annotated[str | None, _option("One geostationary satellite, in degrees east.", _BEAM)] = None,
    satellite_arc: Annotated[tuple[str, str] | None, _option("West and east ends of an arc.", _BEAM)] = None,
    min_elevation_deg: Annotated[float | None, _option("Lowest elevation of a tracking antenna.", _BEAM)] = None,
    inclination_deg: Annotated[float | None, _option("Inclination of the geostationary orbit.", _SITE)] = None,
    time_percent: Annotated[float | None, _option("Percentage of an average year. Default: by band.", _LOSS)] = None,
    worst_month_percent: Annotated[float | None, _option("Or the percentage of the worst month.", _LOSS)] = None,
    mode1_loss_db: Annotated[float | None, _option("In clear air, both antennas' gains included.", _LOSS)] = None,
    mode2_loss_db: Annotated[float | None, _option("For rain scatter, with neither gain.", _LOSS)] = None,
    direction: Annotated[str | None, _option("transmit or receive.", _LINK)] = None,
    power_density_dbw_hz: Annotated[float | None, _option("At the antenna, when transmitting.", _LINK)] = None,
    power_dbw: Annotated[float | None, _option("Or the power there, with --bandwidth-mhz.", _LINK)] = None,
    bandwidth_mhz: Annotated[float | None, _option("Width of the emission.", _LINK)] = None,
    noise_temperature_k: Annotated[float | None, _option("The victim's; needed when receiving.", _LINK)] = None,
    margin_db: Annotated[float | None, _option("The victim's link margin. Default: by band.", _LINK)] = None,
    interference_dbw: Annotated[float | None, _option("Or the permissible interference.", _LINK)] = None,
    reference_bandwidth_khz: Annotated[float | None, _option("Default: by band.", _LINK)] = None,
    terrestrial_power_dbw: Annotated[float | None, _option("The interferer's. Default: by band.", _LINK)] = None,
    terrestrial_gain_dbi: Annotated[float | None, _option("Default: by band.", _LINK)] = None,
    horizon_deg: Annotated[str | None, _option("An angle or a table file. Default: from terrain.", _GROUND)] = None,
    horizon_km: Annotated[float | None, _option("Distance to that horizon.", _GROUND)] = None,
    terrain: Annotated[list[str] | None, _option("File, folder, URL or copernicus-30; repeatable.", _GROUND)] = None,
    missing_terrain: Annotated[str | None, _option("nodata (the default), sea or error.", _GROUND)] = None,
    zones: Annotated[str | None, _option("auto (the default), inland or your own layer.", _GROUND)] = None,
    terrestrial_stations: Annotated[str | None, _option("A list to sort into the contours.", _GROUND)] = None,
    method: Annotated[str | None, _option("p620 (the default) or appendix7.", _METHOD)] = None,
    azimuth_step_deg: Annotated[float | None, _option("Between radials. Default: 1.", _METHOD)] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.")] = Path("contour"),
    quiet: Quiet = False,
) -> None:
    """Draw one earth station's coordination contours, without a study file.

    Example: geoprop contour --lat 50.05 --lon -5.18 --frequency-mhz 6200 --satellite-lon -18 --diameter-m 9
    --direction transmit --power-density-dbw-hz -45
    """
    from workflows._study.load import build_study

    station = _given(name=name, lat=lat, lon=lon, height_m=height_m, frequency_mhz=frequency_mhz)
    station |= _given(gain_dbi=gain_dbi, diameter_m=diameter_m, pattern=pattern, inclination_deg=inclination_deg)
    station |= _given(satellite_lon=satellite_lon, satellite_arc=satellite_arc, min_elevation_deg=min_elevation_deg)
    station |= _given(time_percent=time_percent, worst_month_percent=worst_month_percent)
    station |= _given(mode1_loss_db=mode1_loss_db, mode2_loss_db=mode2_loss_db, direction=direction)
    station |= _given(power_density_dbw_hz=power_density_dbw_hz, power_dbw=power_dbw, bandwidth_mhz=bandwidth_mhz)
    station |= _given(noise_temperature_k=noise_temperature_k, margin_db=margin_db, interference_dbw=interference_dbw)
    station |= _given(terrestrial_power_dbw=terrestrial_power_dbw, terrestrial_gain_dbi=terrestrial_gain_dbi)
    station |= _given(reference_bandwidth_khz=reference_bandwidth_khz, horizon_deg=horizon_deg, horizon_km=horizon_km)
    options = _given(method=method, azimuth_step_deg=azimuth_step_deg, terrestrial_stations=terrestrial_stations)
    study = _given(
        name=name or "Coordination",
        data=_given(terrain=terrain, missing_terrain=missing_terrain, zones=zones),
        earth_station=[station],
        coordination=options,
    )
    execute(build_study(study, Path.cwd(), "geoprop contour"), out, None, None, quiet)
