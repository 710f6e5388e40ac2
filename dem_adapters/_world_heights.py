"""The ground heights of ITU-R P.1511-2: whole metres, every 1/12 degree."""

import contextlib
import functools

import numpy as np

from dem_adapters._atomic import atomic_path
from dem_adapters._folders import cache_folder
from dem_adapters._world_maps import WorldMap, itur_array

_SHAPE = (2164, 4324)


@functools.cache
def world_heights() -> WorldMap:
    """Metres above sea level; over large lakes, the height of the water."""
    return WorldMap(_samples(), first_lat=90.125, first_lon=-180.125, step_deg=1 / 12)


def _samples() -> np.ndarray:
    """Unpacking the grid is slow, so a plain copy is kept, where that is possible, and mapped into memory."""
    path = cache_folder() / "p1511-2_heights_v1.npy"
    with contextlib.suppress(OSError, ValueError, EOFError):
        kept = np.load(path, mmap_mode="r")
        if kept.shape == _SHAPE and kept.dtype == np.int16:
            return np.asarray(kept)
    samples = itur_array("1511/v2_topo").astype(np.int16)
    with contextlib.suppress(OSError), atomic_path(path) as partial, partial.open("wb") as file:
        np.save(file, samples)
    return samples
