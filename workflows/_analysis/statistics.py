"""A census as tables: in total, by site and by region."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geoprop._arrays import Floats
from workflows._analysis.census import AREA, PEOPLE, UNCOUNTED_AREA, Census
from workflows._analysis.regions import Region
from workflows._analysis.service import OUT_OF_RANGE, UNKNOWN
from workflows._analysis.tables import Row, add_table
from workflows._coverage.sites import Site, name_some
from workflows._output.products import Outcome

_ONLY_IN_FILES = {
    "out_of_range_km2",
    "out_of_range_people",
    "no_population_data_km2",
    "unserved_km2",
    "unserved_people",
}


def add_statistics(census: Census, sites: Sequence[Site], folder: Path, outcome: Outcome) -> None:
    total = census.of(("total", 0))
    tables = {"covered": ("Covered in total", _rows(census, total))}
    if len(sites) > 1:
        tables["covered_by_site"] = "Covered by site", [row for site in sites for row in _site_rows(census, site)]
    if census.regions:
        tables["covered_by_region"] = (
            "Covered by region",
            [
                {"number": region.number, "name": region.name, "whole_km2": _km2(region.area_km2)} | row
                for region in census.regions.all
                for row in _rows(census, census.of(("region", region.number)))
            ],
        )
        if cut := [region.name for region in census.regions.all if _is_cut(census, region)]:
            outcome.warnings.append(
                f"Some regions reach beyond the map: {name_some(cut)}. Their figures and percentages are of the "
                "part on it. For whole regions, set coverage.area to the same file."
            )
    for key, (title, rows) in tables.items():
        add_table(outcome, folder, key, title, rows, unshown=_ONLY_IN_FILES)
    if gap_km2 := _km2(total[UNCOUNTED_AREA].sum()):
        percent = _percent(gap_km2, total[AREA].sum())
        outcome.warnings.append(
            f"data.population has no value for {gap_km2:,g} km² of the map ({percent:g} %). "
            "Nobody is counted there, which is right only if it is uninhabited."
        )


def _rows(census: Census, counts: Floats) -> list[Row]:
    """Covered, unserved and unknown add up to the whole. What is out of range is a part of the unserved."""
    rows = []
    for reached, threshold in enumerate(census.thresholds.levels, 1):
        row: Row = {census.thresholds.key: threshold}
        for measure, whole, unit, share, rounded in _measures(census):
            sums = counts[measure]
            covered = sums[reached - UNKNOWN :].sum()
            row |= {
                whole: rounded(sums.sum()),
                f"covered_{unit}": rounded(covered),
                share: _percent(covered, sums.sum()),
                f"unserved_{unit}": rounded(sums[OUT_OF_RANGE - UNKNOWN : reached - UNKNOWN].sum()),
                f"out_of_range_{unit}": rounded(sums[OUT_OF_RANGE - UNKNOWN]),
                f"unknown_{unit}": rounded(sums[0]),
            }
        if census.population:
            row["no_population_data_km2"] = _km2(counts[UNCOUNTED_AREA].sum())
        rows.append(row)
    return rows


def _site_rows(census: Census, site: Site) -> list[Row]:
    counts = {"best_server": census.of(("best", site.number)), "alone": census.of(("alone", site.number))}
    return [
        {"number": site.number, "name": site.name, census.thresholds.key: threshold}
        | {
            f"{role}_{unit}": rounded(sums[measure, reached - UNKNOWN :].sum())
            for measure, _, unit, _, rounded in _measures(census)
            for role, sums in counts.items()
        }
        for reached, threshold in enumerate(census.thresholds.levels, 1)
    ]


def _measures(census: Census) -> list[tuple[int, str, str, str, Any]]:
    """The row of the counts, the words of its headings, and its rounding."""
    area = AREA, "area_km2", "km2", "covered_area_percent", _km2
    return [area, (PEOPLE, "people", "people", "covered_people_percent", round)] if census.population else [area]


def _is_cut(census: Census, region: Region) -> bool:
    """By more than the cells along its edge can explain."""
    counted_km2 = census.of(("region", region.number))[AREA].sum()
    slack_km2 = region.perimeter_km * max(census.grid.cell_sides_m) / 2000
    return region.window is None or region.area_km2 - counted_km2 > slack_km2


def _km2(area: float) -> float:
    return round(float(area), 4)


def _percent(part: float, whole: float) -> float | None:
    return round(float(100 * part / whole), 2) if whole else None
