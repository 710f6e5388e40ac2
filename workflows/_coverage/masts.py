"""Sites that have the same paths, such as the sectors of one mast, so that their losses are computed once."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from geoprop._arrays import Floats
from geoprop._sphere import offsets_km
from workflows._coverage.sites import Site
from workflows._grid import Grid, Window

_OUTLINE_POINTS = 65  # along each edge of a window


@dataclass(frozen=True, eq=False)
class Mast:
    sites: tuple[Site, ...]
    window: Window  # holds every cell within range
    reach_km: float  # no path is longer

    @property
    def site(self) -> Site:
        """Any of them, for what they share."""
        return self.sites[0]


def group_sites(sites: Sequence[Site], path_inputs: Callable[[Site], Hashable]) -> list[tuple[Site, ...]]:
    groups: dict[Hashable, list[Site]] = {}
    for site in sites:
        groups.setdefault((site.lat, site.lon, site.range_km, path_inputs(site)), []).append(site)
    return [tuple(group) for group in groups.values()]


def place_mast(sites: tuple[Site, ...], grid: Grid) -> Mast | None:
    """None if the map lies beyond their range."""
    site = sites[0]
    window = grid.window_around(site.lat, site.lon, site.range_km) if site.range_km else grid.window
    if window is None:
        return None
    return Mast(sites, window, max(float(np.hypot(*outline_km(site, grid, window)).max()), 0.1))


def outline_km(site: Site, grid: Grid, window: Window) -> tuple[Floats, Floats]:
    """East and north of points round the window's edge, drawn in to the site's range."""
    edge = np.linspace(0, 1, _OUTLINE_POINTS)
    down = np.concatenate([edge, edge, np.zeros_like(edge), np.ones_like(edge)])
    across = np.roll(down, 2 * _OUTLINE_POINTS)
    lat, lon = grid.lat_lon(window.row - 0.5 + down * window.height, window.col - 0.5 + across * window.width)
    east_km, north_km = offsets_km(site.lat, site.lon, np.clip(lat, -90, 90), lon)
    scale = np.minimum(1, (site.range_km or np.inf) / np.maximum(np.hypot(east_km, north_km), 1e-9))
    return np.nan_to_num(east_km * scale), np.nan_to_num(north_km * scale)
