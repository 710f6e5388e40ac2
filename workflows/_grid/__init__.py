"""The cells of a map, and where on Earth they lie."""

from workflows._grid.grid import Grid, Window
from workflows._grid.layout import MAX_CELLS, make_grid

__all__ = ["MAX_CELLS", "Grid", "Window", "make_grid"]
