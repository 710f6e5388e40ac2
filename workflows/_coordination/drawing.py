"""What a station's map and plot share."""

import json
import textwrap
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from geoprop._version import __version__
from workflows._output.colours import hex_colour
from workflows._output.lettering import INK_HEX, MUTED_HEX, one_line
from workflows._output.plain import plain
from workflows._output.vector_styles import Category

_POINTS_PER_MM = 72 / 25.4


def line_style(category: Category) -> dict[str, Any]:
    return {
        "color": hex_colour(category.colour),
        "linewidth": category.line_mm * _POINTS_PER_MM,
        "linestyle": (0, (4, 2)) if category.dashed else "solid",
        "zorder": 2 + category.line_mm,
    }


def save(figure: Figure, path: Path, title: str, footnote: str, provenance: Mapping[str, Any]) -> None:
    figure.text(0.08, 0.955, one_line(title, 75), fontsize=14, weight="bold", color=INK_HEX, parse_math=False)
    figure.text(0.08, 0.012, textwrap.fill(footnote, 165), fontsize=7.5, color=MUTED_HEX, parse_math=False)
    metadata = {"Software": f"geoprop {__version__}", "Title": title, "Description": json.dumps(plain(provenance))}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # the report has the name too
        figure.savefig(path, dpi=100, metadata=metadata, pil_kwargs={"compress_level": 3})
