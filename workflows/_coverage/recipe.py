"""A coverage study, checked and laid out: all that a worker needs besides the ground."""

import math
from collections import Counter
from dataclasses import dataclass

from geoprop._errors import InputError
from workflows._coverage.doubts import doubts
from workflows._coverage.masts import Mast, group_sites, place_mast
from workflows._coverage.models import make_model
from workflows._coverage.models.base import Model
from workflows._coverage.sites import Site, gather_sites, name_some
from workflows._grid import Grid, Window, make_grid
from workflows._ground import Ground
from workflows._study.coverage import Coverage
from workflows._study.data import DataSettings
from workflows._study.schema import Study
from workflows._study.transmitter import Receiver

MAX_PROFILE_POINTS = 200_000
CLUTTER_STEP_M = 30.0  # P.1812-7, section 3.2.1
_DEFAULT_CELLS_ACROSS = 1000
_PIECE_SIZES = {"exact": (512, 256, 128), "fast": (512, 256)}  # a fast piece has to pay for its own radials
_ENOUGH_PIECES = 128
_CHECKED_CELLS = 2000


@dataclass(frozen=True, eq=False)
class Recipe:
    data: DataSettings
    coverage: Coverage
    receiver: Receiver
    model: Model
    grid: Grid
    step_m: float
    piece_size: int
    shared_channels: frozenset[int]
    checked_share: float  # of the fast method's cells, which are computed exactly too

    def interferer_percents(self, site: Site) -> tuple[float, float] | None:
        """Time and locations for the site as an interferer, if it is one and they differ from the wanted signal's."""
        wanted = self.coverage.time_percent, self.coverage.location_percent
        unwanted = self.coverage.interferer_time_percent or wanted[0], 50.0
        return unwanted if site.channel in self.shared_channels and unwanted != wanted else None

    def windows(self, mast: Mast, within: Window | None = None) -> list[Window]:
        """The mast's pieces, or those in one tile."""
        size, whole = self.piece_size, mast.window.intersection(within or mast.window)
        if whole is None:
            return []
        squares = (
            Window(row, col, size, size)
            for row in range(whole.row // size * size, whole.row + whole.height, size)
            for col in range(whole.col // size * size, whole.col + whole.width, size)
        )
        return [piece for square in squares if (piece := square.intersection(whole))]


def lay_out(study: Study, ground: Ground) -> tuple[Recipe, list[Site], list[Mast], list[str]]:
    """Also the sites, their masts, and the warnings so far."""
    model = make_model(study, ground)
    sites, warnings = gather_sites(study, ground, model.check)
    step_m = profile_step_m(study, ground, sites[0].lat, sites[0].lon)
    grid = _make_grid(study.coverage, sites, step_m)
    placed = {group: place_mast(group, grid) for group in group_sites(sites, model.path_inputs)}
    masts = [mast for mast in placed.values() if mast]
    if not masts:
        raise InputError("No site is within its radius_km of the map. Check coverage.bounds or coverage.area.")
    if idle := [site.name for group, mast in placed.items() if not mast for site in group]:
        warnings.append(f"The map lies beyond the range of {name_some(idle)}, which therefore add nothing to it.")
    faults = []
    for mast in masts:
        try:
            check_reach(model, mast.site, mast.reach_km, step_m)
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(faults))
    warnings += doubts(study.data, model, sites, step_m, _default_step_m(ground, sites[0].lat, sites[0].lon))
    rivals = Counter(channel for channel, _ in {site.programme for site in sites})
    cells = sum(mast.window.height * mast.window.width for mast in masts)
    sizes = _PIECE_SIZES[study.coverage.method]  # each divides the tiles that are written
    recipe = Recipe(
        data=study.data,
        coverage=study.coverage,
        receiver=study.receiver,
        model=model,
        grid=grid,
        step_m=step_m,
        piece_size=next((size for size in sizes if cells / size**2 >= _ENOUGH_PIECES), sizes[-1]),
        shared_channels=frozenset(channel for channel, count in rivals.items() if count > 1),
        checked_share=min(1.0, _CHECKED_CELLS / cells),
    )
    return recipe, sites, masts, [*ground.notes, *model.warnings(), *warnings, *grid.notes]


def profile_step_m(study: Study, ground: Ground, lat: float, lon: float) -> float:
    step_m = study.coverage.profile_step_m
    if step_m is None:
        return _default_step_m(ground, lat, lon)
    if step_m < CLUTTER_STEP_M and ground.cover and not ground.surface:
        raise InputError(
            f"coverage.profile_step_m is {step_m:g}, but with clutter heights from land cover it must be at least "
            f"{CLUTTER_STEP_M:g}: closer points overstate the loss. Raise it, or give a surface model."
        )
    return step_m


def check_reach(model: Model, site: Site, reach_km: float, step_m: float) -> None:
    try:
        model.check_reach(site, reach_km)
    except InputError as error:
        raise InputError(f"{site.label}: {error}") from None
    if (points := 1000 * reach_km / step_m) > MAX_PROFILE_POINTS:
        raise InputError(
            f"{site.label}: its profiles would have {points:,.0f} points, but the limit is {MAX_PROFILE_POINTS:,}. "
            f"Raise coverage.profile_step_m to {math.ceil(1000 * reach_km / MAX_PROFILE_POINTS)} or more."
        )


def _default_step_m(ground: Ground, lat: float, lon: float) -> float:
    return max(CLUTTER_STEP_M, float(round(ground.terrain.cell_m(lat, lon)))) if ground.terrain else 100.0


def _make_grid(coverage: Coverage, sites: list[Site], step_m: float) -> Grid:
    """By default a cell is one profile step, or as many as keep each site's map to about a thousand cells across."""
    discs = [(site.lat, site.lon, site.range_km or math.inf) for site in sites]
    widest_m = 2000 * max(radius_km for _, _, radius_km in discs)
    if math.isinf(widest_m):
        rough = make_grid(coverage, discs, 1000)
        widest_m = max(rough.width, rough.height) * rough.cell_m
    return make_grid(coverage, discs, step_m * math.ceil(widest_m / _DEFAULT_CELLS_ACROSS / step_m))
