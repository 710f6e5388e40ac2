"""Choosing a map's CRS, and checking that a user's own suits the place."""

from functools import lru_cache

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from geoprop._arrays import Floats
from geoprop._errors import InputError
from geoprop._sphere import distance_and_azimuth, wrap_lon
from workflows._grid.region import Region

WGS84 = "EPSG:4326"
ELLIPSOID = Geod(ellps="WGS84")

_UTM_REACH_KM = 700  # from the central meridian; the scale there is 0.6 % off
_PLANE_REACH_KM = 4000
_WARNED_SCALE = 1.02
_FOREIGN_SCALE, _ANY_SCALE = 1.25, 20  # refused in a CRS made for another place, and in any
_DATUM_STEP_M = 2000
_MARGIN_OF_USE_DEG = 3


@lru_cache(maxsize=32)
def from_degrees(crs: CRS) -> Transformer:
    """From (lon, lat) to (x, y); safe in any thread."""
    return Transformer.from_crs(WGS84, crs, always_xy=True)


def crs_code(crs: CRS) -> str | None:
    """Such as "EPSG:32630", if the CRS states one; searching for a match is slow."""
    stated = crs.to_json_dict().get("id")
    return f"{stated['authority']}:{stated['code']}" if stated else None


def crs_label(crs: CRS) -> str:
    """The CRS as it can be written in a study file."""
    return crs_code(crs) or crs.srs


def default_crs(region: Region) -> CRS:
    """The local UTM zone; an equal-area plane near the poles and for wide areas; degrees for a continent or more."""
    lat, lon = region.centre
    ring_lon, ring_lat = np.concatenate(region.rings).T
    zone = int((lon + 180) // 6) % 60 + 1
    off_meridian_km = distance_and_azimuth(ring_lat, zone * 6 - 183, ring_lat, ring_lon)[0]
    if -80 <= lat <= 84 and off_meridian_km.max() <= _UTM_REACH_KM and region.box[2] - region.box[0] < 90:
        return CRS.from_epsg((32600 if lat >= 0 else 32700) + zone)
    if distance_and_azimuth(lat, lon, ring_lat, ring_lon)[0].max() <= _PLANE_REACH_KM:
        return CRS(f"+proj=laea +lat_0={lat:.2f} +lon_0={lon:.2f} +datum=WGS84 +units=m")
    return CRS(WGS84)


def parse_crs(text: str, setting: str) -> CRS:
    advice = 'Write a code such as "EPSG:32630", or leave it out for the local UTM zone.'
    try:
        crs = CRS(text)
        crs = crs.to_2d() if len(crs.axis_info) > 2 else crs
        from_degrees(crs)
    except ProjError:
        raise InputError(f'{setting} is "{text}", which is not a known CRS of the Earth. {advice}') from None
    if not (crs.is_projected or (crs.is_geographic and crs.axis_info[0].unit_name.lower().startswith("degree"))):
        raise InputError(f'{setting} is "{text}" ({crs.name}), which is neither projected nor in degrees. {advice}')
    return crs


def check_fit(crs: CRS, region: Region, setting: str) -> list[str]:
    """Refuse a CRS that cannot show the region, and return warnings for one that shows it badly."""
    lat, lon = region.centre
    named = f"{setting} {crs_label(crs)} ({crs.name})"
    advice = f"Leave it out to use {crs_label(default_crs(region))}, or choose a CRS made for this place."
    foreign = not _made_for(crs, lat, lon)
    notes = [f"{named} is not meant for lat {lat:.2f}, lon {lon:.2f}. {advice}"] if foreign else []
    if crs.is_geographic:
        return notes
    map_m, ground_m = np.concatenate([_edge_lengths_m(crs, ring) for ring in region.rings], axis=1)
    real = ground_m > 1e-3
    with np.errstate(all="ignore"):  # the ends are trimmed: a change of datum shift makes a small step
        least, most = np.percentile(ground_m[real] / map_m[real], [2, 98]) if real.any() else (1.0, 1.0)
        worst = np.maximum(most, np.divide(1, least))
    is_whole = np.all(map_m < _ANY_SCALE * ground_m + _DATUM_STEP_M)  # not so across a cut, or where there is no place
    if not (is_whole and worst < (_FOREIGN_SCALE if foreign else _ANY_SCALE)):
        raise InputError(f"{named} cannot show the area round lat {lat:.2f}, lon {lon:.2f} in one piece. {advice}")
    if worst > _WARNED_SCALE:
        notes.append(
            f"{named} distorts this area: a metre of the grid is {least:.2f} to {most:.2f} m "
            "on the ground. Predictions and areas use true distances."
        )
    return notes


def _made_for(crs: CRS, lat: float, lon: float) -> bool:
    if crs.area_of_use is None:
        return True
    west, south, east, north = crs.area_of_use.bounds
    half = (east - west + 360 * (east < west)) / 2
    inside_lon = abs(lat) == 90 or abs(wrap_lon(lon - west - half)) <= half + _MARGIN_OF_USE_DEG
    return bool(inside_lon and south - _MARGIN_OF_USE_DEG <= lat <= north + _MARGIN_OF_USE_DEG)


def _edge_lengths_m(crs: CRS, ring: Floats) -> Floats:
    """Two rows: on the map, and on the ground."""
    lon, lat = ring.T
    x, y = from_degrees(crs).transform(lon, lat)
    ground_m = np.asarray(ELLIPSOID.line_lengths(lon, lat))
    with np.errstate(invalid="ignore"):
        map_m = np.hypot(np.diff(x), np.diff(y)) * crs.axis_info[0].unit_conversion_factor
    return np.array([map_m, ground_m])
