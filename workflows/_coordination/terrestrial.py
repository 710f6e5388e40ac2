"""Which of a list of terrestrial stations lie inside which contour."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from geoprop._arrays import Bools, Floats
from geoprop._sphere import distance_and_azimuth, offsets_km
from workflows._coordination.result import StationResult
from workflows._files.columns import NAME
from workflows._files.csv_writer import write_csv
from workflows._files.located import read_located
from workflows._output.products import Table
from workflows._study.table_file import LocatedFile

FILE_NAME = "terrestrial_stations.csv"
_ROWS_IN_REPORT = 100


@dataclass(frozen=True, eq=False)
class Terrestrial:
    names: list[str]
    lat: Floats
    lon: Floats
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Sorted:
    """The terrestrial stations as one earth station sees them."""

    station: str
    distance_km: Floats
    azimuth_deg: Floats
    inside: dict[str, Bools]  # by the contour's key

    def counts(self) -> dict[str, int]:
        return {key: int(inside.sum()) for key, inside in self.inside.items()}


def read_terrestrial(file: LocatedFile) -> Terrestrial:
    table = read_located(file, [NAME], setting="coordination.terrestrial_stations")
    names = [name or table.origin(index) for index, name in enumerate(table.texts("name"))]
    return Terrestrial(names, table.numbers("lat"), table.numbers("lon"), table.warnings)


def sort_into_contours(listed: Terrestrial, result: StationResult) -> Sorted:
    site = result.station.settings
    distance_km, azimuth_deg = distance_and_azimuth(site.lat, site.lon, listed.lat, listed.lon)
    east_km, north_km = offsets_km(site.lat, site.lon, listed.lat, listed.lon)
    inside = {contour.key: shapely.intersects_xy(contour.plane, east_km, north_km) for contour in result.contours}
    return Sorted(site.name, distance_km, azimuth_deg, inside)


def write_sorted(folder: Path, listed: Terrestrial, views: Sequence[Sorted]) -> None:
    """A row for each pair of stations, and for each contour a column of yes or no."""
    keys = list(dict.fromkeys(key for view in views for key in view.inside))
    rows = (
        [
            *_pair(listed, view, index),
            *(("yes" if view.inside[key][index] else "no") if key in view.inside else None for key in keys),
        ]
        for view in views
        for index in range(len(listed.names))
    )
    write_csv(folder / FILE_NAME, ["station", "name", "lat", "lon", "distance_km", "azimuth_deg", *keys], rows)


def report_table(listed: Terrestrial, views: Sequence[Sorted]) -> Table:
    """The nearest of those inside a coordination contour."""
    pairs = [(view, int(index)) for view in views for index in np.flatnonzero(view.inside["coordination"])]
    pairs.sort(key=lambda pair: pair[0].distance_km[pair[1]])
    rows = [
        [*_pair(listed, view, index), ", ".join(key for key, inside in view.inside.items() if inside[index])]
        for view, index in pairs[:_ROWS_IN_REPORT]
    ]
    title = f"Terrestrial stations inside a coordination contour: {len(pairs)}"
    if len(pairs) > len(rows):
        title += f" (the nearest {len(rows)}; all are in {FILE_NAME})"
    return Table(
        title, ["Earth station", "Name", "Latitude", "Longitude", "Distance, km", "Azimuth, °", "Inside"], rows
    )


def _pair(listed: Terrestrial, view: Sorted, index: int) -> list[object]:
    position = (round(float(axis[index]), 6) for axis in (listed.lat, listed.lon))
    seen = (round(float(values[index]), 2) for values in (view.distance_km, view.azimuth_deg))
    return [view.station, listed.names[index], *position, *seen]
