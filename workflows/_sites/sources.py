"""A site list's table and the table joined to it, seen as one set of rows."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from geoprop._errors import InputError, did_you_mean
from workflows._files.columns import Column, match_columns
from workflows._files.located import open_located
from workflows._files.read import open_table
from workflows._files.table import Table
from workflows._sites.columns import COLUMNS, claim_azimuths
from workflows._study.sites import JoinedTable, SiteList
from workflows._study.table_file import TableFile

MAX_SITES = 50_000


@dataclass
class Source:
    """One table's part in the sites."""

    table: Table
    file: TableFile
    rows: dict[int, int]  # its row for each row of the list, both as indices

    def __post_init__(self) -> None:
        self.azimuths = claim_azimuths(self.table)
        self._values: dict[str, list[Any]] = {}

    def has(self, key: str) -> bool:
        return bool(self.azimuths) if key == "attenuation_db" else self.table.has(key)

    def values(self, site: int) -> dict[str, Any]:
        """The keys that this table gives the site. Empty and faulty cells give none."""
        index = self.rows[site]
        values = {column.key: self._cell(column.key, index) for column in COLUMNS if self.table.has(column.key)}
        if values.get("pattern"):
            values["pattern"] = str(self.file.source.parent / Path(values["pattern"].replace("\\", "/")))
        levels = {key: self._cell(key, index) for key in self.azimuths}
        if any(level is not None for level in levels.values()):
            for key in (key for key, level in levels.items() if level is None):
                self.table.add_fault(index, key, "the cell is empty, but other azimuths of the row are not")
            values["attenuation_db"] = [(self.azimuths[key], level) for key, level in levels.items()]
        return {key: value for key, value in values.items() if value is not None}

    def is_faulty(self, site: int) -> bool:
        return self.table.faults.has(self.table.rows[self.rows[site]].number)

    def _cell(self, key: str, index: int) -> Any:
        if key not in self._values:
            if self.table.columns[key].kind == "text":
                self._values[key] = [text or None for text in self.table.texts(key)]
            else:
                self._values[key] = [None if np.isnan(value) else value for value in self.table.numbers(key).tolist()]
        return self._values[key][index]


def open_sources(site_list: SiteList, setting: str) -> list[Source]:
    """The list first. Each key comes from one table, and `rows` hold only the sites that are wanted."""
    table = open_located(site_list, COLUMNS, setting=setting)
    sites = _within(table, site_list.within)
    if len(sites) > MAX_SITES:
        raise InputError(f"{table.name} has {len(sites):,} sites, but the limit is {MAX_SITES:,}. Set within.")
    sources = [Source(table, site_list, {site: site for site in sites})]
    if site_list.join:
        sources.append(_join(sources[0], site_list.join, f"{setting}.join"))
    return sources


def _within(table: Table, bounds: tuple[float, float, float, float] | None) -> list[int]:
    """A row whose position cannot be read is never outside."""
    if bounds is None:
        return list(range(len(table)))
    west, south, east, north = bounds
    lat, lon = table.numbers("lat"), table.numbers("lon")
    beside = (lon < west) | (lon > east) if west <= east else (lon < west) & (lon > east)
    outside = (beside | (lat < south) | (lat > north)) & np.isfinite(lat + lon)
    if outside.all():
        raise InputError(
            f"{table.name} has no site within {list(bounds)}, which is [west, south, east, north]. Its sites lie "
            f"at lon {lon.min():g} to {lon.max():g}, lat {lat.min():g} to {lat.max():g}."
        )
    if outside.any():
        table.warnings.append(f"{table.name}: within left out {outside.sum()} of {len(table)} rows.")
    return np.flatnonzero(~outside).tolist()


def _join(main: Source, join: JoinedTable, setting: str) -> Source:
    table = open_table(join, COLUMNS, setting=setting)
    own_keys, other_keys = (_join_keys(each, join.on, setting) for each in (main.table, table))
    by_key = defaultdict(list)
    for index, key in enumerate(other_keys):
        by_key[key.casefold()].append(index)
    joined = Source(table, join, {})
    for site in main.rows:
        matches = by_key[own_keys[site].casefold()] if own_keys[site] else []
        if len(matches) == 1:
            joined.rows[site] = matches[0]
        else:
            count = "more than one row" if matches else "no row"
            main.table.add_fault(site, "on", f'{table.name} has {count} with "{own_keys[site]}"')
    for key in (column.key for column in COLUMNS if main.has(column.key) and joined.has(column.key)):
        # The user's own choice first; and a proper name before the id that the tables are joined on.
        loser = max(
            (joined, main), key=lambda s: (key not in s.file.columns, s.table.found[key] == s.table.found["on"])
        )
        del loser.table.found[key]
    if main.azimuths and joined.azimuths:
        raise InputError(f"Both {main.table.name} and {table.name} have attenuation by azimuth. Keep one set.")
    return joined


def _join_keys(table: Table, heading: str, setting: str) -> list[str]:
    place = match_columns(table.headings, [], {"on": heading}).get("on")
    if place is None:
        raise InputError(
            f'{setting}.on: {table.name} has no column "{heading}".{did_you_mean(heading, table.headings)}'
        )
    table.claim(Column("on", kind="text", required=False), table.headings[place])
    return table.texts("on")
