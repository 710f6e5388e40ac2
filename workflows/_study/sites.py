"""Transmitters from a table or a GIS layer."""

from typing import Self

from pydantic import model_validator

from geoprop._errors import InputError
from workflows._study.base import Latitude, Longitude, Name
from workflows._study.table_file import LocatedFile, TableFile


class JoinedTable(TableFile):
    """A second table that has more columns for the same sites."""

    on: Name
    """The heading of the column that both tables have, and that names one row of this table for each site."""


class SiteList(LocatedFile):
    """A list of transmitters, one to a row. Its columns are the keys of a transmitter and of its antenna."""

    join: JoinedTable | None = None
    """A second table that fills in what this one lacks."""
    within: tuple[Longitude, Latitude, Longitude, Latitude] | None = None
    """Use only the sites inside [west, south, east, north], in degrees. The run says how many it left out."""

    @model_validator(mode="after")
    def _south_of_north(self) -> Self:
        if self.within and self.within[1] >= self.within[3]:
            raise InputError("within is [west, south, east, north], but its south is not below its north.")
        return self
