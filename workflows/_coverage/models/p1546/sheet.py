"""A map with contours drawn on it."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from PIL import Image, ImageDraw

from dem_adapters._terrain import Terrain
from geoprop._arrays import Floats
from workflows._grid import Grid
from workflows._output.lettering import INK, PAPER, font
from workflows._output.maps import MapSheet
from workflows._output.products import Marker
from workflows._output.vectors import Feature, Features

_FINE = 2  # lines are drawn this much larger and reduced, for smooth edges
_KEY_PX = 20  # the height of a row of the key


class ContourSheet(MapSheet):
    def __init__(self, grid: Grid, terrain: Terrain | None, markers: Sequence[Marker], contours: Features) -> None:
        super().__init__(grid, terrain, markers)
        sheet = Image.new("RGBA", (_FINE * self.view.width, _FINE * self.view.height))
        draw = ImageDraw.Draw(sheet)
        for feature in contours.features:
            colour = contours.categories[str(feature.attributes[contours.category_field])].colour
            for line in self._lines(feature):
                for ink, width in ((PAPER, 4), (colour, 2)):
                    draw.line((_FINE * line).ravel().tolist(), ink, _FINE * width)
        self.overlay = Image.alpha_composite(sheet.reduce(_FINE), self.overlay)
        _draw_key(ImageDraw.Draw(self.overlay), contours)

    def _lines(self, feature: Feature) -> Iterator[Floats]:
        """In pixels, broken where the CRS is, and where the shape was cut at 180 degrees."""
        for ring in shapely.get_rings(shapely.get_parts(feature.shape)):
            lon, lat = shapely.get_coordinates(ring).T
            points, seam = np.column_stack(self.view.pixel(lat, lon)[::-1]) + 0.5, np.abs(lon) == 180
            breaks = ~(np.abs(np.diff(points, axis=0)).max(axis=1) < max(self.size)) | (seam[1:] & seam[:-1])
            yield from (line for line in np.split(points, np.flatnonzero(breaks) + 1) if len(line) > 1)


def _draw_key(draw: ImageDraw.ImageDraw, contours: Features) -> None:
    categories = list(contours.categories.values())
    width = max(font(13).getlength(category.label) for category in categories)
    draw.rectangle((8, 8, 54 + width, 14 + _KEY_PX * len(categories)), PAPER)
    for row, category in enumerate(categories):
        y = 21 + _KEY_PX * row
        draw.line((16, y, 40, y), category.colour, 3)
        draw.text((46, y), category.label, INK, font(13), "lm")
