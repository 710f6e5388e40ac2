"""The distance at which a level is reached on each azimuth."""

from dataclasses import dataclass, replace

import numpy as np

from geoprop._arrays import Floats
from workflows._analysis.service import Thresholds
from workflows._coverage.masts import Mast
from workflows._coverage.models.p1546.flags import ESTIMATED_SEA
from workflows._coverage.network import signals_of
from workflows._coverage.piece import predict_piece
from workflows._coverage.recipe import Recipe
from workflows._coverage.sites import Site
from workflows._coverage.surroundings import Surroundings

AZIMUTH_DEG = np.arange(360.0)
RANGE, MISSING = "range", "missing terrain"

_SHARES = np.linspace(0, 1, 201)[1:] ** 2  # of the range: the steps grow to 1 % of it


@dataclass(frozen=True, eq=False)
class Contour:
    """Arrays go by AZIMUTH_DEG. A distance is 0 where the level is never reached."""

    site: Site
    level: float
    distance_km: Floats  # the outermost crossing
    unbroken_km: Floats  # the first
    cut_off: np.ndarray  # why the contour may lie further out: RANGE, MISSING or ""
    estimated_sea: bool  # the built-in sea curves served within it


def trace_contours(recipe: Recipe, mast: Mast, around: Surroundings, thresholds: Thresholds) -> list[Contour]:
    """From the predictions that the map makes, antenna patterns included."""
    distance_km, azimuth = mast.reach_km * _SHARES, np.radians(AZIMUTH_DEG)[:, None]
    offsets_km = np.array([distance_km * np.sin(azimuth), distance_km * np.cos(azimuth)])
    data = recipe.data.model_copy(update={"missing_terrain": "nodata"})  # the radials may leave the map
    recipe = replace(recipe, data=data, shared_channels=frozenset(), checked_share=0.0)
    shape, fast = offsets_km.shape[1:], recipe.coverage.method == "fast"
    piece = predict_piece(recipe, mast.sites, around, offsets_km, np.ones(shape, bool), fast)
    at_sea, contours = (piece.flags & ESTIMATED_SEA).reshape(shape) > 0, []
    for signal in signals_of(recipe, mast.sites, piece, np.arange(piece.flags.size)):
        levels = signal.layers[thresholds.stem].reshape(shape).astype(np.float64)
        for level in thresholds.levels:
            outer_km, first_km, cut_off = find_crossings(distance_km, levels - level)
            estimated = bool((at_sea & (distance_km <= outer_km[:, None])).any())
            contours.append(Contour(signal.site, level, outer_km, first_km, cut_off, estimated))
    return contours


def find_crossings(distance_km: Floats, margin_db: Floats) -> tuple[Floats, Floats, np.ndarray]:
    """The outermost and the first place where each row falls below 0, and what cuts it off. NaN is unknown."""
    rows, count = np.arange(len(margin_db)), len(distance_km)
    margin_db = np.pad(margin_db, ((0, 0), (1, 1)), constant_values=np.nan)
    log_km, served = np.log(np.pad(distance_km, 1, mode="edge")), margin_db >= 0
    served[:, 0] = True

    def crossing_km(last: np.ndarray) -> Floats:
        inside_db, outside_db = margin_db[rows, last], margin_db[rows, last + 1]
        share = np.nan_to_num(inside_db / (inside_db - outside_db))
        return np.where(last > 0, np.exp(log_km[last] + share * (log_km[last + 1] - log_km[last])), 0.0)

    outermost = count + 1 - served[:, ::-1].argmax(axis=1)
    unknown_beyond = (np.isnan(margin_db[:, 1:-1]) & (np.arange(count) >= outermost[:, None])).any(axis=1)
    cut_off = np.where(outermost == count, RANGE, np.where(unknown_beyond, MISSING, ""))
    return crossing_km(outermost), crossing_km(served.argmin(axis=1) - 1), cut_off
