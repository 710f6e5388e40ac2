"""A land cover's legend: built in, or the user's own table."""

import math
from pathlib import Path

from dem_adapters._cover import CATEGORIES, LEGEND_NAMES, Legend, builtin_legend, cover_class
from geoprop._errors import InputError
from workflows._files.columns import Column
from workflows._files.read import open_table
from workflows._study.data import LandCoverSource

_COLUMNS = (
    Column("code", ("value", "class")),
    Column("category", ("type",), "text"),
    Column("height_m", ("height", "clutter_height"), required=False, low=0, high=500),
    Column("label", ("name", "description"), "text", required=False),
)
_BY_NUMBER = {str(number): name for name, (number, _) in reversed(CATEGORIES.items())}


def load_legend(settings: LandCoverSource, warnings: list[str]) -> Legend:
    name = settings.legend or settings.source
    legend = builtin_legend(name) if name in LEGEND_NAMES else _read_legend(Path(name), warnings)
    return legend.with_heights(settings.heights_m)


def _read_legend(path: Path, warnings: list[str]) -> Legend:
    if not path.suffix and not path.exists():
        raise InputError(
            f'data.land_cover.legend is "{path.name}", but it must be a file or one of {", ".join(LEGEND_NAMES)}.'
        )
    table = open_table(path, _COLUMNS, setting="data.land_cover.legend")
    columns = table.numbers("code"), table.texts("category"), table.numbers("height_m"), table.texts("label")
    classes = {}
    for row, (code, category, height_m, label) in enumerate(zip(*columns, strict=True)):
        if math.isnan(code) or not category:
            continue  # the table has recorded the fault
        name = "_".join(_BY_NUMBER.get(category, category).lower().replace("-", " ").split())
        if not code.is_integer() or code in classes:
            table.add_fault(row, "code", f"{code:g} is not a whole number that occurs only once")
        elif name not in CATEGORIES:
            table.add_fault(row, "category", f'"{category}" is not one of {", ".join(CATEGORIES)}, or 1 to 5')
        else:
            classes[int(code)] = cover_class(label or name, name, None if math.isnan(height_m) else float(height_m))
    table.check()
    warnings += table.warnings
    return Legend(path.name, classes)
