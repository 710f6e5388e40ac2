"""Which points lie near a shore. Distances are chords, so the poles and 180 degrees are nothing special."""

import numpy as np
from numpy.typing import ArrayLike

from geoprop._arrays import Bools, Floats
from geoprop._sphere import EARTH_RADIUS_KM

_PAIRS_AT_ONCE = 150_000


def cartesian_km(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """x, y and z from the centre of the Earth, along the first axis."""
    phi, lam = np.radians(lat), np.radians(lon)
    across = EARTH_RADIUS_KM * np.cos(phi)
    return np.array([across * np.cos(lam), across * np.sin(lam), EARTH_RADIUS_KM * np.sin(phi)])


def within(points: Floats, shore: Floats, reach_km: float) -> Bools:
    """Whether each point has a shore point within reach. Both are arrays from `cartesian_km`.

    A group of points is halved until it is wholly near, wholly far, or small enough to try every pair.
    """
    count = points.shape[1]
    if not count or not shore.size:
        return np.zeros(count, dtype=bool)
    low, high = points.min(axis=1), points.max(axis=1)
    centre, radius_km = (low + high) / 2, np.linalg.norm(high - low) / 2
    gap_km = np.linalg.norm(shore - centre[:, None], axis=0)
    if gap_km.min() + radius_km <= reach_km:
        return np.ones(count, dtype=bool)
    shore = shore[:, gap_km <= reach_km + radius_km]
    if count * shore.shape[1] <= _PAIRS_AT_ONCE or radius_km < 1e-6:
        return (np.einsum("ki,kj->ij", shore, points) >= EARTH_RADIUS_KM**2 - reach_km**2 / 2).any(axis=0)
    axis = np.argmax(high - low)
    lower = points[axis] < centre[axis]
    near = np.empty(count, dtype=bool)
    for half in (lower, ~lower):
        near[half] = within(points.compress(half, axis=1), shore, reach_km)
    return near
