"""One mast's paths to some places: the unit of work."""

import threading
from collections import OrderedDict
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dem_adapters._radials.flags import MISSING_TERRAIN
from geoprop._arrays import Bools, Bytes, Floats, Floats32
from geoprop._errors import InputError
from geoprop._sphere import from_offsets
from workflows._coverage.masts import Mast, outline_km
from workflows._coverage.models.base import Request
from workflows._coverage.offsets import cell_offsets_km
from workflows._coverage.recipe import Recipe
from workflows._coverage.sites import Site
from workflows._coverage.surroundings import Surroundings, read_surroundings
from workflows._grid import Window
from workflows._ground import Ground

_KEPT_SURROUNDINGS = 2  # pieces come mast by mast


@dataclass(frozen=True, eq=False)
class Piece:
    """`reached` marks the places within range; each other array has an entry for each of those, in order."""

    reached: Bools
    loss_db: Floats32  # a row for the wanted signal and, where that differs, one for interference
    attenuation_db: Floats32  # a row for each of the mast's sites that has an antenna pattern
    extras: Floats32
    flags: Bytes
    checked_db: Floats32  # rows of the fast and the exact loss, at a sample of the places
    details: dict[str, Any]  # of the surroundings


def predict_piece(
    recipe: Recipe, sites: tuple[Site, ...], around: Surroundings, offsets_km: Floats, reached: Bools, fast: bool
) -> Piece:
    """For sites that share their paths. `offsets_km` is east and north of every place."""
    site, coverage = sites[0], recipe.coverage
    east_km, north_km = offsets_km[0][reached], offsets_km[1][reached]
    request = Request(site, around, east_km, north_km, coverage.time_percent, coverage.location_percent, fast)
    paths = recipe.model.predict(request)
    if recipe.data.missing_terrain == "error" and (missing := paths.flags & MISSING_TERRAIN).any():
        raise _missing_terrain(site, around, east_km[missing.argmax()], north_km[missing.argmax()])
    loss_db = [paths.loss_db]
    if percents := recipe.interferer_percents(site):
        unwanted = replace(request, time_percent=percents[0], location_percent=percents[1])
        loss_db.append(recipe.model.predict(unwanted).loss_db)
    antennas = [site.antenna for site in sites if site.antenna]
    attenuation_db = np.empty((len(antennas), len(east_km)), np.float32)
    if antennas:
        azimuth_deg = np.degrees(np.arctan2(east_km, north_km))
        for row, antenna in zip(attenuation_db, antennas, strict=True):
            row[:] = antenna.attenuation_db(azimuth_deg, paths.takeoff_deg)
    checked_db = _check_sample(recipe, request, paths.loss_db) if fast else np.empty((2, 0), np.float32)
    return Piece(reached, np.array(loss_db), attenuation_db, paths.extras, paths.flags, checked_db, around.details)


def within_range(site: Site, offsets_km: Floats) -> Bools:
    return offsets_km[0] ** 2 + offsets_km[1] ** 2 <= (site.range_km or np.inf) ** 2


def _check_sample(recipe: Recipe, request: Request, fast_db: Floats32) -> Floats32:
    """The sample is random, but seeded by the places themselves, so that every run takes the same."""
    random = np.random.default_rng(np.concatenate([request.east_km[:1], request.north_km[:1], [0.0]]).view(np.uint64))
    chosen = random.choice(len(fast_db), random.binomial(len(fast_db), recipe.checked_share), replace=False)
    exact = replace(request, east_km=request.east_km[chosen], north_km=request.north_km[chosen], fast=False)
    return np.array([fast_db[chosen], recipe.model.predict(exact).loss_db])


def _missing_terrain(site: Site, around: Surroundings, east_km: float, north_km: float) -> InputError:
    lat, lon = from_offsets(site.lat, site.lon, east_km, north_km)
    return InputError(
        f"Terrain is missing between {site.label} and lat {lat:.5f}, lon {lon:.5f}, "
        'and data.missing_terrain is "error". '
        'Add terrain, set data.fill_voids_cells, or set missing_terrain to "nodata" or "sea".'
        + "".join(f"\n{note}" for note in around.notes)
    )


class Workshop:
    """Computes pieces in any thread, reading each mast's surroundings once."""

    def __init__(self, recipe: Recipe, ground: Ground) -> None:
        self._recipe, self._ground = recipe, ground
        self._lock = threading.Lock()
        self._kept: OrderedDict[int, Future[Surroundings]] = OrderedDict()

    def compute(self, mast: Mast, window: Window) -> Piece:
        recipe, site = self._recipe, mast.site
        offsets_km = cell_offsets_km(recipe.grid, window, site.lat, site.lon)
        reached = within_range(site, offsets_km)
        if (inside := recipe.grid.mask(window)) is not None:
            reached &= inside
        fast = recipe.coverage.method == "fast"
        return predict_piece(recipe, mast.sites, self._surroundings(mast), offsets_km, reached, fast)

    def _surroundings(self, mast: Mast) -> Surroundings:
        recipe, site = self._recipe, mast.site
        with self._lock:
            mine: Future[Surroundings] = Future()
            future = self._kept.setdefault(site.number, mine)
            if len(self._kept) > _KEPT_SURROUNDINGS:
                self._kept.popitem(last=False)
        if future is mine:
            try:
                outline = outline_km(site, recipe.grid, mast.window)
                missing = recipe.data.missing_terrain
                mine.set_result(read_surroundings(self._ground, site.lat, site.lon, *outline, recipe.step_m, missing))
            except BaseException as error:
                mine.set_exception(error)
        return future.result()
