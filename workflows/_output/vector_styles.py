"""QGIS styles for polygons, by category. QGIS applies a .qml file of the same stem when it opens a layer."""

import xml.etree.ElementTree as ET
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from workflows._output.colours import Colour
from workflows._output.plain import element, xml_bytes
from workflows._output.styles import QGIS_VERSION


@dataclass(frozen=True)
class Category:
    """How the polygons with one value of a field look, in QGIS, in KML and on the report's maps."""

    label: str
    colour: Colour
    fill_opacity: float = 0.0
    line_mm: float = 0.3
    dashed: bool = False


def write_vector_style(path: Path, field: str, categories: Mapping[str, Category]) -> None:
    """`categories` is keyed by the value of `field`, as text."""
    root = ET.Element("qgis", version=QGIS_VERSION, styleCategories="Symbology")
    renderer = element(root, "renderer-v2", type="categorizedSymbol", attr=field)
    listed, symbols = element(renderer, "categories"), element(renderer, "symbols")
    for number, (value, category) in enumerate(categories.items()):
        element(listed, "category", value=value, label=category.label, symbol=number, render="true")
        symbol = element(symbols, "symbol", type="fill", name=number, alpha=1)
        options = element(element(symbol, "layer", enabled=1, **{"class": "SimpleFill"}), "Option", type="Map")
        for name, setting in _fill_options(category).items():
            element(options, "Option", type="QString", name=name, value=setting)
    path.write_bytes(xml_bytes(root))


def _fill_options(category: Category) -> dict[str, object]:
    colour = ",".join(map(str, category.colour))
    return {
        "color": f"{colour},{round(255 * category.fill_opacity)}",
        "style": "solid" if category.fill_opacity else "no",
        "outline_color": f"{colour},255",
        "outline_style": "dash" if category.dashed else "solid",
        "outline_width": category.line_mm,
        "outline_width_unit": "MM",
        "joinstyle": "round",
    }
