"""The study as a whole."""

from pathlib import Path
from typing import Any, Self

from pydantic import Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from geoprop._errors import InputError, did_you_mean
from workflows._study.base import Name, Settings, lower_keys, study_folder
from workflows._study.coverage import Coverage
from workflows._study.data import DataSettings
from workflows._study.earth_station import Coordination, EarthStation
from workflows._study.platform import Footprint, Platform
from workflows._study.transmitter import Receiver, Transmitter, with_defaults

FORMAT_VERSION = 1


class Study(Settings):
    """A checked study file. Its attributes are the file's keys, with paths made absolute."""

    name: Name | None = None
    """The title of the report. Default: the file's name."""
    format_version: int = FORMAT_VERSION
    """The version of this file's format."""
    data: DataSettings = Field(default_factory=DataSettings)
    transmitter_defaults: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies it)
    """Keys of [[transmitter]] for every transmitter that leaves them out, those of site lists too."""
    transmitter: list[Transmitter] = []  # noqa: RUF012
    receiver: Receiver = Field(default_factory=Receiver)
    coverage: Coverage = Field(default_factory=Coverage)
    earth_station: list[EarthStation] = []  # noqa: RUF012
    coordination: Coordination = Field(default_factory=Coordination)
    platform: list[Platform] = []  # noqa: RUF012
    footprint: Footprint | None = None

    _folder: Path = PrivateAttr(default_factory=Path.cwd)
    _file: Path | None = PrivateAttr(None)
    _notes: list[str] = PrivateAttr(default_factory=list)

    @model_validator(mode="before")
    @classmethod
    def _apply_defaults(cls, study: Any) -> Any:
        if not isinstance(study, dict):
            return study
        study = lower_keys(study)
        version = study.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(f"format_version is {version}, but this geoprop reads up to {FORMAT_VERSION}. Upgrade it.")
        for key in ("transmitter", "earth_station", "platform"):
            if isinstance(study.get(key), dict):  # [transmitter] for [[transmitter]]
                study[key] = [study[key]]
        defaults, sites = study.get("transmitter_defaults"), study.get("transmitter")
        if isinstance(defaults, dict) and isinstance(sites, list):
            known = {key: value for key, value in lower_keys(defaults).items() if key in Transmitter.model_fields}
            study["transmitter"] = [with_defaults(site, known) if isinstance(site, dict) else site for site in sites]
        return study

    @field_validator("transmitter_defaults")
    @classmethod
    def _known_defaults(cls, defaults: dict[str, Any]) -> dict[str, Any]:
        defaults = lower_keys(defaults)
        for key in defaults.keys() - Transmitter.model_fields.keys():
            raise InputError(f'"{key}" is not a key of [[transmitter]].{did_you_mean(key, Transmitter.model_fields)}')
        return defaults

    @model_validator(mode="after")
    def _has_work(self, info: ValidationInfo) -> Self:
        if not (self.transmitter or self.data.sites or self.earth_station or self.platform):
            raise InputError(
                "There is nothing to compute. Add a [[transmitter]], an [[earth_station]] or a [[platform]]; "
                "`geoprop init coverage` writes an example."
            )
        for key in ("population", "regions", "points"):
            if getattr(self.data, key) and not (self.transmitter or self.data.sites):
                raise InputError(f"data.{key} applies only to the coverage of transmitters. Add some, or remove it.")
        self._folder, self._notes = study_folder(info), self._idle_settings()
        return self

    def _idle_settings(self) -> list[str]:
        """Warnings, not refusals: a user may well set a station aside for one run."""
        given = {f"[{key}]" for key, value in self.model_dump(exclude_unset=True, exclude_none=True).items() if value}
        given |= {f"data.{key}" for key in ("land_cover", "surface") if getattr(self.data, key)}
        of_transmitters = "[transmitter_defaults]", "[receiver]", "[coverage]", "data.land_cover", "data.surface"
        users = (
            ("transmitter", self.transmitter or self.data.sites, of_transmitters),
            ("earth_station", self.earth_station, ("[coordination]",)),
            ("platform", self.platform, ("[footprint]",)),
        )
        return [
            f"{setting} is not used, as the study has no [[{user}]]. Add one, or remove {setting}."
            for user, present, settings in users
            for setting in settings
            if setting in given and not present
        ]
