"""What was found for one station, and how it is told in the summary and the report."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from dem_adapters._borders import Country
from workflows._coordination.contours import Contour
from workflows._coordination.distances import Distances
from workflows._coordination.geography import source_of
from workflows._coordination.station import Station
from workflows._output.polygons import area_km2
from workflows._study.data import DataSettings

CAVEAT = "This is not an Appendix 7 filing, and no distance has been compared with the ITU's own software."


def method_name(method: str, modes: tuple[int, ...] = (1, 2)) -> str:
    if method == "p620" or modes == (2,):
        return "ITU-R P.620-7"
    return "Radio Regulations Appendix 7 for mode (1)" + "; mode (2) is still ITU-R P.620-7's" * (2 in modes)


@dataclass(frozen=True)
class StationResult:
    station: Station
    distances: Distances
    contours: list[Contour]  # the coordination contour is first
    countries: dict[str, list[Country]]  # by the contour's key

    def figures(self) -> dict[str, Any]:
        settings, distances = self.station.settings, self.distances
        return {
            "name": settings.name,
            "lat": settings.lat,
            "lon": settings.lon,
            "min_distance_km": round(distances.distance_km.min(), 1),
            "max_distance_km": round(distances.distance_km.max(), 1),
            "max_distance_azimuth_deg": distances.azimuth_deg[distances.distance_km.argmax()],
            "mode1_azimuths_by_stop": dict(Counter(result.stop for result in distances.mode1)),
            "countries": self.country_names("coordination"),
            "contours": {contour.key: self.contour_figures(contour) for contour in self.contours},
        }

    def country_names(self, key: str) -> list[str]:
        return [str(country) for country in self.countries[key]]

    def contour_figures(self, contour: Contour) -> dict[str, Any]:
        return {
            "min_km": round(contour.distance_km.min(), 1),
            "max_km": round(contour.distance_km.max(), 1),
            "area_km2": round(area_km2(contour.plane)),
            "countries": self.country_names(contour.key),
        }

    def method(self, data: DataSettings) -> dict[str, Any]:
        station, link = self.station, self.station.link
        antenna = station.antenna.description if station.antenna else "not given"
        if station.settings.horizon_gain_dbi is not None:
            antenna = f"{station.settings.horizon_gain_dbi:g} dBi toward the horizon, as typed"
        return {
            "name": station.name,
            "frequency_mhz": station.settings.frequency_mhz,
            "direction": station.settings.direction,
            "pointing": station.pointing.description,
            "antenna": antenna,
            "horizon": station.horizon.description,
            "link": {key: float(f"{value:.6g}") for key, value in link.figures.items()},
            "defaults": {"source": link.defaults_source, **link.defaults} if link.defaults else "none",
            "mode1": self._mode1_method(data),
            "mode2": self._mode2_method(),
        }

    def _mode1_method(self, data: DataSettings) -> dict[str, Any]:
        station, first = self.station, self.distances.mode1[0]
        told = {
            "time_percent": station.link.mode1_percent,
            "required_loss_db": span(self.distances.required_loss_db),
            "required_loss": "from the link and the horizon gain" if station.link.adds_horizon_gain else "as typed",
            "correction_factor": station.correction or "none",
        }
        if first.water_vapour_db is not None:
            fixed = "7.5 g/m3 over land and 10 over sea, as Appendix 7 fixes it"
            told["water_vapour"] = fixed if first.method == "appendix7" else source_of(data, "water_vapour_g_m3")
        return told

    def _mode2_method(self) -> dict[str, Any] | str:
        link, rain, circles = self.station.link, self.distances.rain, self.distances.circles
        if not circles:
            return "none: rain scatter is not assessed for a tracking antenna"
        if rain is None or link.mode2_loss_db is None:
            return "outside 1 to 40.5 GHz: a circle at the minimum distance"
        measured = self.station.terrestrial_antenna
        return {
            "time_percent": link.mode2_percent,
            "required_loss_db": round(link.mode2_loss_db, 2),
            "terrestrial_gain_dbi": link.terrestrial_gain_dbi,
            "terrestrial_pattern": measured.description if measured else "ITU-R F.699",
            "radius_km": span([circle.result.distance_km for circle in circles]),
            "offset_km": span([circle.result.offset_km for circle in circles]),
            **{key: float(f"{value:.5g}") for key, value in rain.values.items()},
            "sources": rain.sources,
        }


def span(values: Any) -> dict[str, float] | float:
    """One number, or the least and the greatest."""
    low, high = round(float(np.min(values)), 2), round(float(np.max(values)), 2)
    return low if low == high else {"min": low, "max": high}
