"""The job that maps every [[platform]] of a study."""

import time
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from geoprop._errors import InputError
from geoprop.p1409 import Flag
from workflows._ground import Ground
from workflows._job import Context, Job
from workflows._output.geotiff import RasterWriter
from workflows._output.products import Classes, Marker, Outcome, RasterLayer
from workflows._platforms import record
from workflows._platforms.layers import ELEVATION, FLUX, POWER, fitted_ramp, flag_classes
from workflows._platforms.layout import Setup, Site, make_setup
from workflows._platforms.relief import Survey, survey
from workflows._platforms.strongest import write_strongest
from workflows._platforms.tally import Tally
from workflows._platforms.tile import compute_tile, quantities
from workflows._provenance import portable
from workflows._study.schema import Study
from workflows._threads import as_finished


def plan(study: Study, ground: Ground) -> Job:
    return PlatformJob(study, make_setup(study, ground.terrain))


@dataclass(frozen=True)
class PlatformJob:
    study: Study
    setup: Setup

    def describe(self) -> dict[str, str]:
        setup, grid, crs = self.setup, self.setup.grid, self.setup.grid.describe()["crs"]
        return {
            "Platforms": ", ".join(site.platform.name for site in setup.sites),
            "Footprint": f"P.1409, {record.headline(setup.footprint)}",
            "Footprint grid": f"{grid.width:,} x {grid.height:,} cells of {grid.cell_m:,.0f} m, {crs}",
            "Terrain shielding": f"from heights every {setup.shielding.step_m:g} m" if setup.shielding else "none",
        }

    def warnings(self) -> list[str]:
        return record.warnings_before(self.setup)

    def run(self, context: Context) -> Outcome:
        started, setup = time.perf_counter(), self.setup
        title = f"Platforms: {record.headline(setup.footprint)}"
        outcome = Outcome("platforms", title, {}, {}, self.warnings())
        if context.scheduler:
            outcome.warnings.append("Platform footprints do not use the scheduler; they were computed on this machine.")
        shared, platforms, tallies = portable(record.method(setup), self.study), [], []
        for site in setup.sites:
            with context.progress.task(f"Surveying the ground for {site.platform.name}"):
                found = survey(setup, site)
            platforms.append(record.platform_method(setup, site, found))
            tallies.append(tally := Tally(setup, site))
            outcome.rasters += self._map(site, found, tally, {**shared, "platform": platforms[-1]}, context)
            outcome.warnings += record.warnings_after(setup, site, found, tally)
            outcome.markers.append(Marker(site.platform.name, site.platform.lat, site.platform.lon))
        outcome.method = {**shared, "platforms": platforms}
        if len(setup.sites) > 1:
            sample_dbm = np.concatenate([tally.sample(POWER) for tally in tallies])
            outcome.rasters[:0] = write_strongest(setup, context.staging, outcome.method, sample_dbm)
        outcome.tables = record.tables(setup, tallies)
        outcome.results = {
            "platforms": [tally.results() for tally in tallies],
            "timings": {"platforms_s": time.perf_counter() - started},
        }
        return outcome

    def _map(
        self, site: Site, found: Survey, tally: Tally, tags: dict[str, Any], context: Context
    ) -> list[RasterLayer]:
        """Write one platform's rasters. Their styles are fitted once the values are known."""
        setup, alone = self.setup, len(self.setup.sites) == 1
        chief = POWER if setup.footprint.purpose == "service" else FLUX

        def writer(name: str, title: str, unit: str, dtype: str) -> RasterWriter:
            path, mapped = context.staging / site.file_name(name), alone or name == chief.name
            when = "" if name in (ELEVATION.name, "flags") else f", {record.percentage(setup.footprint)}"
            layer = RasterLayer(path, f"{title}: {site.platform.name}{when}", unit, Classes({}), mapped)
            return stack.enter_context(RasterWriter(layer, setup.grid, tags, dtype))

        with ExitStack() as stack:
            writers = {one: writer(one.name, one.title, one.unit, "float32") for one in quantities(site)}
            flags = writer("flags", "Flags", "", "uint8")
            windows = setup.tiles(site)
            advance = stack.enter_context(context.progress.task(f"Footprint of {site.platform.name}", len(windows)))
            tiles = as_finished(partial(compute_tile, setup, site, found), windows, context.workers)
            for tile in stack.enter_context(closing(tile for _, tile in tiles)):
                advance(1)
                tally.add(tile)
                flags.write(tile.window, tile.flags)
                for quantity, values in tile.values.items():
                    writers[quantity].write(tile.window, values)
            _refuse_empty(site, tally)
            for quantity, one in writers.items():
                one.layer = replace(one.layer, style=fitted_ramp(quantity, tally.sample(quantity)))
            telling = flags.layer.mapped and any(tally.flag_values)
            flags.layer = replace(flags.layer, style=flag_classes(tally.flag_values), mapped=telling)
        return [one.layer for one in (*writers.values(), flags)]


def _refuse_empty(site: Site, tally: Tally) -> None:
    """A map wholly beyond the horizon is an answer; one without terrain or without cells is a mistake."""
    where = f'platform "{site.platform.name}" (lat {site.platform.lat:g}, lon {site.platform.lon:g})'
    if not tally.cells:
        raise InputError(f"{where}: no cell has its centre in the footprint. Check its extent and its resolution.")
    if not tally.cells_with_value and tally.flagged(Flag.MISSING_TERRAIN):
        raise InputError(
            f"{where}: no cell of the footprint has terrain under its whole ray. Check the position against "
            'data.terrain, or set data.missing_terrain = "sea" if the gaps are water.'
        )
