"""The coverage job: what it says of itself, and the order of its steps."""

import itertools
import time
from dataclasses import dataclass
from typing import Any

from geoprop._errors import InputError
from workflows._coverage.masts import Mast
from workflows._coverage.recipe import Recipe, lay_out
from workflows._coverage.sites import Site, name_some
from workflows._ground import Ground
from workflows._job import Context
from workflows._output.products import Marker, Outcome, Table
from workflows._provenance import portable
from workflows._study.schema import Study

_LONG_RUN_POINTS = 3e10  # about a minute on two cores
_TRY_FAST = 'method = "fast" would be many times quicker'


def plan(study: Study, ground: Ground) -> "CoverageJob":
    return CoverageJob(study, ground, *lay_out(study, ground))


@dataclass(frozen=True)
class CoverageJob:
    study: Study
    ground: Ground
    recipe: Recipe
    sites: list[Site]
    masts: list[Mast]
    notes: list[str]

    def describe(self) -> dict[str, str]:
        coverage, grid, data = (
            self.recipe.coverage,
            self.recipe.grid,
            portable(self.study.data.model_dump(), self.study),
        )
        paths, points = self._size()
        return {
            "Coverage": f"{self.recipe.model.describe()['edition']}, {coverage.method} method",
            "Percentages": f"{coverage.time_percent:g} % of time, {coverage.location_percent:g} % of locations",
            "Transmitters": f"{len(self.sites)}: {name_some(site.name for site in self.sites)}",
            "Terrain": self._terrain_found(data["terrain"]),
            "Clutter": ", ".join(
                source["source"] for source in data["surface"] or [data["land_cover"] or {"source": "none"}]
            ),
            "Zones": data["zones"],
            "Grid": f"{grid.width} x {grid.height} cells of {grid.cell_m:.0f} m in {grid.describe()['crs']}",
            "Size": f"about {paths:,.0f} paths, {points / 1e6:,.0f} million profile points {self.recipe.step_m:g} m apart",
        }

    def warnings(self) -> list[str]:
        long_run = [f"This is a long run for the exact method; {_TRY_FAST}."] if self._is_long() else []
        return [*self.notes, *self._network_warnings(), *long_run]

    def run(self, context: Context) -> Outcome:
        from workflows._coverage.compute import compute_pieces
        from workflows._coverage.maps import write_maps, write_site_maps
        from workflows._coverage.shelf import Shelf
        from workflows._coverage.tally import Tally

        recipe, tally = self.recipe, Tally(self.recipe)
        shelf = Shelf(context.scratch / "coverage", recipe, self.ground, self.masts)
        label = "Computing coverage" + (f" ({_TRY_FAST})" if self._is_long() else "")
        work = compute_pieces(recipe, self.ground, self.masts, shelf, tally, context, label)
        started, method, warnings = time.perf_counter(), self._method(), [*self.warnings(), *tally.warnings()]
        results = tally.results()
        tags = method | {"warnings": warnings} | {key: results[key] for key in results.keys() & {"fast_error"}}
        rasters, cells = write_maps(recipe, self.sites, self.masts, shelf, tags, context)
        if not cells["cells_with_values"]:
            raise InputError(
                "\n".join(["No cell of the map has a value. Check its extent and the terrain's.", *tally.warnings()])
            )
        if recipe.coverage.per_site_rasters:
            rasters += write_site_maps(recipe, self.masts, shelf, tags, context)
        work["timings"]["writing_maps_s"] = time.perf_counter() - started
        outcome = Outcome(
            key="coverage",
            title="Coverage",
            method=method,
            results=cells | results | work,
            warnings=warnings,
            rasters=rasters,
            markers=[Marker(site.name, site.lat, site.lon) for site in self.sites],
            tables=[self._site_table()],
        )
        recipe.model.add_results(self, context, outcome)
        return outcome

    def _method(self) -> dict[str, Any]:
        """How the maps are made, every default included."""
        coverage, several = self.recipe.coverage, len(self.sites) > 1
        shown = {"method", "time_percent", "location_percent", "location_sigma_db", "location_area_m"}
        method = {
            "model": coverage.model,
            **self.recipe.model.describe(),
            **coverage.model_dump(include=shown, exclude_none=True),
            "profile_step_m": self.recipe.step_m,
            "receiver": self.recipe.receiver.model_dump(
                exclude_none=True, exclude=set() if several else {"bandwidth_mhz", "noise_figure_db"}
            ),
            "grid": self.recipe.grid.describe(),
            **self.ground.describe(),
            "missing_terrain": self.study.data.missing_terrain,
        }
        if several:
            method["network"] = {
                "best_server_by": "received power" if coverage.thresholds_dbm else "field strength",
                "a_server_reaches": "the lowest threshold"
                if coverage.thresholds_dbm or coverage.thresholds_dbuv_m
                else "the noise",
                "interferers": "sites on the best server's frequency, each within its own range",
                "interferer_time_percent": coverage.interferer_time_percent or coverage.time_percent,
                "interferer_location_percent": 50,
            }
        return portable(method | {"transmitters": [site.describe() for site in self.sites]}, self.study)

    def _site_table(self) -> Table:
        keys = ("number", "name", "lat", "lon", "ground_m", "height_m", "frequency_mhz", "eirp_dbw")
        headings = ("No.", "Name", "Latitude", "Longitude", "Ground, m", "Antenna, m", "MHz", "E.i.r.p., dBW")
        return Table(
            "Transmitters", headings, [[described[key] for key in keys] for described in map(Site.describe, self.sites)]
        )

    def _terrain_found(self, sources: list[dict[str, Any]]) -> str:
        if self.ground.terrain is None:
            return "none"
        cell_m = self.ground.terrain.cell_m(self.sites[0].lat, self.sites[0].lon)
        return f"{', '.join(source['source'] for source in sources)} (cells of {cell_m:.0f} m)"

    def _network_warnings(self) -> list[str]:
        receiver, warnings = self.recipe.receiver, []
        if len(self.sites) > 1 and "bandwidth_mhz" not in receiver.model_fields_set:
            warnings.append(
                f"The SINR uses the noise of a default receiver: {receiver.bandwidth_mhz:g} MHz wide, with a noise figure of "
                f"{receiver.noise_figure_db:g} dB. Set receiver.bandwidth_mhz and receiver.noise_figure_db."
            )
        elif near := [
            (low, high)
            for low, high in itertools.pairwise(sorted({site.channel for site in self.sites}))
            if high - low < 1000 * receiver.bandwidth_mhz - 1
        ]:
            warnings.append(
                f"{near[0][0] / 1000:g} and {near[0][1] / 1000:g} MHz are closer than receiver.bandwidth_mhz, but the SINR "
                "counts interference only between equal frequencies."
            )
        return warnings

    def _size(self) -> tuple[float, float]:
        """Roughly, the paths and their points: on average a path is two thirds of a disc's radius."""
        paths = [mast.window.height * mast.window.width * (0.785 if mast.site.range_km else 1) for mast in self.masts]
        lengths_m = [mast.reach_km * 1000 * 2 / 3 for mast in self.masts]
        return sum(paths), sum(n * m for n, m in zip(paths, lengths_m, strict=True)) / self.recipe.step_m

    def _is_long(self) -> bool:
        return self.recipe.coverage.method == "exact" and self._size()[1] > _LONG_RUN_POINTS
