"""Which water round a site is warm."""

import functools
import itertools

import numpy as np

from dem_adapters._zones import Zones
from geoprop._arrays import Bools
from geoprop._profile import SEA
from geoprop._sphere import from_offsets


@functools.lru_cache(maxsize=4)
def warm_nodes(zones: Zones, lat: float, lon: float, reach_km: float, spacing_km: float) -> Bools:
    """A square of nodes about the site, east by north; a single node if they all agree."""
    half = int(reach_km / spacing_km) + 2
    nodes_km = np.arange(-half, half + 1) * spacing_km
    places = from_offsets(lat, lon, nodes_km[:, None], nodes_km[None, :])
    warm = zones.is_warm_sea(*places)
    if zones.layer:  # it says nothing of the water's kind at a node ashore, which may be the nearest to a bay
        wet = zones.at(*places).values == SEA
        warm = np.where(_beside(wet) & ~wet, _beside(wet & warm), warm)
    return np.ascontiguousarray(warm if warm.any() != warm.all() else warm[:1, :1])


def _beside(nodes: Bools) -> Bools:
    padded, size = np.pad(nodes, 1), len(nodes)
    return np.any([padded[i : i + size, j : j + size] for i, j in itertools.product(range(3), repeat=2)], axis=0)
