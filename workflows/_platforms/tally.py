"""The figures of one footprint, gathered tile by tile. The order of the tiles changes none of them."""

import math
from typing import Any

import numpy as np

from geoprop._arrays import Floats
from geoprop.p1409 import Flag
from workflows._platforms.layers import FLUX, LOSS, POWER, Quantity
from workflows._platforms.layout import Setup, Site
from workflows._platforms.tile import OUTSIDE, Tile, quantities

_SAMPLE_CELLS = 200_000  # for the colour scales


class Tally:
    def __init__(self, setup: Setup, site: Site) -> None:
        self._grid, self._site = setup.grid, site
        self._stride = max(1, math.isqrt(site.window.height * site.window.width // _SAMPLE_CELLS))
        self._samples: dict[Quantity, list[np.ndarray]] = {quantity: [] for quantity in quantities(site)}
        self._by_flags = np.zeros(OUTSIDE + 1, dtype=np.int64)
        self.ranges = dict.fromkeys(quantities(site), (math.inf, -math.inf))
        self._areas_km2: dict[float, list[float]] = {level: [] for level in setup.footprint.thresholds_dbm}
        self._peaks: list[tuple[float, int, int]] = []  # each tile's greatest power flux-density, row and column
        self.cells_with_value = 0
        self.notes: set[str] = set()

    def add(self, tile: Tile) -> None:
        self._by_flags += np.bincount(tile.flags.ravel(), minlength=OUTSIDE + 1)
        self.cells_with_value += int(np.isfinite(tile.values[LOSS]).sum())
        self.notes.update(tile.notes)
        for quantity, values in tile.values.items():
            known = values[np.isfinite(values)]
            if not known.size:
                continue
            low, high = self.ranges[quantity]
            if quantity is FLUX:
                row, col = np.unravel_index(np.nanargmax(values), values.shape)
                self._peaks.append((float(known.max()), tile.window.row + int(row), tile.window.col + int(col)))
            self.ranges[quantity] = min(low, float(known.min())), max(high, float(known.max()))
            self._samples[quantity].append(known[:: self._stride**2].copy())
        if self._areas_km2:
            cell_km2 = self._grid.cell_area_km2(tile.window)
            for level_dbm, parts in self._areas_km2.items():
                parts.append(float(cell_km2[tile.values[POWER] >= level_dbm].sum()))

    @property
    def areas_km2(self) -> dict[float, float]:
        return {level_dbm: math.fsum(parts) for level_dbm, parts in self._areas_km2.items()}

    @property
    def cells(self) -> int:
        return int(self._by_flags[:OUTSIDE].sum())

    @property
    def flag_values(self) -> list[int]:
        """The combinations of flags that occur."""
        return np.flatnonzero(self._by_flags[:OUTSIDE]).tolist()

    def flagged(self, flag: Flag) -> int:
        return int(sum(self._by_flags[value] for value in self.flag_values if value & flag))

    def sample(self, quantity: Quantity) -> Floats:
        return np.concatenate([np.empty(0), *self._samples[quantity]])

    def results(self) -> dict[str, Any]:
        return {
            "name": self._site.platform.name,
            "file_prefix": self._site.stem,
            "cells": self.cells,
            "cells_with_value": self.cells_with_value,
            "flagged_cells": {str(flag.name).lower(): self.flagged(flag) for flag in Flag},
            **{
                quantity.key: {"min": round(low, 2), "max": round(high, 2)} if low <= high else None
                for quantity, (low, high) in self.ranges.items()
            },
            "strongest_flux_at": self._peak(),
            "areas": [{"threshold_dbm": level, "area_km2": round(km2, 2)} for level, km2 in self.areas_km2.items()],
        }

    def _peak(self) -> dict[str, float] | None:
        if not self._peaks:
            return None
        lat, lon = self._grid.lat_lon(*max(self._peaks)[1:])
        return {"lat": round(float(lat), 5), "lon": round(float(lon), 5)}
