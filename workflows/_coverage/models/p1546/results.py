"""What a broadcast licence shows: effective heights by azimuth, and a contour for each threshold."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from geoprop._arrays import Floats
from geoprop.p1546._curves import SEA_CURVES_ADVICE
from workflows._analysis.service import Thresholds
from workflows._coverage.masts import Mast
from workflows._coverage.models.p1546.contours import AZIMUTH_DEG, MISSING, RANGE, Contour, trace_contours
from workflows._coverage.models.p1546.model import P1546
from workflows._coverage.models.p1546.paths import terrain_heights_m
from workflows._coverage.models.p1546.sheet import ContourSheet
from workflows._coverage.sites import Site, name_some
from workflows._coverage.surroundings import read_surroundings
from workflows._files.csv_writer import write_csv
from workflows._job import Context
from workflows._output.colours import class_colours
from workflows._output.plain import plain
from workflows._output.polygons import area_km2, geographic, plane_ring
from workflows._output.products import Classes, Figure, Outcome, Table
from workflows._output.vector_styles import Category
from workflows._output.vectors import Feature, Features, write_vectors
from workflows._threads import as_finished

if TYPE_CHECKING:
    from workflows._coverage.job import CoverageJob

_HEIGHT_AZIMUTH_DEG = np.arange(0.0, 360, 10)
_HEIGHT_PATH_KM = 15.0
_CROSSING = "the outermost on each degree of azimuth; there may be gaps in service inside it"
_FIELDS = {
    "site": str,
    "number": int,
    "level": float,
    "unit": str,
    "label": str,
    "min_km": float,
    "max_km": float,
    "area_km2": float,
    "cut_off": int,
}
_CUT_OFF = {
    RANGE: "still reach their level at the end of the range, and are cut off there. Raise radius_km.",
    MISSING: "have missing terrain beyond them, so they may lie further out. Add terrain.",
}


def add_results(model: P1546, job: "CoverageJob", context: Context, outcome: Outcome) -> None:
    thresholds, heights_m, contours = Thresholds.of(job.recipe.coverage), dict[Site, Floats](), []
    with context.progress.task("Finding effective heights and contours", len(job.masts)) as advance:
        surveys = as_finished(lambda mast: _survey(model, job, mast, thresholds), job.masts, context.workers)
        for mast, (own_m, traced) in surveys:
            heights_m |= dict.fromkeys(mast.sites, own_m)
            contours += traced
            advance(1)
    heights_m = dict(sorted(heights_m.items(), key=lambda pair: pair[0].number))
    _add_heights(heights_m, context.staging, outcome)
    _add_gradients(model, list(heights_m), outcome)
    if contours:
        contours.sort(key=lambda contour: (contour.site.number, contour.level))
        _add_contours(job, contours, thresholds, context.staging, outcome)


def _survey(model: P1546, job: "CoverageJob", mast: Mast, thresholds: Thresholds) -> tuple[Floats, list[Contour]]:
    site, step_m, azimuth = mast.site, job.recipe.step_m, np.radians(AZIMUTH_DEG)
    if not (model.has_terrain or thresholds.levels):
        return model.records.of(site).toward(_HEIGHT_AZIMUTH_DEG), []
    reach_km = max(_HEIGHT_PATH_KM if model.has_terrain else 0, mast.reach_km if thresholds.levels else 0)
    rim_km = reach_km * np.sin(azimuth), reach_km * np.cos(azimuth)
    ground = job.ground
    if not thresholds.levels:  # heights need the terrain alone
        ground = replace(ground, surface=None, cover=None, zones=replace(ground.zones, all_inland=True))
    around = read_surroundings(ground, site.lat, site.lon, *rim_km, step_m, job.recipe.data.missing_terrain)
    contours = trace_contours(job.recipe, mast, around, thresholds) if thresholds.levels else []
    if model.has_terrain:
        return terrain_heights_m(site, around, _HEIGHT_AZIMUTH_DEG, _HEIGHT_PATH_KM), contours
    return model.records.of(site).toward(_HEIGHT_AZIMUTH_DEG), contours


def _add_heights(heights_m: dict[Site, Floats], folder: Path, outcome: Outcome) -> None:
    rows = [
        (site.name, site.number, int(azimuth_deg), height_m)
        for site, own_m in heights_m.items()
        for azimuth_deg, height_m in zip(_HEIGHT_AZIMUTH_DEG, own_m.round(1).tolist(), strict=True)
    ]
    write_csv(folder / "effective_heights.csv", ("site", "number", "azimuth_deg", "effective_height_m"), rows)
    summary = []
    for site, own_m in heights_m.items():
        known_m = own_m[np.isfinite(own_m)]
        figures = [round(float(of(known_m)), 1) if known_m.size else None for of in (np.min, np.mean, np.max)]
        summary.append([site.name, *figures, own_m.size - known_m.size])
    headings = ("Site", "Least, m", "Mean, m", "Greatest, m", "Azimuths lacking terrain to 15 km")
    outcome.tables.append(Table("Effective heights on 36 azimuths", headings, summary))


def _add_gradients(model: P1546, sites: Sequence[Site], outcome: Outcome) -> None:
    if used := [(site, gradients) for site in sites if (gradients := model.gradients_n_km(site))]:
        times = sorted(used[0][1], reverse=True)
        outcome.results["gradients_n_km"] = [
            {"site": site.number, **{str(time): gradients[time] for time in times}} for site, gradients in used
        ]
        rows = [[site.name, *(gradients[time] for time in times)] for site, gradients in used]
        headings = ("Site", *(f"{time} % of time" for time in times))
        outcome.tables.append(Table("Refractivity gradients for Annex 7, N-units/km", headings, rows))


def _add_contours(
    job: "CoverageJob", contours: Sequence[Contour], thresholds: Thresholds, folder: Path, outcome: Outcome
) -> None:
    unit = thresholds.unit
    labels = {index: f"{level:g} {unit}" for index, level in enumerate(thresholds.levels)}
    colours = class_colours(Classes(labels))
    categories = {label: Category(label, colours[index], line_mm=0.6) for index, label in labels.items()}
    features = [_feature(contour, unit) for contour in contours]
    drawn = [feature for feature in features if not feature.shape.is_empty]
    layer = Features("Contours", _FIELDS, drawn, "label", categories, "site")
    outcome.method["contour_crossing"] = _CROSSING
    outcome.warnings += _warnings(contours, outcome.warnings)
    provenance = outcome.method | {"warnings": outcome.warnings}
    outcome.vectors.append(write_vectors(folder, "contours", layer, provenance, ("gpkg", "geojson", "kml")))
    _write_distances(folder / "contours.csv", contours, unit)

    shown = ("site", "label", "min_km", "max_km", "area_km2", "cut_off")
    headings = ("Site", "Level", "Nearest, km", "Furthest, km", "Area, km²", "Azimuths cut off")
    rows = [[feature.attributes[key] for key in shown] for feature in features]
    outcome.tables.append(Table("Contours, at the outermost crossing", headings, rows))
    outcome.results["contours"] = [feature.attributes for feature in features]
    raster = next(raster for raster in outcome.rasters if raster.path.stem == thresholds.stem)
    outcome.figures.append(Figure(folder / "contours.png", f"{raster.title} with its contours"))
    sheet = ContourSheet(job.recipe.grid, job.ground.terrain, outcome.markers, layer)
    sheet.draw(raster, outcome.figures[-1].path, json.dumps(plain(provenance)))


def _feature(contour: Contour, unit: str) -> Feature:
    site, shape = contour.site, plane_ring(AZIMUTH_DEG, contour.distance_km)
    attributes: dict[str, Any] = {
        "site": site.name,
        "number": site.number,
        "level": contour.level,
        "unit": unit,
        "label": f"{contour.level:g} {unit}",
        "min_km": round(float(contour.distance_km.min()), 2),
        "max_km": round(float(contour.distance_km.max()), 2),
        "area_km2": round(area_km2(shape), 2),
        "cut_off": int(np.count_nonzero(contour.cut_off != "")),
    }
    return Feature(geographic(site.lat, site.lon, shape), attributes)


def _write_distances(path: Path, contours: Sequence[Contour], unit: str) -> None:
    rows = (
        (contour.site.name, contour.site.number, contour.level, unit, *radial)
        for contour in contours
        for radial in zip(
            AZIMUTH_DEG.astype(int),
            contour.distance_km.round(3),
            contour.unbroken_km.round(3),
            contour.cut_off,
            strict=True,
        )
    )
    write_csv(path, ("site", "number", "level", "unit", "azimuth_deg", "distance_km", "unbroken_km", "cut_off"), rows)


def _warnings(contours: Sequence[Contour], earlier: Sequence[str]) -> list[str]:
    warnings = [
        f"On some azimuths (see contours.csv), contours of {name_some(names)} {advice}"
        for reason, advice in _CUT_OFF.items()
        if (names := [contour.site.name for contour in contours if reason in contour.cut_off])
    ]
    if any(contour.estimated_sea for contour in contours) and not any(SEA_CURVES_ADVICE in text for text in earlier):
        warnings.append(f"The contours cross the sea. {SEA_CURVES_ADVICE}")
    return warnings
