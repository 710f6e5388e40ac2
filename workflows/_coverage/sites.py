"""A study's transmitters, gathered and checked."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from dem_adapters._terrain import Terrain
from dem_adapters._zones.shorelines import land_share
from geoprop._errors import InputError
from geoprop._sphere import distance_and_azimuth
from workflows._antennas import StudyAntenna, build_antenna
from workflows._coverage.placing import stand
from workflows._ground import Ground
from workflows._study.load import validate
from workflows._study.power import CONDUCTED_KEYS, POWER_KEYS
from workflows._study.schema import Study
from workflows._study.sites import SiteList
from workflows._study.transmitter import Transmitter

MAX_SITES = 50_000  # best_server.tif holds 16 bits
_MOST_MOVES_TOLD = 5
_DESCRIBED_AS_USED = {"name", "lat", "lon", "radius_km", "antenna", *POWER_KEYS}


@dataclass(frozen=True, eq=False)
class Site:
    number: int  # from 1, in the study's order
    name: str
    label: str  # for messages
    settings: Transmitter
    lat: float  # after any move
    lon: float
    ground_m: float | None
    range_km: float | None
    antenna: StudyAntenna | None
    eirp_dbw: float
    gain_dbi: float | None
    afloat: bool = False  # it has no terrain under it, and stands at 0 m

    @property
    def moved_m(self) -> float:
        return 1000 * float(distance_and_azimuth(self.settings.lat, self.settings.lon, self.lat, self.lon)[0])

    @property
    def channel(self) -> int:
        """Equal for sites on the same frequency, to a kilohertz."""
        return round(self.settings.frequency_mhz * 1000)

    @property
    def programme(self) -> tuple[int, str | int]:
        """Equal for sites whose signals add up: those of one single-frequency network."""
        return self.channel, self.settings.sfn or self.number

    def describe(self) -> dict[str, Any]:
        given = self.settings
        described = {"number": self.number, "name": self.name, "lat": self.lat, "lon": self.lon}
        if (self.lat, self.lon) != (given.lat, given.lon):
            described["moved"] = {"from_lat": given.lat, "from_lon": given.lon, "distance_m": round(self.moved_m)}
        return described | {
            "ground_m": self.ground_m and round(self.ground_m, 1),
            "height_m": given.height_m,
            "frequency_mhz": given.frequency_mhz,
            "eirp_dbw": round(self.eirp_dbw, 3),
            "polarization": given.polarization,
            "radius_km": self.range_km,
            "antenna": self.antenna.provenance if self.antenna else "omnidirectional",
            **given.model_dump(mode="json", exclude=_DESCRIBED_AS_USED, exclude_defaults=True),
        }


def gather_sites(study: Study, ground: Ground, check: Callable[[Site], None]) -> tuple[list[Site], list[str]]:
    """The sites and the warnings about them. All faulty sites are reported in one error."""

    def place(settings: Transmitter, label: str) -> Site:
        site = _place(label, settings, study, ground.terrain)
        check(site)
        return site

    found: list[tuple[Site, str | None]] = []
    faults, warnings = list[str](), list[str]()
    for number, settings in enumerate(study.transmitter, 1):
        label = _label(_name(settings, number), None)
        try:
            found.append((place(settings, label), None))
        except InputError as error:
            faults.append(str(error) if label in str(error) else f"{label}: {error}")
    for site_list in study.data.sites:
        try:
            rows, notes = _read_list(site_list, study, place)
            found, warnings = [*found, *rows], warnings + notes
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(faults))
    if len(found) > MAX_SITES:
        raise InputError(f"The study has {len(found):,} transmitters, but the limit is {MAX_SITES:,}. Split it.")
    sites = []
    for number, (site, origin) in enumerate(found, 1):
        name = _name(site.settings, number)
        sites.append(replace(site, number=number, name=name, label=_label(name, origin)))
    return sites, warnings + _warnings(sites)


def name_some(names: Iterable[str], most: int = 5) -> str:
    quoted = [f'"{name}"' for name in dict.fromkeys(names)]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" if len(quoted) > most else "")


def _name(settings: Transmitter, number: int) -> str:
    return settings.name or f"Site {number}"


def _label(name: str, origin: str | None) -> str:
    return f'site "{name}"' + (f" ({origin})" if origin else "")


def _read_list(
    site_list: SiteList, study: Study, place: Callable[[Transmitter, str], Site]
) -> tuple[list[tuple[Site, str]], list[str]]:
    """Each row is placed as it is read, so that the terrain's and the model's objections join the list's own faults."""
    from workflows._sites import read_sites

    placed: dict[int, Site] = {}

    def checked(keys: dict[str, Any]) -> Transmitter:
        settings = validate(Transmitter, keys, study._folder)
        placed[id(settings)] = place(settings, "the site")
        return settings

    rows, notes = read_sites(site_list, study.transmitter_defaults, checked)
    return [(placed[id(row.transmitter)], row.origin) for row in rows], notes


def _place(label: str, settings: Transmitter, study: Study, terrain: Terrain | None) -> Site:
    """It has no number yet."""
    range_km = settings.radius_km or study.coverage.radius_km
    lat, lon, ground_m = stand(label, settings, terrain, range_km, study.data.missing_terrain)
    antenna = build_antenna(settings.antenna, settings.frequency_mhz) if settings.antenna else None
    pattern_gain_dbi = antenna.pattern.gain_dbi if antenna else None
    gain_dbi = pattern_gain_dbi if settings.gain_dbi is None else settings.gain_dbi
    eirp_dbw = settings.radiated_dbw(gain_dbi)
    site = Site(0, settings.name or "", label, settings, lat, lon, ground_m, range_km, antenna, eirp_dbw, gain_dbi)
    return replace(site, ground_m=0.0, afloat=True) if math.isnan(ground_m or 0) else site


def _warnings(sites: list[Site]) -> list[str]:
    moved = [site for site in sites if site.moved_m > 0.1]
    warnings = [
        f'Site "{site.name}" was moved {site.moved_m:.0f} m to the highest ground nearby: '
        f"lat {site.lat:.6f}, lon {site.lon:.6f}, {site.ground_m:.0f} m."
        for site in moved[:_MOST_MOVES_TOLD]
    ]
    if len(moved) > _MOST_MOVES_TOLD:
        warnings.append(f"In all, {len(moved)} sites were moved. The report and summary.json give each move.")
    if ashore := [site.name for site in sites if site.afloat and land_share([site.lat], [site.lon])]:
        warnings.append(
            f"The ground under {name_some(ashore)} is missing, and was put at 0 m because data.missing_terrain is "
            '"sea". But the built-in shores show land there, so all levels may be far off. '
            "Set data.fill_voids_cells, or add terrain."
        )
    antenna_notes: dict[str, list[str]] = {}
    for site in sites:
        for note in site.antenna.warnings if site.antenna else ():
            antenna_notes.setdefault(note, []).append(site.name)
    warnings += [f"Antenna of {name_some(names)}: {note}" for note, names in antenna_notes.items()]
    unused = [
        site.name
        for site in sites
        if (site.settings.feeder_loss_db or site.settings.gain_dbi)
        and all(getattr(site.settings, key) is None for key in CONDUCTED_KEYS)
    ]
    if unused:
        warnings.append(
            f"The power of {name_some(unused)} is given as radiated, "
            "so gain_dbi and feeder_loss_db are not applied to it."
        )
    channels: dict[str, set[int]] = {}
    for site in sites:
        if site.settings.sfn:
            channels.setdefault(site.settings.sfn, set()).add(site.channel)
    if split := [sfn for sfn, used in channels.items() if len(used) > 1]:
        warnings.append(f"The sites of sfn {name_some(split)} differ in frequency. Only those on one frequency add up.")
    if repeated := [name for name, count in Counter(site.name for site in sites).items() if count > 1]:
        warnings.append(f"Several sites share a name, and differ only by their number: {name_some(repeated)}.")
    return warnings
