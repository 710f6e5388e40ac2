"""A grid of square cells on the azimuthal equidistant plane about the middle of a study."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from dem_adapters._zones.proximity import cartesian_km
from geoprop._arrays import Floats
from geoprop._sphere import from_offsets, offsets_km

_FINEST_KM, _COARSEST_LOCAL_KM = 0.1, 0.25
_USUAL_CELLS_ACROSS, _MOST_CELLS_ACROSS = 300, 1000


@dataclass(frozen=True)
class Window:
    """Row 0 is the northernmost; the middle of the grid lies at (lat, lon)."""

    lat: float
    lon: float
    cell_km: float
    shape: tuple[int, int]

    @classmethod
    def around(cls, lat: Floats, lon: Floats) -> "Window":
        """Cells are 100 to 250 m for a cloud up to 250 km across, and a thousandth of a wider one."""
        points = cartesian_km(lat, lon)
        x, y, z = (points.min(axis=1) + points.max(axis=1)) / 2
        centre = math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))
        half_width_km, half_height_km = (float(np.abs(axis).max()) for axis in offsets_km(*centre, lat, lon))
        side_km = 2 * max(half_width_km, half_height_km)
        cell_km = min(max(side_km / _USUAL_CELLS_ACROSS, _FINEST_KM), _COARSEST_LOCAL_KM)
        cell_km = max(cell_km, side_km / _MOST_CELLS_ACROSS)
        margin_km = 3 * cell_km + 0.01 * side_km  # lines between the points bulge a little on this plane
        rows, cols = (2 * math.ceil((half + margin_km) / cell_km) + 1 for half in (half_height_km, half_width_km))
        return cls(*centre, cell_km, (rows, cols))

    @property
    def radius_km(self) -> float:
        return self.cell_km * math.hypot(*self.shape) / 2

    def coarsest(self) -> "Window":
        """At least the same ground in 3 by 3 cells."""
        return replace(self, cell_km=self.cell_km * max(self.shape) / 2, shape=(3, 3))

    def pixel(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        east_km, north_km = offsets_km(self.lat, self.lon, lat, lon)
        return self.shape[0] // 2 - north_km / self.cell_km, self.shape[1] // 2 + east_km / self.cell_km

    def positions(self, row: ArrayLike, col: ArrayLike) -> tuple[Floats, Floats]:
        """The inverse of `pixel`."""
        east_km = np.subtract(col, self.shape[1] // 2) * self.cell_km
        return from_offsets(self.lat, self.lon, east_km, np.subtract(self.shape[0] // 2, row) * self.cell_km)
