"""Getting every piece onto the shelf."""

import time
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from typing import Any

import numpy as np

from geoprop._jit import when_compiling
from workflows._coverage.cluster import Task, compute_on_cluster
from workflows._coverage.masts import Mast
from workflows._coverage.models.base import Request
from workflows._coverage.piece import Piece, Workshop
from workflows._coverage.recipe import Recipe
from workflows._coverage.shelf import Shelf
from workflows._coverage.surroundings import flat_surroundings
from workflows._coverage.tally import Tally
from workflows._ground import Ground
from workflows._job import Context, Progress
from workflows._threads import as_finished


def compute_pieces(
    recipe: Recipe, ground: Ground, masts: Sequence[Mast], shelf: Shelf, tally: Tally, context: Context, label: str
) -> dict[str, Any]:
    """Returns timings, and how many pieces an earlier run had left."""
    tasks = [(mast, window) for mast in masts for window in recipe.windows(mast)]
    missing = []
    for mast, window in tasks:
        if shelf.has(mast, window):
            tally.add(mast.sites, shelf.get(mast, window))
        else:
            missing.append((mast, window))
    resumed = len(tasks) - len(missing)
    started = time.perf_counter()
    _load_kernels(recipe, masts[0], context.progress)
    loaded = time.perf_counter()
    label += f", resuming after {resumed} of {len(tasks)} pieces" if resumed else ""
    with (
        context.progress.task(label, len(missing)) as advance,
        closing(_pieces(recipe, ground, missing, context)) as pieces,
    ):
        for (mast, window), piece in pieces:
            shelf.put(mast, window, piece)
            tally.add(mast.sites, piece)
            advance(1)
    timings = {"loading_kernels_s": loaded - started, "computing_s": time.perf_counter() - loaded}
    return {"pieces": len(tasks), "pieces_resumed": resumed, "timings": timings}


def _pieces(
    recipe: Recipe, ground: Ground, tasks: Sequence[Task], context: Context
) -> Generator[tuple[Task, Piece], None, None]:
    if context.scheduler:
        yield from compute_on_cluster(recipe, ground, tasks, context.scheduler, context.workers)
    else:
        workshop = Workshop(recipe, ground)
        yield from as_finished(lambda task: workshop.compute(*task), tasks, context.workers)


def _load_kernels(recipe: Recipe, mast: Mast, progress: Progress) -> None:
    """Before any thread or local worker starts, so that they are compiled once."""
    coverage, nowhere = recipe.coverage, np.empty(0)
    announcement = progress.task("Compiling the kernels for this machine, once (up to half a minute)")
    with ExitStack() as stack, when_compiling(lambda: stack.enter_context(announcement)):
        for fast in {False, coverage.method == "fast"}:
            percents = coverage.time_percent, coverage.location_percent
            recipe.model.predict(Request(mast.site, flat_surroundings(), nowhere, nowhere, *percents, fast))
