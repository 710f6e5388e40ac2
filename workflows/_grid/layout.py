"""From a study's settings to a grid."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from affine import Affine
from pyproj import CRS

from geoprop._errors import InputError
from geoprop._sphere import KM_PER_DEGREE
from workflows._grid.grid import Grid
from workflows._grid.projection import WGS84, check_fit, default_crs, from_degrees, parse_crs
from workflows._grid.region import Box, Disc, Region, region_of_bounds, region_of_discs, region_of_layer
from workflows._study.area import AreaSettings

MAX_CELLS = 1_000_000_000
_SLACK = 1e-6  # of a cell: rounding in the bounds must not add a row


def make_grid(
    settings: AreaSettings, discs: Sequence[Disc], default_resolution_m: float, table: str = "coverage"
) -> Grid:
    """The grid over `bounds` or `area`, or else round the discs, each (lat, lon, radius_km).

    `table` is the settings' name in messages. The grid's `notes` are warnings for the user.
    """
    region = _region(settings, discs, table)
    notes = list(region.notes)
    if settings.crs is not None:
        crs = parse_crs(settings.crs, f"{table}.crs")
        notes += check_fit(crs, region, f"{table}.crs")
    else:
        crs = CRS(WGS84) if settings.resolution_arcsec else default_crs(region)
    if settings.bounds and settings.bounds[0] > settings.bounds[2] and region.box[2] - region.box[0] > 180:
        notes.append(f"{table}.bounds runs east across 180 degrees and over half the Earth. Are west and east swapped?")

    cell = _cell_size(settings, crs, default_resolution_m, table)
    west, south, east, north = _extent(region, crs)
    _require_size((east - west) / cell, (north - south) / cell, settings, default_resolution_m, table)
    if crs.is_geographic and east - west >= 360:  # whole cells must close the ring round the Earth
        cell = 90 / max(1, round(90 / cell))
    fits_bounds = settings.bounds is not None and crs == CRS(WGS84)
    if not fits_bounds:
        west, north = math.floor(west / cell + _SLACK) * cell, math.ceil(north / cell - _SLACK) * cell
    width, height = (max(1, math.ceil(span / cell - _SLACK)) for span in (east - west, north - south))
    if crs.is_geographic:  # once round the Earth at most, and no cell centre beyond a pole
        north = min(north, 90.0)
        width, height = min(width, max(1, round(360 / cell))), min(height, max(1, round((north + 90) / cell)))
    grid = Grid(crs, Affine(cell, 0, west, 0, -cell, north), width, height, notes=tuple(notes))
    if fits_bounds or not region.clips:
        return grid
    rings = [np.column_stack(grid.pixel(ring[:, 1], ring[:, 0])) for ring in region.rings]
    return replace(grid, outline=np.concatenate([np.hstack([ring[:-1], ring[1:]]) for ring in rings]))


def _region(settings: AreaSettings, discs: Sequence[Disc], table: str) -> Region:
    if settings.bounds is not None:
        return region_of_bounds(*settings.bounds)
    if settings.area is not None:
        return region_of_layer(settings.area, f"{table}.area")
    if not discs or not all(radius_km and math.isfinite(radius_km) for _, _, radius_km in discs):
        raise InputError(f"[{table}] does not say where the map lies. Give radius_km, bounds or area.")
    return region_of_discs(discs)


def _cell_size(settings: AreaSettings, crs: CRS, default_resolution_m: float, table: str) -> float:
    """In the unit of the CRS."""
    resolution_m = settings.resolution_m or default_resolution_m
    if crs.is_geographic:
        return settings.resolution_arcsec / 3600 if settings.resolution_arcsec else resolution_m / 1000 / KM_PER_DEGREE
    if settings.resolution_arcsec:
        raise InputError(
            f"{table}.resolution_arcsec needs a geographic crs, but {crs.name} is projected. "
            f'Give resolution_m instead, or crs = "{WGS84}".'
        )
    return resolution_m / crs.axis_info[0].unit_conversion_factor


def _extent(region: Region, crs: CRS) -> Box:
    if crs == CRS(WGS84):
        return region.box
    if not crs.is_geographic:
        x, y = from_degrees(crs).transform(*np.concatenate(region.rings).T)
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())
    west, south, east, north = region.box
    lon, lat = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
    x, y = from_degrees(crs).transform(lon, lat)
    x += 360 * np.round((lon - x) / 360)
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def _require_size(width: float, height: float, settings: AreaSettings, default_resolution_m: float, table: str) -> None:
    cells = max(width, 1) * max(height, 1)
    if cells <= MAX_CELLS:
        return
    key = "resolution_arcsec" if settings.resolution_arcsec else "resolution_m"
    given = settings.resolution_arcsec or settings.resolution_m or default_resolution_m
    extent = "bounds" if settings.bounds else "area" if settings.area else "radius_km"
    enough = given * math.sqrt(cells / MAX_CELLS) * 1.05  # still enough after rounding to two figures
    raise InputError(
        f"The map would have {cells / 1e6:,.0f} million cells ({width:,.0f} x {height:,.0f}), but the limit is "
        f"{MAX_CELLS / 1e6:,.0f} million. Raise {table}.{key} from {given:g} to {float(f'{enough:.2g}'):g} or more, "
        f"or make {table}.{extent} smaller."
    )
