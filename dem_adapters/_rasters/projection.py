"""Between WGS 84 degrees and the coordinates of a raster."""

import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from geoprop._arrays import Floats

if TYPE_CHECKING:
    from pyproj import Transformer

_CYLINDRICAL = ("Mercator", "Popular Visualisation", "Equidistant Cylindrical", "Lambert Cylindrical")


@dataclass(frozen=True)
class Projection:
    """A horizontal CRS. `period` is the width of the world in x where x follows longitude alone, else 0."""

    wkt: str
    name: str
    geographic: bool = False
    period: float = 0.0
    in_feet: bool = False

    def forward(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        """x and y; NaN where the projection does not reach."""
        return (lon, lat) if self == WGS84 else _finite(*_transformer(self.wkt).transform(lon, lat))

    def inverse(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Latitude and longitude."""
        lon, lat = (x, y) if self == WGS84 else _finite(*_transformer(self.wkt).transform(x, y, direction="INVERSE"))
        return lat, lon


WGS84 = Projection("EPSG:4326", "EPSG:4326", geographic=True, period=360.0)


@functools.lru_cache(maxsize=256)
def parse_crs(text: str) -> tuple[Projection, float | None]:
    """The horizontal part of a CRS, and the metres in one unit of its heights if it has a vertical part.

    Raises ValueError for text that is no CRS of the Earth.
    """
    if text == WGS84.wkt:
        return WGS84, None
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        whole = CRS.from_user_input(text)
        flat = whole.to_2d()
        plain = flat.source_crs if flat.is_bound and flat.source_crs else flat
        if not (plain.is_geographic or plain.is_projected):
            raise ValueError(f"{whole.name} is not tied to the Earth")
        signs = {"up": 1, "down": -1}
        unit_m = next(
            (signs[a.direction] * a.unit_conversion_factor for a in whole.axis_info if a.direction in signs), None
        )
        if flat.equals(WGS84.wkt, ignore_axis_order=True):
            return WGS84, unit_m
        code = plain.to_authority(min_confidence=100)
        wkt = flat.to_wkt()
        transformer = _transformer(wkt)
    except ProjError as error:
        raise ValueError(str(error)) from None
    unit = plain.axis_info[0].unit_conversion_factor
    period = 0.0
    if plain.is_geographic:
        period = round(2 * math.pi / unit, 6)
    elif plain.coordinate_operation and plain.coordinate_operation.method_name.startswith(_CYLINDRICAL):
        x, _ = transformer.transform(np.arange(4.0), np.zeros(4))
        period = 360 * float(np.median(np.diff(x)))
    in_feet = plain.is_projected and math.isclose(unit, 0.3048, rel_tol=1e-3)
    return Projection(wkt, ":".join(code) if code else plain.name, plain.is_geographic, period, in_feet), unit_m


@functools.lru_cache(maxsize=256)
def _transformer(wkt: str) -> "Transformer":
    from pyproj import Transformer

    return Transformer.from_crs(WGS84.wkt, wkt, always_xy=True)


def _finite(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    known = np.isfinite(x) & np.isfinite(y)
    return np.where(known, x, np.nan), np.where(known, y, np.nan)
