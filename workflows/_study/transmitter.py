"""The [[transmitter]] and [receiver] tables."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field

from workflows._study.antenna import HORIZONTAL_SHAPES, NEEDS, AntennaSettings
from workflows._study.base import AnyCase, Latitude, Longitude, Name, Positive, Settings, lower_keys
from workflows._study.effective_height import EffectiveHeight
from workflows._study.power import POWER_KEYS, PowerSettings


def _spell_out(value: Any) -> Any:
    return {"h": "horizontal", "v": "vertical"}.get(value, value) if isinstance(value, str) else value


def _one_word(value: Any) -> Any:
    return value.replace(" ", "_").replace("-", "_") if isinstance(value, str) else value


Area = Annotated[Literal["rural", "suburban", "urban", "dense_urban"], BeforeValidator(_one_word), AnyCase]
ClutterHeight = Annotated[float, Field(ge=0, le=1000)]
Polarization = Annotated[Literal["horizontal", "vertical"], BeforeValidator(_spell_out), AnyCase]


class Transmitter(PowerSettings):
    """One antenna at one frequency. The sectors of a mast are separate transmitters."""

    name: Name | None = None
    """Default: "Site" and its number in the study."""
    lat: Latitude
    """WGS 84 degrees, north positive; or text such as "34 08 04 N"."""
    lon: Longitude
    """WGS 84 degrees, east positive."""
    height_m: float
    """Antenna height above the ground."""
    frequency_mhz: Positive
    """Centre frequency. Transmitters on one frequency interfere with each other."""
    polarization: Polarization = "vertical"
    """It affects only diffraction over smooth ground and sea, mostly below 300 MHz."""
    antenna: AntennaSettings | None = None
    """Default: the same power in all directions."""
    radius_km: Positive | None = None
    """This site's range, in place of `coverage.radius_km`."""
    move_to_highest_m: Annotated[float, Field(ge=0, le=10_000)] = 0
    """Move the site to the highest ground within this many metres. The move is reported."""
    sfn: Name | None = None
    """A single-frequency network: signals with the same label and frequency add up, and do not interfere."""
    effective_height_m: EffectiveHeight = None
    """For P.1546 without terrain: the antenna's height above the mean ground from 3 to 15 km. One number, pairs of
    [azimuth, metres], values alone at equal steps from north, or a table file with the columns azimuth_deg
    and effective_height_m."""
    clutter_height_m: ClutterHeight | None = None
    """For P.1546: the height of buildings or trees round the mast. Default: from the land cover or surface model."""


class Receiver(Settings):
    """The receiver in every cell."""

    height_m: float = 10
    """Antenna height above the ground."""
    gain_dbi: Annotated[float, Field(ge=-50, le=90)] = 0
    """Antenna gain towards every transmitter. It changes received power and SINR, not field strength or loss."""
    feeder_loss_db: Annotated[float, Field(ge=0, le=100)] = 0
    """Loss between antenna and receiver."""
    building: Annotated[Literal["traditional", "efficient"], AnyCase] | None = None
    """Indoor reception by P.2109, in a traditional or a thermally efficient building."""
    entry_loss_db: float | None = None
    """Indoor reception with your own median building entry loss."""
    entry_sigma_db: float | None = None
    """The standard deviation of that entry loss."""
    bandwidth_mhz: Positive = 1
    """Bandwidth of the noise in the SINR."""
    noise_figure_db: Annotated[float, Field(ge=0, le=100)] = 7
    """Noise figure, over a reference of 290 K."""
    area: Area | None = None
    """P.1546 only: the surroundings on land, wherever no land cover gives them. Default: "rural"."""
    clutter_height_m: ClutterHeight | None = None
    """P.1546 only: the height of the buildings in that area. Default: typical of it."""

    MODEL_KEYS: ClassVar = ("area", "clutter_height_m")  # keys that only some models take

    @property
    def indoors(self) -> bool:
        return self.building is not None or self.entry_loss_db is not None


def with_defaults(site: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """A site's keys over the study-wide ones. Its own power or antenna shape replaces the default in any form."""
    site, defaults = lower_keys(dict(site)), lower_keys(dict(defaults))
    if any(key in site for key in POWER_KEYS):
        defaults = {key: value for key, value in defaults.items() if key not in POWER_KEYS}
    merged = defaults | site
    if isinstance(site.get("antenna"), dict) and isinstance(defaults.get("antenna"), dict):
        merged["antenna"] = _merge_antennas(lower_keys(site["antenna"]), lower_keys(defaults["antenna"]))
    return merged


def _merge_antennas(own: dict[str, Any], default: dict[str, Any]) -> dict[str, Any]:
    replaced = set()
    if shapes := set(HORIZONTAL_SHAPES) & set(own):
        replaced = set(HORIZONTAL_SHAPES) - shapes
    if "pattern" in own:
        replaced.add("vertical_beamwidth_deg")
    replaced |= {key for key, needed in NEEDS.items() if needed in replaced}
    return {key: value for key, value in default.items() if key not in replaced} | own
