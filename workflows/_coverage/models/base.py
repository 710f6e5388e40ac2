"""What the coverage engine asks of a propagation model."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from geoprop._arrays import Bytes, Floats, Floats32
from geoprop._errors import InputError
from workflows._coverage.sites import Site
from workflows._ground import Ground
from workflows._job import Context
from workflows._output.products import Classes, Outcome, Ramp
from workflows._study.schema import Study

if TYPE_CHECKING:
    from workflows._coverage.job import CoverageJob
    from workflows._coverage.surroundings import Surroundings


class Paths(NamedTuple):
    """A model's answer for each place. The loss is NaN where it has none."""

    loss_db: Floats32
    takeoff_deg: Floats32  # elevation at the transmitter: of the horizon, on an obstructed path
    flags: Bytes  # those of dem_adapters._radials.flags, and the model's own
    extras: Floats32  # a row for each of the model's extra layers

    @classmethod
    def blank(cls, places: int, extras: int = 0) -> Self:
        values = np.full((2 + extras, places), np.nan, np.float32)
        return cls(values[0], values[1], np.zeros(places, np.uint8), values[2:])


@dataclass(frozen=True)
class Flag:
    """A bit of `Paths.flags`: its key in summary.json, and its warning with {paths} for the count, if it has one."""

    key: str
    warning: str | None = None


@dataclass(frozen=True)
class LayerKind:
    stem: str
    title: str
    unit: str
    style: Ramp | Classes
    dtype: str = "float32"
    mapped: bool = True


@dataclass(frozen=True)
class Request:
    """Paths from one site to some places, given east and north of it."""

    site: Site
    surroundings: "Surroundings"
    east_km: Floats
    north_km: Floats
    time_percent: float
    location_percent: float
    fast: bool = False


class Model(ABC):
    """Made once for a study, and pickled for Dask workers: it keeps settings and tables, not open data."""

    title: ClassVar[str]
    longest_km: ClassVar[float]
    own_keys: ClassVar[tuple[str, ...]] = ()  # of [coverage] and [receiver]; the other models refuse them
    own_inputs: ClassVar[tuple[str, ...]] = ()  # of [data] and [[transmitter]]; with other models they draw a warning
    atmosphere_advice: ClassVar[str] = ""  # for a user who gives a refractivity that the model does not take
    clutter_obstructs: ClassVar[bool] = True  # its height is added to the terrain along a path
    flags: ClassVar[Mapping[int, Flag]] = {}  # bits 8 to 64
    extra_layers: ClassVar[Sequence[LayerKind]] = ()
    needs_terrain: ClassVar[bool] = True

    def __init__(self, study: Study, ground: Ground) -> None:
        """Raises InputError for study-wide settings outside the model's range."""
        self.coverage, self.receiver = study.coverage, study.receiver
        if self.needs_terrain and ground.terrain is None:
            raise InputError(
                f"{self.title} needs terrain. Under [data], set terrain to your own file or folder, "
                'or to "copernicus-30" to download it.'
            )
        for name, table in (("coverage", self.coverage), ("receiver", self.receiver)):
            for key in table.MODEL_KEYS:
                if key not in self.own_keys and getattr(table, key) != type(table).model_fields[key].default:
                    raise InputError(f'{name}.{key} has no meaning for model = "{self.coverage.model}". Remove it.')

    @abstractmethod
    def check(self, site: Site) -> None:
        """Raises InputError for a site outside the model's range."""

    def check_reach(self, site: Site, reach_km: float) -> None:
        if reach_km > self.longest_km:
            raise InputError(
                f"the map reaches {reach_km:.0f} km from it, but {self.title} holds to {self.longest_km:g} km. "
                "Set a radius_km within that."
            )

    def path_inputs(self, site: Site) -> Hashable:
        """All that the loss depends on besides position. Sites that agree in it share their paths."""
        return site.settings.height_m, site.settings.frequency_mhz, site.settings.polarization

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """Edition and options, as JSON. It must change whenever the model's own data do."""

    def warnings(self) -> list[str]:
        return []

    @abstractmethod
    def field_dbuv_m(self, frequency_mhz: float) -> float:
        """The field strength of 1 kW e.r.p. at a basic transmission loss of 0 dB."""

    @abstractmethod
    def predict(self, request: Request) -> Paths:
        """A pure function, safe in any thread."""

    def add_results(self, job: "CoverageJob", context: Context, outcome: Outcome) -> None:  # noqa: B027
        """Write what only this model gives, once the maps are done."""
