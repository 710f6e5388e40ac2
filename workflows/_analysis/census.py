"""Area and people by service level, added up tile by tile."""

from collections.abc import Callable, Iterable, Mapping
from typing import Literal

import numpy as np

from geoprop._arrays import Floats, Floats32, Ints
from workflows._analysis.population import Population
from workflows._analysis.regions import Regions
from workflows._analysis.service import OUT_OF_RANGE, UNKNOWN, Thresholds
from workflows._coverage.network import Signal
from workflows._grid import Grid, Window

Scope = tuple[Literal["total", "best", "alone", "region"], int]  # with the number of the site or region
Counts = dict[Scope, Ints]

AREA, PEOPLE, UNCOUNTED_AREA = range(3)  # the rows of a count; its columns are the service levels from UNKNOWN up
_UNITS = 1e8  # sums are whole numbers of small units, so that the order of the tiles cannot change them


class Census:
    def __init__(
        self, grid: Grid, thresholds: Thresholds, population: Population | None, regions: Regions | None, discs: bool
    ) -> None:
        """With `discs`, the study has no bounds or area, so it takes in only the cells within some site's range."""
        self.grid, self.thresholds, self.population, self.regions = grid, thresholds, population, regions
        self._discs = discs
        self._shape = 3, len(thresholds.levels) + 1 - UNKNOWN
        self._counts: Counts = {}

    def survey(
        self, tile: Window, layers: Mapping[str, Floats32], signals: Callable[[], Iterable[Signal]]
    ) -> tuple[Floats32, Counts]:
        """The tile's service levels, NaN outside the study's outline, and its counts. Safe in any thread."""
        values = layers[self.thresholds.stem]
        level = np.where(np.isnan(values), OUT_OF_RANGE, self.thresholds.reached(values))
        level[layers["unknown"].astype(bool)] = UNKNOWN
        inside = self.grid.mask(tile)
        inside = np.ones(level.size, bool) if inside is None else inside.ravel()
        service = np.where(inside, level, np.nan).astype(np.float32)
        studied = level != OUT_OF_RANGE if self._discs else inside
        if not studied.any():
            return service, {}
        weights = self._weights(tile) * studied
        counts: Counts = {("total", 0): self._sum(level, weights)}
        if "best_server" in layers:
            for signal in signals():
                at = signal.places
                own = np.where(
                    level[at] == UNKNOWN, UNKNOWN, self.thresholds.reached(signal.layers[self.thresholds.stem])
                )
                best = at[layers["best_server"][at] == signal.site.number]
                alone, as_best = self._sum(own, weights[:, at]), self._sum(level[best], weights[:, best])
                _merge(counts, {("alone", signal.site.number): alone, ("best", signal.site.number): as_best})
        places = np.arange(level.size).reshape(tile.shape)
        for region, part, own_cells in self.regions.within(tile) if self.regions else ():
            at = places[part][own_cells]
            counts["region", region.number] = self._sum(level[at], weights[:, at])
        return service, counts

    def add(self, counts: Counts) -> None:
        _merge(self._counts, counts)

    def of(self, scope: Scope) -> Floats:
        """Square kilometres, people, and square kilometres without population data; by service level."""
        return self._counts.get(scope, np.zeros(self._shape)) / _UNITS

    def _weights(self, tile: Window) -> Floats:
        area_km2 = self.grid.cell_area_km2(tile)
        if self.population is None:
            return area_km2.reshape(1, -1)
        people, uncounted = self.population.read(tile)
        return np.array([area_km2, people, area_km2 * uncounted]).reshape(3, -1)

    def _sum(self, level: Ints, weights: Floats) -> Ints:
        sums = np.zeros(self._shape)
        sums[: len(weights)] = [np.bincount(level - UNKNOWN, row, self._shape[1]) for row in weights]
        return np.rint(sums * _UNITS).astype(np.int64)


def _merge(counts: Counts, more: Counts) -> None:
    for scope, count in more.items():
        counts[scope] = counts.get(scope, 0) + count
