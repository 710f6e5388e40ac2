"""The [coverage] table."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from geoprop._errors import InputError
from workflows._study.area import AreaSettings
from workflows._study.base import AnyCase


def _one_or_many(value: Any) -> Any:
    return [value] if isinstance(value, int | float) else value


def _maps_or_table(value: Any) -> Any:
    if isinstance(value, str) and value.strip().lower().replace(".", "") == "p453":
        return "p453"
    if value is None or (
        isinstance(value, dict)
        and all(str(time) in ("50", "10", "1") and type(entry) in (int, float) for time, entry in value.items())
    ):
        return value
    raise InputError(
        'gradients_n_km must be "p453", or go by 50, 10 and 1 % of time, as in { 50 = -43, 10 = -142, 1 = -301 }.'
    )


Thresholds = Annotated[
    tuple[Annotated[float, Field(ge=-300, le=300)], ...],
    Field(max_length=20),
    BeforeValidator(_one_or_many),
    AfterValidator(lambda levels: tuple(sorted(set(levels)))),
]


class Coverage(AreaSettings):
    """The model, and the map that it fills."""

    model: Annotated[Literal["p1812", "p1546", "p526"], AnyCase] = "p1812"
    """The propagation model."""
    method: Annotated[Literal["exact", "fast"], AnyCase] = "exact"
    """Here "exact" cuts each cell's profile; "fast" shares most of it between cells, and measures its own error."""
    time_percent: float = 50
    """The level is exceeded for this share of an average year."""
    location_percent: float = 50
    """The level is exceeded at this share of the places in a cell."""
    profile_step_m: Annotated[float, Field(ge=1, le=10_000)] | None = None
    """The greatest spacing of a profile's points. Default: the terrain's cell, and at least 30."""
    thresholds_dbuv_m: Thresholds = ()
    """Field strengths that count as service. They give the service areas and the covered area."""
    thresholds_dbm: Thresholds = ()
    """Received powers that count as service, in place of `thresholds_dbuv_m`."""
    interferer_time_percent: float | None = None
    """The time percentage of interfering signals in the SINR. Default: `time_percent`."""
    per_site_rasters: bool = False
    """Also write each transmitter's own maps, in the folder `sites`."""
    location_sigma_db: float | None = None
    """The standard deviation over locations. Default: from the model's formula."""
    location_area_m: float = 100
    """The side of the square that a prediction stands for, in that formula."""
    troposcatter: Annotated[Literal["ed6", "ed7"], AnyCase] = "ed6"
    """P.1812 only: the edition of the troposcatter model. "ed7" is unsafe for coverage."""
    alt_lbulls: bool = False
    """P.1812 only: take the smooth-Earth Bullington loss from Attachment 3."""

    edition: Literal[5, 6] = 6
    """P.1546 only: the edition."""
    sea: Annotated[Literal["auto", "cold", "warm"], AnyCase] = "auto"
    """P.1546 only: which sea curves to use. "auto" asks the zones."""
    gradients_n_km: Annotated[Literal["p453"] | dict[int, float] | None, BeforeValidator(_maps_or_table)] = None
    """P.1546 only: adjust the curves to a climate (Annex 7), by refractivity gradients for 50, 10 and 1 % of time,
    as in `{ 50 = -43, 10 = -142, 1 = -301 }`, or "p453" for the ITU's maps. Default: no adjustment."""
    location_k: float | None = None
    """P.1546 edition 5 only: K in the standard deviation over locations. Default: from the receiver's surroundings."""
    effective_radius_km: float = 8500
    """P.526 only: the effective radius of the Earth. 6371 gives geometric line of sight."""

    MODEL_KEYS: ClassVar = (  # keys that only some models take
        "troposcatter",
        "alt_lbulls",
        "edition",
        "sea",
        "gradients_n_km",
        "location_k",
        "effective_radius_km",
    )

    def time_percents(self) -> dict[str, float]:
        """Those that are given, by key."""
        return self.model_dump(include={"time_percent", "interferer_time_percent"}, exclude_none=True)

    @model_validator(mode="after")
    def _one_kind_of_threshold(self) -> Self:
        if self.thresholds_dbuv_m and self.thresholds_dbm:
            raise InputError("thresholds_dbuv_m and thresholds_dbm are both given. Keep one of them.")
        return self
