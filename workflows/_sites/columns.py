"""The columns of a site list: the keys of a transmitter and its antenna, under the headings that people use."""

import re

import numpy as np

from geoprop._errors import InputError
from workflows._antennas.cuts import full_circle
from workflows._files.columns import NAME, Column, slug
from workflows._files.table import Table
from workflows._study.antenna import AntennaSettings
from workflows._study.power import POWER_KEYS
from workflows._study.transmitter import Transmitter

ANTENNA_KEYS = tuple(key for key in AntennaSettings.model_fields if key != "attenuation_db")
OWN_KEYS = tuple(key for key in Transmitter.model_fields if key not in ("lat", "lon", "antenna"))

_TEXT_KEYS = ("name", "polarization", "sfn", "pattern")
_ALIASES = {
    "name": NAME.aliases,
    "height_m": ("antenna_height", "ant_height", "tx_height", "height_agl", "height", "высота_антенны", "высота"),
    "frequency_mhz": ("frequency", "freq", "частота"),
    "polarization": ("polarisation", "pol", "поляризация"),
    "feeder_loss_db": ("feeder_loss", "cable_loss"),
    "gain_dbi": ("antenna_gain_dbi",),
    "power_w": ("tx_power_w",),
    "power_dbm": ("tx_power_dbm",),
    "pattern": ("antenna_pattern", "pattern_file", "antenna_file"),
    "azimuth_deg": ("antenna_azimuth", "bearing", "az", "азимут"),
    "tilt_deg": ("mechanical_tilt", "mech_tilt", "m_tilt", "tilt_mec", "antenna_tilt", "downtilt"),
    "beamwidth_deg": ("horizontal_beamwidth", "h_beamwidth"),
    "vertical_beamwidth_deg": ("v_beamwidth",),
    "front_to_back_db": ("front_to_back",),
}
COLUMNS = tuple(
    Column(key, _ALIASES.get(key, ()), "text" if key in _TEXT_KEYS else "number", required=False)
    for key in (*OWN_KEYS, *ANTENNA_KEYS)
)

_AZIMUTH = re.compile(
    r"(?:(att|attn|atten|attenuation|az)(?:_db)?[ _]?)?(\d{1,3}(?:[.,]\d+)?) ?(?:°|_?deg)?(?:[ _]?\(?db\)?)?"
)
_RADIATED = re.compile(r"(?<![^\W_])(ei?rp|эии?м)(?![^\W_])")
_POWER = re.compile(r"(tx|max|total|output|transmit|transmitter)?(power|pwr|ei?rp|мощность)([km]?w|db[mw]?|к?вт)?")


def claim_azimuths(table: Table) -> dict[str, float]:
    """Take the columns of attenuation by azimuth, headed as "10" or "att_10". Returns the azimuth of each key."""
    matches = {heading: match for heading in table.unused() if (match := _AZIMUTH.fullmatch(heading.casefold()))}
    angles = {heading: float(match[2].replace(",", ".")) for heading, match in matches.items()}
    marked = any(match[1] for match in matches.values())
    if len(angles) < 2 or not (marked or {0, 360} & set(angles.values())):
        return {}
    full_circle(np.array([*angles.values()]), np.zeros(len(angles)), f"{table.name}: the attenuation by azimuth")
    keys = {f"{heading}_db": heading for heading in angles}
    for key, heading in keys.items():
        table.claim(Column(key, required=False, low=0, high=200), heading)
    return {key: angles[heading] for key, heading in keys.items()}


def refuse_vague_power(table: Table, indices: list[int]) -> None:
    """These rows have no power of their own. A default must not stand in for one that was just not understood."""
    for heading in table.unused():
        place = table.headings.index(heading)
        like_power = _RADIATED.search(heading.casefold().replace(".", "")) or _POWER.fullmatch(slug(heading))
        if like_power and any(table.rows[index].cells[place] != "" for index in indices):
            raise InputError(
                f'{table.name}: column "{heading}" looks like a power, but not with a known unit and reference. '
                f'Write columns = {{ KEY = "{heading}" }}, where KEY is the right one of {", ".join(POWER_KEYS)}.'
            )
