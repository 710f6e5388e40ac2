"""A transmitter's antenna."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from geoprop._errors import InputError
from workflows._study.base import Settings, StudyPath

Attenuation = Annotated[float, Field(ge=0, le=200)]
Azimuth = Annotated[float, Field(ge=-360, le=360)]
Tilt = Annotated[float, Field(ge=-90, le=90)]

HORIZONTAL_SHAPES = ("pattern", "attenuation_db", "beamwidth_deg")
"""The keys that each give the horizontal pattern: an antenna has one of them at most."""

NEEDS = {
    "front_to_back_db": "beamwidth_deg",
    "side_lobe_db": "vertical_beamwidth_deg",
    "electrical_tilt_deg": "vertical_beamwidth_deg",
}
"""Keys that mean nothing without another."""


class AntennaSettings(Settings):
    """A pattern from a file, a table by azimuth or beamwidths; and where it points."""

    pattern: StudyPath | None = None
    """A pattern file: MSI/Planet, Radio Mobile .ant, SPLAT! .az or .el, or a table of attenuation by azimuth."""
    azimuth_deg: Azimuth | None = None
    """Where the pattern's 0 degrees points, clockwise from true north. Default: north."""
    tilt_deg: Tilt = 0
    """Mechanical tilt, positive downwards. A file's electrical tilt is in its pattern already."""
    attenuation_db: tuple[tuple[Azimuth, Attenuation], ...] | None = Field(None, min_length=2, max_length=3601)
    """Decibels below the peak by azimuth: pairs of [azimuth, dB], a table such as `{ 0 = 0, 90 = 6, 180 = 20 }`,
    or values alone at equal steps from 0 degrees."""
    beamwidth_deg: Annotated[float, Field(ge=1, le=360)] | None = None
    """A sector's horizontal beamwidth between the 3 dB points. 360 is omnidirectional."""
    front_to_back_db: Annotated[float, Field(ge=0, le=100)] | None = None
    """A sector's greatest attenuation. Default: 25."""
    vertical_beamwidth_deg: Annotated[float, Field(ge=1, le=180)] | None = None
    """The vertical beamwidth between the 3 dB points. Default: no vertical pattern."""
    side_lobe_db: Annotated[float, Field(ge=0, le=100)] | None = None
    """The greatest attenuation of that vertical pattern. Default: 20."""
    electrical_tilt_deg: Tilt | None = None
    """The downtilt of that vertical pattern, alike at all azimuths. Default: 0."""

    @field_validator("attenuation_db", mode="before")
    @classmethod
    def _as_pairs(cls, value: Any) -> Any:
        if isinstance(value, dict):
            if any(isinstance(entry, dict) for entry in value.values()):
                raise InputError('attenuation_db: put an azimuth with a fraction in quotes, as in { "22.5" = 3 }.')
            return list(value.items())
        if isinstance(value, list | tuple) and not any(isinstance(entry, list | tuple) for entry in value):
            if len(value) in (37, 73, 361):
                raise InputError(
                    f"attenuation_db has {len(value)} values. Leave out the last if it repeats 0 degrees as 360."
                )
            return [(360 * index / len(value), entry) for index, entry in enumerate(value)]
        return value

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        shapes = [key for key in HORIZONTAL_SHAPES if getattr(self, key) is not None]
        if len(shapes) > 1:
            raise InputError(f"The antenna has both {shapes[0]} and {shapes[1]}. Keep one of them.")
        for key, needed in NEEDS.items():
            if getattr(self, key) is not None and getattr(self, needed) is None:
                why = " A pattern file holds its own." if self.pattern else ""
                raise InputError(f"The antenna's {key} applies only together with {needed}.{why}")
        return self
