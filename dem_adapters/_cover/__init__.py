"""Land cover, as the clutter classes of the propagation models."""

from dem_adapters._cover.builtin import LEGEND_NAMES, builtin_legend
from dem_adapters._cover.cover import COVER_NAMES, CoverPatch, LandCover, open_cover
from dem_adapters._cover.legend import CATEGORIES, CoverClass, Legend, cover_class

__all__ = [
    "CATEGORIES",
    "COVER_NAMES",
    "LEGEND_NAMES",
    "CoverClass",
    "CoverPatch",
    "LandCover",
    "Legend",
    "builtin_legend",
    "cover_class",
    "open_cover",
]
