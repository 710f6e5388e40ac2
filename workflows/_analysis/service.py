"""Service levels: how many of the thresholds a cell reaches."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from geoprop._arrays import Floats32, Ints
from workflows._output.products import Classes
from workflows._study.coverage import Coverage

STEM = "service"
OUT_OF_RANGE, UNKNOWN = -1, -2  # in service.tif, beside the counts from 0


@dataclass(frozen=True)
class Thresholds:
    levels: tuple[float, ...]  # rising; there may be none
    in_dbm: bool

    @classmethod
    def of(cls, coverage: Coverage) -> Self:
        return cls(coverage.thresholds_dbm or coverage.thresholds_dbuv_m, bool(coverage.thresholds_dbm))

    @property
    def stem(self) -> str:
        """The layer that they apply to."""
        return "received_power" if self.in_dbm else "field_strength"

    @property
    def key(self) -> str:
        """Their heading in tables."""
        return "threshold_dbm" if self.in_dbm else "threshold_dbuv_m"

    @property
    def unit(self) -> str:
        return "dBm" if self.in_dbm else "dB(uV/m)"

    def reached(self, values: Floats32) -> Ints:
        """A level equal to a threshold reaches it; NaN reaches none."""
        reached = np.zeros(values.shape, np.intp)
        for level in self.levels:
            reached += values >= level
        return reached

    def style(self) -> Classes:
        lows = [f"{level:g}" for level in self.levels]
        bands = [f"{low} to {high}" for low, high in pairwise(lows)]
        labels = [f"under {lows[0]} {self.unit}", *(f"{band} {self.unit}" for band in bands), self.label(len(lows))]
        return Classes(dict(enumerate(labels)), ordered=True)

    def label(self, reached: int) -> str:
        return f"{self.levels[reached - 1]:g} {self.unit} or more"
