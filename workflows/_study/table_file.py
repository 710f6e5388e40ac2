"""How a study names a table: by its path alone, or with what it takes to read it."""

from pathlib import Path
from typing import Any, Literal

from pydantic import model_validator

from workflows._study.base import Name, Settings, StudyPath


class TableFile(Settings):
    """A table in a CSV file or an Excel workbook."""

    source: StudyPath
    """The file. A path alone may stand for this whole table of settings."""
    columns: dict[str, Name] = {}  # noqa: RUF012 (pydantic copies it)
    """The file's own heading for each key that it names otherwise, as in `{ height_m = "Mast" }`."""
    sheet: Name | None = None
    """The sheet of a workbook. Default: the visible sheet that best fits."""
    encoding: str | None = None
    """The encoding of a text file, such as "windows-1250". Default: detected."""
    decimal: Literal[".", ","] | dict[str, Literal[".", ","]] | None = None
    """The decimal mark, for the file or by key, as in `{ erp_w = "," }`; the other mark then groups thousands.
    Default: detected, and numbers that stay ambiguous are refused."""

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, value: Any) -> Any:
        return {"source": value} if isinstance(value, str | Path) else value


class LocatedFile(TableFile):
    """Rows with a position each: a table, or the points of a GIS layer."""

    crs: Name | None = None
    """The CRS of a table's coordinates, such as "EPSG:27700" for columns x and y. Default: WGS 84 degrees."""
    layer: Name | None = None
    """The layer of a GeoPackage that has several."""
