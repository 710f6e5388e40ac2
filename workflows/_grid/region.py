"""The part of the Earth that a map must hold, in degrees with longitudes that run on across 180."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from shapely.affinity import translate

from dem_adapters._vector_layer import read_layer
from geoprop._arrays import Floats
from geoprop._sphere import KM_PER_DEGREE, destination, wrap_lon

Box = tuple[float, float, float, float]  # west, south, east, north; west < east
Disc = tuple[float, float, float]  # lat, lon, radius_km

_EDGE_STEP_DEG = 0.02  # a parallel cut this finely stays within 0.2 m of its chords


@dataclass(frozen=True)
class Region:
    box: Box
    rings: Sequence[Floats]  # closed outlines, as rows of (lon, lat)
    clips: bool  # cells outside the rings are left out
    notes: Sequence[str] = ()

    @property
    def centre(self) -> tuple[float, float]:
        """Latitude and longitude; the pole for a region that runs all round it."""
        west, south, east, north = self.box
        if east - west > 180 and (south > 45 or north < -45):
            return (90.0 if south > 0 else -90.0), 0.0
        return (south + north) / 2, float(wrap_lon((west + east) / 2))


def disc_box(lat: float, lon: float, radius_km: float) -> Box:
    arc = radius_km / KM_PER_DEGREE
    if abs(lat) + arc >= 90:
        return -180.0, max(lat - arc, -90.0), 180.0, min(lat + arc, 90.0)
    half = float(np.degrees(np.arcsin(np.sin(np.radians(arc)) / np.cos(np.radians(lat)))))
    return lon - half, lat - arc, lon + half, lat + arc


def disc_ring(lat: float, lon: float, radius_km: float) -> Floats:
    """A polygon of 360 sides that lies just outside the disc."""
    ring_lat, ring_lon = destination(lat, lon, np.arange(361.0), min(radius_km * 1.00005, 179 * KM_PER_DEGREE))
    return np.column_stack([ring_lon, ring_lat])


def region_of_discs(discs: Sequence[Disc]) -> Region:
    return Region(enclose(np.array([disc_box(*disc) for disc in discs])), [disc_ring(*disc) for disc in discs], False)


def region_of_bounds(west: float, south: float, east: float, north: float) -> Region:
    box = west, south, east + 360 * (east < west), north
    return Region(box, _rings(shapely.box(*box)), True)


def region_of_layer(path: Path, setting: str) -> Region:
    layer = read_layer(path, setting=setting).polygons()
    parts = shapely.get_parts(shapely.get_parts(layer.geometries))  # twice: a collection may hold multipolygons
    parts = parts[shapely.area(parts) > 0]
    box = enclose(shapely.bounds(parts))
    turns = np.round(((box[0] + box[2]) / 2 - shapely.get_x(shapely.centroid(parts))) / 360)
    moved = [translate(part, 360 * turn) for part, turn in zip(parts, turns, strict=True)]
    return Region(box, _rings(shapely.union_all(moved)), True, layer.notes)


def _rings(geometry: shapely.Geometry) -> list[Floats]:
    rings = shapely.get_rings(shapely.get_parts(shapely.segmentize(geometry, _EDGE_STEP_DEG)))
    return [shapely.get_coordinates(ring) for ring in rings]


def enclose(boxes: Floats) -> Box:
    """The narrowest box round others: it leaves out the widest gap in longitude."""
    south, north = float(boxes[:, 1].min()), float(boxes[:, 3].max())
    west = wrap_lon(boxes[:, 0])
    order = np.argsort(west)
    west, east = west[order], (west + boxes[:, 2] - boxes[:, 0])[order]
    reached = np.maximum(np.maximum.accumulate(east), east.max() - 360)
    following = np.append(west[1:], west[0] + 360)
    widest = np.argmax(following - reached)
    gap = float(following[widest] - reached[widest])
    if gap <= 0:
        return -180.0, south, 180.0, north
    start = float(west[(widest + 1) % len(west)])
    return start, south, start + 360 - gap, north
