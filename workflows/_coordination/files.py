"""The contours as GIS layers, and the distances behind them as a table."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from geoprop.p620._radial import Radial
from workflows._coordination.contours import Contour
from workflows._coordination.geography import Sections
from workflows._coordination.result import StationResult, method_name
from workflows._files.csv_writer import write_csv
from workflows._output.products import VectorLayer
from workflows._output.vectors import Feature, Features, write_vectors

STEM = "coordination"

_FIELDS = {
    "station": str,
    "contour": str,
    "method": str,
    "freq_mhz": float,
    "time_pct": float,
    "min_km": float,
    "max_km": float,
    "area_km2": float,
}
_MODE1_TERMS = (
    "min_distance_km",
    "max_distance_km",
    "shielding_db",
    "correction_db",
    "longest_land_km",
    "longest_inland_km",
    "land_loss_db",
    "sea_loss_db",
    "water_vapour_db",
    "ducting_db",
    "troposcatter_db",
)


def write_layers(
    folder: Path, results: Sequence[StationResult], method: str, provenance: Mapping[str, Any]
) -> VectorLayer:
    contours = [(result, contour) for result in results for contour in result.contours]
    layer = Features(
        title="Coordination contours",
        fields=_FIELDS,
        features=[Feature(contour.shape, _attributes(result, contour, method)) for result, contour in contours],
        category_field="contour",
        categories={contour.key: contour.category for _, contour in contours},
        name_field="station",
    )
    return write_vectors(folder, STEM, layer, provenance)


def _attributes(result: StationResult, contour: Contour, method: str) -> dict[str, Any]:
    station = result.station
    return {
        "station": station.name,
        "contour": contour.key,
        "method": method_name(method, contour.modes),
        "freq_mhz": station.settings.frequency_mhz,
        "time_pct": station.link.mode1_percent if 1 in contour.modes else station.link.mode2_percent,
        **result.contour_figures(contour),
    }


def write_table(folder: Path, results: Sequence[StationResult]) -> None:
    tables = [_columns(result) for result in results]
    headings = list(dict.fromkeys(heading for table in tables for heading in table))
    rows = [
        [_rounded(table[heading][index]) if heading in table else None for heading in headings]
        for table in tables
        for index in range(len(table["station"]))
    ]
    write_csv(folder / f"{STEM}.csv", headings, rows)


def _columns(result: StationResult) -> dict[str, Any]:
    distances, mode1 = result.distances, result.distances.mode1
    return {
        "station": [result.station.name] * len(mode1),
        "azimuth_deg": distances.azimuth_deg,
        "horizon_deg": distances.horizon.angle_deg,
        "mode1_km": distances.mode1_km,
        "mode2_km": distances.mode2_km,
        "distance_km": distances.distance_km,
        "horizon_km": distances.horizon.distance_km,
        "off_axis_deg": distances.off_axis_deg,
        "horizon_gain_dbi": distances.horizon_gain_dbi,
        "required_loss_db": distances.required_loss_db,
        "mode1_loss_db": [one.loss_db for one in mode1],
        "mode1_stop": [one.stop for one in mode1],
        "zones": [_zones(sections, one.distance_km) for sections, one in zip(distances.sections, mode1, strict=True)],
        "coast_km": [_coast_km(sections) for sections in distances.sections],
        **{term: [getattr(one, term) for one in mode1] for term in _MODE1_TERMS},
        **{f"{contour.key}_km": contour.distance_km for contour in result.contours if contour.auxiliary},
    }


def _zones(sections: Sections, distance_km: float) -> str:
    """As in "A1:12.5 B:300", out to the distance."""
    told, left_km = [], distance_km
    for zone, length_km in sections:
        if left_km > 0:
            told.append(f"{zone}:{round(min(length_km, left_km), 3):.7g}")
        left_km -= length_km
    return " ".join(told)


def _coast_km(sections: Sections) -> float | None:
    coast_km = Radial(sections).coast_km()
    return coast_km if math.isfinite(coast_km) else None


def _rounded(value: Any) -> Any:
    return round(float(value), 4) + 0.0 if isinstance(value, float) else value
