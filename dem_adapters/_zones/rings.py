"""Closed rings in longitude and latitude, tested against many points at once."""

from dataclasses import dataclass

import numpy as np

from geoprop._arrays import Bools, Floats, Ints

_ROWS_PER_DEGREE = 2000  # points are moved north or south by up to 28 m, so that many share a row


@dataclass(frozen=True, eq=False)
class Rings:
    """The edges of any number of rings, as rows of (lon, lat). No edge crosses 180 degrees."""

    starts: Floats
    ends: Floats

    def contain(self, lat: Floats, lon: Floats) -> Bools:
        """Whether each point is inside an odd number of rings. Longitudes run from -180 up to 180."""
        if not (lat.size and self.starts.size):
            return np.zeros(lat.size, dtype=bool)
        row = np.floor(lat * _ROWS_PER_DEGREE).astype(np.int64)
        first = row.min()
        row_lats = (np.flatnonzero(np.bincount(row - first)) + first + 0.5) / _ROWS_PER_DEGREE
        low = np.searchsorted(row_lats, np.minimum(self.starts[:, 1], self.ends[:, 1]))
        high = np.searchsorted(row_lats, np.maximum(self.starts[:, 1], self.ends[:, 1]))
        edge, offset = enumerate_runs(high - low)
        cut_lat = row_lats[low[edge] + offset]
        (lon_0, lat_0), (lon_1, lat_1) = self.starts[edge].T, self.ends[edge].T
        cut_lon = lon_0 + (cut_lat - lat_0) / (lat_1 - lat_0) * (lon_1 - lon_0)
        # Every row is cut an even number of times, so one sorted list of cuts serves all the rows.
        cuts = np.sort(np.floor(cut_lat * _ROWS_PER_DEGREE) * 512 + cut_lon)
        return np.searchsorted(cuts, row * 512 + lon, side="right") % 2 == 1


def enumerate_runs(lengths: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths laid end to end: each element's run, and its place in that run."""
    run = np.repeat(np.arange(lengths.size), lengths)
    return run, np.arange(run.size) - (np.cumsum(lengths) - lengths)[run]
