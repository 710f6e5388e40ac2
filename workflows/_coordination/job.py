"""The coordination job: contours round every earth station of a study."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dem_adapters._borders import Borders, open_borders
from geoprop._errors import InputError
from workflows._coordination import files, terrestrial
from workflows._coordination.contours import build_contours
from workflows._coordination.distances import find_distances
from workflows._coordination.result import CAVEAT, StationResult, method_name
from workflows._coordination.station import Station, naming, resolve_station
from workflows._ground import Ground
from workflows._job import Context, Job
from workflows._output.names import unique_stems
from workflows._output.products import Figure, Marker, Outcome, Table
from workflows._provenance import portable
from workflows._study.schema import Study


def plan(study: Study, ground: Ground) -> Job:
    """Check every station and read the user's tables; all stations at fault are reported together."""
    options, stations, faults = study.coordination, [], []
    for name, count in Counter(settings.name for settings in study.earth_station).items():
        if count > 1:
            faults.append(f'{count} earth stations have the name "{name}": give each a name of its own.')
    for settings in study.earth_station:
        try:
            with naming(settings.name):
                stations.append(resolve_station(settings, options, study.data, ground.terrain))
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(faults))
    borders = open_borders(options.borders, options.border_name_field) if options.borders else None
    listed = terrestrial.read_terrestrial(options.terrestrial_stations) if options.terrestrial_stations else None
    return CoordinationJob(study, stations, ground, borders, listed)


@dataclass(frozen=True)
class CoordinationJob:
    study: Study
    stations: list[Station]
    ground: Ground
    own_borders: Borders | None
    listed: terrestrial.Terrestrial | None

    def describe(self) -> dict[str, str]:
        options = self.study.coordination
        lines = {"Coordination": f"{method_name(options.method)}; {options.azimuth_count} azimuths a station"}
        for station in self.stations:
            link = station.link
            loss = f"{link.mode1_loss_db:.1f} dB{' plus the horizon gain' * link.adds_horizon_gain} for mode (1)"
            if link.mode2_loss_db is not None:
                loss += f" and {link.mode2_loss_db:.1f} dB for mode (2)"
            lines[f'Earth station "{station.name}"'] = (
                f"{station.settings.frequency_mhz:g} MHz, {link.mode1_percent:.3g} % of a year; "
                f"{station.pointing.description}; horizon {station.horizon.description}; needs {loss}"
            )
        if self.listed:
            lines["Terrestrial stations"] = f"{len(self.listed.names):,}"
        return lines

    def warnings(self) -> list[str]:
        return [
            *(warning for station in self.stations for warning in _about(station, station.warnings)),
            *self._rain_warnings(),
            *(self.own_borders.notes if self.own_borders else ()),
            *(self.listed.warnings if self.listed else ()),
        ]

    def _rain_warnings(self) -> list[str]:
        """A typed rain rate can be right for only one time percentage."""
        study = self.study
        percents = {float(f"{one.link.mode2_percent:.2g}") for one in self.stations if one.link.mode2_percent}
        if study.platform and study.footprint and study.footprint.purpose == "service":
            percents.add(0.01)
        if study.data.rain_mm_h is None or len(percents) < 2:
            return []
        return [
            f"data.rain_mm_h stands for the rates exceeded for {' and '.join(f'{p:g}' for p in sorted(percents))} % "
            "of a year alike. Remove it to use the map, or make a study for each percentage."
        ]

    def run(self, context: Context) -> Outcome:
        folder = context.staging
        with context.progress.task("Coordination contours", 2 * len(self.stations)) as advance:
            borders = self.own_borders or open_borders()
            results = []
            for station in self.stations:
                results.append(self._compute(station, borders))
                advance(1)
            outcome = self._outcome(results, borders)
            provenance = {**outcome.method, "warnings": outcome.warnings}
            outcome.vectors.append(files.write_layers(folder, results, self.study.coordination.method, provenance))
            files.write_table(folder, results)
            if self.listed:
                _add_terrestrial(outcome, folder, self.listed, results)
            stems = unique_stems(station.name for station in self.stations)
            for result, stem in zip(results, stems, strict=True):
                outcome.figures += self._draw(result, borders, folder, stem if len(stems) > 1 else "", outcome.method)
                advance(1)
        return outcome

    def _compute(self, station: Station, borders: Borders) -> StationResult:
        with naming(station.name):
            distances = find_distances(
                station, self.study.coordination, self.study.data, self.ground.zones, self.ground.terrain
            )
            contours = build_contours(station, distances, self.study.coordination)
        countries = {contour.key: borders.touching(contour.shape) for contour in contours}
        return StationResult(station, distances, contours, countries)

    def _outcome(self, results: list[StationResult], borders: Borders) -> Outcome:
        options, terrain = self.study.coordination, self.ground.terrain
        method = {
            "model": method_name(options.method),
            "caveat": CAVEAT,
            **options.model_dump(exclude={"borders"}, exclude_none=True),
            "zones": self.ground.zones.describe(),
            "terrain": terrain.describe() if terrain else "none",
            "borders": borders.describe(),
            "stations": [result.method(self.study.data) for result in results],
        }
        found = [warning for result in results for warning in _about(result.station, result.distances.warnings)]
        return Outcome(
            key="coordination",
            title="Coordination contours",
            method=portable(method, self.study),
            results={
                "earth_stations": len(results),
                "max_distance_km": round(max(result.distances.distance_km.max() for result in results), 1),
                "countries_touched": len({c for result in results for c in result.countries["coordination"]}),
                "stations": [result.figures() for result in results],
            },
            warnings=self.warnings() + found,
            markers=[Marker(station.name, station.settings.lat, station.settings.lon) for station in self.stations],
            tables=[_contour_table(result) for result in results],
        )

    def _draw(
        self, result: StationResult, borders: Borders, folder: Path, stem: str, method: dict[str, Any]
    ) -> list[Figure]:
        from workflows._coordination.chart import draw_chart
        from workflows._coordination.drawing import save
        from workflows._coordination.plot import draw_plot

        name, suffix = result.station.name, stem and f"_{stem}"
        provenance = method | {"stations": [result.method(self.study.data)]}
        footnote = f"{method['model']}, {result.station.settings.frequency_mhz:g} MHz. {CAVEAT}"
        chart = Figure(folder / f"{files.STEM}_map{suffix}.png", f"{name}: coordination contours")
        credit = f" Borders: {borders.path.name if borders.path else borders.describe()['source']}."
        save(
            draw_chart(result, self.ground.zones, borders, self.listed),
            chart.path,
            chart.title,
            footnote + credit,
            provenance,
        )
        plot = Figure(folder / f"{files.STEM}_plot{suffix}.png", f"{name}: horizon, gain and distance by azimuth")
        save(draw_plot(result), plot.path, plot.title, footnote, provenance)
        return [chart, plot]


def _about(station: Station, warnings: list[str]) -> list[str]:
    return [f'Earth station "{station.name}": {warning}' for warning in warnings]


def _contour_table(result: StationResult) -> Table:
    rows = []
    for contour in result.contours:
        *sizes, countries = result.contour_figures(contour).values()
        rows.append([contour.category.label, *sizes, ", ".join(countries) or "none"])
    return Table(
        result.station.name, ["Contour", "Nearest, km", "Furthest, km", "Area, km²", "Countries touched"], rows
    )


def _add_terrestrial(
    outcome: Outcome, folder: Path, listed: terrestrial.Terrestrial, results: list[StationResult]
) -> None:
    views = [terrestrial.sort_into_contours(listed, result) for result in results]
    terrestrial.write_sorted(folder, listed, views)
    outcome.tables.append(terrestrial.report_table(listed, views))
    outcome.results["terrestrial_stations"] = len(listed.names)
    for figures, view in zip(outcome.results["stations"], views, strict=True):
        figures["terrestrial_stations_inside"] = view.counts()
