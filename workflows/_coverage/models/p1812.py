"""P.1812 as a coverage model."""

from collections.abc import Hashable
from typing import Any

from dem_adapters._refractivity import open_refractivity
from geoprop._errors import InputError, require_range
from geoprop._sphere import KM_PER_DEGREE
from geoprop.p1812._link import (
    ED7_WARNING,
    EDITIONS,
    HIGHEST_LAT,
    LONGEST_KM,
    MODEL,
    SHORTEST_KM,
    Link,
    field_strength_dbuv_m,
    make_link,
)
from workflows._coverage.models.base import Flag, Model, Paths, Request
from workflows._coverage.sites import Site
from workflows._ground import Ground
from workflows._study.schema import Study

TOO_NEAR = 8


class P1812(Model):
    title = MODEL
    longest_km = LONGEST_KM
    own_keys = ("troposcatter", "alt_lbulls")
    own_inputs = ("delta_n", "n0")
    flags = {TOO_NEAR: Flag("paths_under_250_m")}  # noqa: RUF012

    def __init__(self, study: Study, ground: Ground) -> None:
        super().__init__(study, ground)
        self.refractivity = open_refractivity(study.data.delta_n, study.data.n0)
        self.bare = ground.cover is None and ground.surface is None
        require_range("receiver.height_m", self.receiver.height_m, 1, 3000, model=MODEL)
        require_range("coverage.location_percent", self.coverage.location_percent, 1, 99, model=MODEL)
        for key, percent in self.coverage.time_percents().items():
            require_range(f"coverage.{key}", percent, 1, 50, model=MODEL)

    def check(self, site: Site) -> None:
        require_range("height_m", site.settings.height_m, 1, 3000, model=MODEL)
        require_range("lat", site.lat, -HIGHEST_LAT, HIGHEST_LAT, model=MODEL)
        self.link(site, self.coverage.time_percent, self.coverage.location_percent)

    def check_reach(self, site: Site, reach_km: float) -> None:
        super().check_reach(site, reach_km)
        if (room_km := (HIGHEST_LAT - abs(site.lat)) * KM_PER_DEGREE) < reach_km:
            raise InputError(f"{MODEL} holds to latitude {HIGHEST_LAT:g}. Set a radius_km under {room_km:.0f}.")

    def path_inputs(self, site: Site) -> Hashable:
        return super().path_inputs(site), site.gain_dbi if self.coverage.troposcatter == "ed7" else None

    def keywords(self, site: Site, time_percent: float, location_percent: float) -> dict[str, Any]:
        """The arguments of `geoprop.p1812.predict` that do not depend on the path."""
        return {
            "frequency_mhz": site.settings.frequency_mhz,
            "time_percent": time_percent,
            "tx_height_m": site.settings.height_m,
            "rx_height_m": self.receiver.height_m,
            "polarization": site.settings.polarization,
            "location_percent": location_percent,
            "tx_gain_dbi": site.gain_dbi or 0.0,
            "rx_gain_dbi": self.receiver.gain_dbi,
            **self.receiver.model_dump(include={"building", "entry_loss_db", "entry_sigma_db"}),
            **self.coverage.model_dump(include={"location_sigma_db", "location_area_m", *self.own_keys}),
        }

    def link(self, site: Site, time_percent: float, location_percent: float) -> Link:
        return make_link(**self.keywords(site, time_percent, location_percent), all_terms=False)

    def describe(self) -> dict[str, Any]:
        return {
            "edition": EDITIONS[self.coverage.troposcatter],
            **self.coverage.model_dump(include=set(self.own_keys)),
            "refractivity": self.refractivity.describe(),
            "near_cells": f"the same equations, carried on below their range of {SHORTEST_KM:g} km",
        }

    def warnings(self) -> list[str]:
        warnings = list(self.refractivity.notes)
        if self.coverage.troposcatter == "ed7":
            warnings.append(ED7_WARNING)
        if self.coverage.location_percent != 50 and self.receiver.height_m >= 10 and not self.receiver.indoors:
            where, why = ("", ", and the study has no land cover") if self.bare else (" on open ground", "")
            warnings.append(
                f"coverage.location_percent has no effect{where}: P.1812 gives no variability to an outdoor antenna "
                f"10 m or more above its clutter{why}."
            )
        return warnings

    def field_dbuv_m(self, frequency_mhz: float) -> float:
        return field_strength_dbuv_m(frequency_mhz, 0)

    def predict(self, request: Request) -> Paths:
        from workflows._coverage.models.p1812_kernels import predict_paths

        link = self.link(request.site, request.time_percent, request.location_percent)
        return predict_paths(request, link, self.refractivity)
