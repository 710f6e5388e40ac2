"""`geoprop path`: why is this spot dark?"""

import json
from pathlib import Path
from typing import Annotated

import typer

from geoprop._errors import InputError
from workflows._cli.common import warn
from workflows._cli.coverage import _given, _option

_PATH, _SITE, _POWER, _GROUND, _MODEL, _OUTPUT = (
    "Path",
    "Transmitter",
    "Power (default: 1 kW)",
    "Ground",
    "Model",
    "Output",
)


def path(
    file: Annotated[
        Path | None, typer.Argument(help="A study (.toml), or a profile: CSV or ITU SG3.", show_default=False)
    ] = None,
    rx_lat: Annotated[str | None, _option("The receiver's latitude.", _PATH)] = None,
    rx_lon: Annotated[str | None, _option("The receiver's longitude.", _PATH)] = None,
    rx_height_m: Annotated[float | None, _option("Receiver height above the ground. Default: 10.", _PATH)] = None,
    site: Annotated[str | None, _option("Which of the study's sites: its name, or its number from 1.", _PATH)] = None,
    profile: Annotated[Path | None, _option("A profile in place of the study's terrain.", _PATH)] = None,
    dataset: Annotated[int | None, _option("Which dataset of an SG3 file, from 1. Default: 1.", _PATH)] = None,
    lat: Annotated[str | None, _option("Degrees north, or text such as 34.13N.", _SITE)] = None,
    lon: Annotated[str | None, _option("Degrees east, or text such as 118.32W.", _SITE)] = None,
    height_m: Annotated[float | None, _option("Antenna height above the ground.", _SITE)] = None,
    frequency_mhz: Annotated[float | None, _option("Frequency.", _SITE)] = None,
    name: Annotated[str | None, _option("A name for the title.", _SITE)] = None,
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
    zones: Annotated[str | None, _option("auto (the default), inland, or your own layer.", _GROUND)] = None,
    profile_step_m: Annotated[float | None, _option("Spacing of points. Default: from the terrain.", _GROUND)] = None,
    radius_km: Annotated[float | None, _option("Range of the map to agree with. Default: 20.", _GROUND)] = None,
    model: Annotated[
        str | None, _option("The model of the verdict: p1812 (the default), p1546 or p526.", _MODEL)
    ] = None,
    time_percent: Annotated[float | None, _option("Percentage of time. Default: 50.", _MODEL)] = None,
    location_percent: Annotated[float | None, _option("Percentage of locations. Default: 50.", _MODEL)] = None,
    building: Annotated[str | None, _option("Indoor reception: traditional or efficient.", _MODEL)] = None,
    delta_n: Annotated[float | None, _option("Refractivity lapse rate, N-units/km.", _MODEL)] = None,
    n0: Annotated[float | None, _option("Refractivity at sea level, N-units.", _MODEL)] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON, not the table.", rich_help_panel=_OUTPUT)
    ] = False,
    plot: Annotated[Path | None, _option("Write the plot to this .png, .svg or .pdf file.", _OUTPUT)] = None,
    csv: Annotated[Path | None, _option("Write the profile to this file.", _OUTPUT)] = None,
    out: Annotated[Path | None, _option("Write path.txt, .json, .csv and .png to this folder.", _OUTPUT)] = None,
) -> None:
    """Explain one path: why is this spot dark? Options override the study or the profile's own settings.

    Example: geoprop path study.toml --rx-lat 34.2 --rx-lon -118.2 --plot path.png
    """
    from workflows._path.case import Question
    from workflows._path.explanation import explain
    from workflows._path.files import plan_files, write_files
    from workflows._path.record import record
    from workflows._path.text import report
    from workflows._study.load import load_study

    is_study = file is not None and file.suffix.lower() == ".toml"
    if file and profile and not is_study:
        raise InputError(f"Both {file.name} and --profile are profiles. Give one; a study's name ends in .toml.")
    files = plan_files(out, plot, csv, keep=[file, profile])
    transmitter = _given(
        name=name, lat=lat, lon=lon, height_m=height_m, frequency_mhz=frequency_mhz, polarization=polarization,
        erp_kw=erp_kw, erp_w=erp_w, erp_dbw=erp_dbw, eirp_w=eirp_w, eirp_dbw=eirp_dbw, eirp_dbm=eirp_dbm,
        antenna=_given(pattern=pattern, azimuth_deg=azimuth_deg, tilt_deg=tilt_deg),
    )  # fmt: skip
    data = _given(terrain=terrain, missing_terrain=missing_terrain, zones=zones, delta_n=delta_n, n0=n0)
    options = _given(
        transmitter=transmitter,
        data=data | _given(land_cover=_given(source=land_cover, legend=legend)),
        receiver=_given(height_m=rx_height_m, building=building),
        coverage=_given(
            model=model,
            time_percent=time_percent,
            location_percent=location_percent,
            profile_step_m=profile_step_m,
            radius_km=radius_km,
        ),
    )
    study = load_study(file) if file and is_study else None
    explanation = explain(
        Question(study, profile if is_study else file or profile, site, dataset, rx_lat, rx_lon, options)
    )
    write_files(explanation, files)
    print(json.dumps(record(explanation), indent=2) if as_json else report(explanation))
    warn(explanation.warnings)
    if files:
        typer.echo(f"Wrote {', '.join(str(target) for target, _ in files)}", err=True)
