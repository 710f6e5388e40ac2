"""`geoprop coverage`: one site, from options alone."""

from pathlib import Path
from typing import Annotated, Any

import typer

from workflows._cli.common import Quiet, Workers, execute

_SITE, _POWER, _GROUND, _MAP = "Transmitter", "Power (give one)", "Ground", "Map"


def _option(text: str, panel: str) -> Any:
    return typer.Option(help=text, rich_help_panel=panel, show_default=False)


def coverage(
    lat: Annotated[str, _option("Degrees north, or text such as 34.13N.", _SITE)],
    lon: Annotated[str, _option("Degrees east, or text such as 118.32W.", _SITE)],
    height_m: Annotated[float, _option("Antenna height above the ground.", _SITE)],
    frequency_mhz: Annotated[float, _option("Frequency.", _SITE)],
    name: Annotated[str | None, _option("The site's name.", _SITE)] = None,
    polarization: Annotated[str | None, _option("horizontal, or vertical (the default).", _SITE)] = None,
    pattern: Annotated[str | None, _option("An antenna pattern file.", _SITE)] = None,
    azimuth_deg: Annotated[float | None, _option("Where the pattern points.", _SITE)] = None,
    tilt_deg: Annotated[float | None, _option("Mechanical downtilt.", _SITE)] = None,
    erp_kw: Annotated[float | None, _option("E.r.p. in kW.", _POWER)] = None,
    erp_w: Annotated[float | None, _option("E.r.p. in W.", _POWER)] = None,
    erp_dbw: Annotated[float | None, _option("E.r.p. in dBW.", _POWER)] = None,
    eirp_w: Annotated[float | None, _option("E.i.r.p. in W.", _POWER)] = None,
    eirp_dbw: Annotated[float | None, _option("E.i.r.p. in dBW.", _POWER)] = None,
    eirp_dbm: Annotated[float | None, _option("E.i.r.p. in dBm.", _POWER)] = None,
    terrain: Annotated[
        list[str] | None, _option("File, folder, glob, URL or copernicus-30; repeatable.", _GROUND)
    ] = None,
    missing_terrain: Annotated[str | None, _option("nodata (the default), sea or error.", _GROUND)] = None,
    land_cover: Annotated[str | None, _option("A land-cover raster, or worldcover.", _GROUND)] = None,
    legend: Annotated[str | None, _option("worldcover, corine, nlcd, or your own table.", _GROUND)] = None,
    radius_km: Annotated[float, typer.Option(help="Range of the map.", rich_help_panel=_MAP)] = 20,
    resolution_m: Annotated[float | None, _option("Cell size. Default: from the terrain and the range.", _MAP)] = None,
    crs: Annotated[str | None, _option("CRS of the maps. Default: the local UTM zone.", _MAP)] = None,
    model: Annotated[str | None, _option("p1812 (the default), p1546 or p526.", _MAP)] = None,
    method: Annotated[str | None, _option("exact (the default) or fast.", _MAP)] = None,
    rx_height_m: Annotated[float | None, _option("Receiver height above the ground. Default: 10.", _MAP)] = None,
    time_percent: Annotated[float | None, _option("Percentage of time. Default: 50.", _MAP)] = None,
    location_percent: Annotated[float | None, _option("Percentage of locations. Default: 50.", _MAP)] = None,
    threshold_dbuv_m: Annotated[
        list[float] | None, _option("A level that counts as service; repeatable.", _MAP)
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.")] = Path("coverage"),
    workers: Workers = None,
    quiet: Quiet = False,
) -> None:
    """Map one transmitter's coverage, without a study file.

    Example: geoprop coverage --terrain dem.tif --lat 34.1345 --lon -118.3215 --height-m 60 --frequency-mhz 600
    --erp-kw 1
    """
    from workflows._study.load import build_study

    site = _given(
        name=name, lat=lat, lon=lon, height_m=height_m, frequency_mhz=frequency_mhz, polarization=polarization
    )
    site |= _given(erp_kw=erp_kw, erp_w=erp_w, erp_dbw=erp_dbw, eirp_w=eirp_w, eirp_dbw=eirp_dbw, eirp_dbm=eirp_dbm)
    site |= _given(antenna=_given(pattern=pattern, azimuth_deg=azimuth_deg, tilt_deg=tilt_deg))
    area = _given(radius_km=radius_km, resolution_m=resolution_m, crs=crs, thresholds_dbuv_m=threshold_dbuv_m)
    area |= _given(model=model, method=method, time_percent=time_percent, location_percent=location_percent)
    cover = _given(source=land_cover, legend=legend)
    study = _given(
        name=name or "Coverage",
        data=_given(terrain=terrain, missing_terrain=missing_terrain, land_cover=cover),
        transmitter=[site],
        receiver=_given(height_m=rx_height_m),
        coverage=area,
    )
    execute(build_study(study, Path.cwd(), "geoprop coverage"), out, workers, None, quiet)


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, {}, [])}
