"""The population, regions and points of a study: opened and checked before the run, and reported after it."""

from collections.abc import Mapping, Sequence
from typing import Any

from geoprop._errors import InputError
from geoprop._sphere import distance_and_azimuth
from workflows._analysis.point_list import MEASURED, PointList, read_points
from workflows._analysis.population import open_population
from workflows._analysis.regions import Regions
from workflows._analysis.service import Thresholds
from workflows._coverage.masts import group_sites
from workflows._coverage.recipe import Recipe, check_reach
from workflows._coverage.sites import Site, name_some


class Analysis:
    def __init__(self, recipe: Recipe, sites: Sequence[Site]) -> None:
        data, self._recipe = recipe.data, recipe
        self.thresholds = Thresholds.of(recipe.coverage)
        for key in ("population", "regions"):
            if getattr(data, key) and not self.thresholds.levels:
                raise InputError(
                    f"data.{key} needs a level that counts as covered. "
                    "Set coverage.thresholds_dbuv_m or thresholds_dbm."
                )
        self.population = open_population(data.population, recipe.grid) if data.population else None
        self.regions = Regions(data.regions, recipe.grid) if data.regions else None
        self.points = read_points(data.points, sites) if data.points else None
        if self.points:
            _check_reach(self.points, recipe, sites)

    def warnings(self) -> list[str]:
        return [note for part in (self.regions, self.points) if part for note in part.notes]

    def describe(self) -> dict[str, str]:
        """Lines for `geoprop check`."""
        lines, thresholds = {}, self.thresholds
        if thresholds.levels:
            lines["Thresholds"] = f"{', '.join(f'{level:g}' for level in thresholds.levels)} {thresholds.unit}"
        if self.population:
            found = self.population.describe()
            name = self.population.raster.address.file.name if self.population.raster.address else ""
            lines["Population"] = f"{name} ({found['unit']}, cells of {found['cell_m']:.0f} m in {found['crs']})"
        if self.regions:
            lines["Regions"] = f"{len(self.regions.all):,}: {name_some(region.name for region in self.regions.all)}"
        if points := self.points:
            measured = ", ".join(MEASURED[stem].key for stem in points.measured) or "no measured levels"
            lines["Points"] = f"{len(points.lat):,} in {points.file_name}, with {measured}"
        return lines

    def method(self) -> Mapping[str, Any]:
        data = self._recipe.data
        method: dict[str, Any] = {}
        if self.thresholds.levels:
            method[self.thresholds.key.replace("threshold", "thresholds")] = self.thresholds.levels
        if self.population:
            method["population"] = self.population.describe()
        if self.regions and data.regions:
            method["regions"] = {"source": str(data.regions.source), "name_field": self.regions.name_field}
        if data.points:
            method["points"] = {
                "source": str(data.points.source),
                "paths": "exact",
                "error": "predicted minus measured",
            }
        return method


def _check_reach(points: PointList, recipe: Recipe, sites: Sequence[Site]) -> None:
    """Points may lie off the map, and so further from a site than any cell."""
    for site, *_ in group_sites(sites, recipe.model.path_inputs):
        distance_km = distance_and_azimuth(site.lat, site.lon, points.lat, points.lon)[0]
        if site.range_km:
            distance_km[distance_km > site.range_km] = 0
        far = distance_km.argmax()
        try:
            check_reach(recipe.model, site, distance_km[far], recipe.step_m)
        except InputError as error:
            raise InputError(
                f"{points.file_name}: point {far + 1} (lat {points.lat[far]:g}, lon {points.lon[far]:g}) is too far "
                f"away. Check its position.\n{error}"
            ) from None
