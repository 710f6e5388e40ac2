"""Terrain heights from the user's rasters and from public tiles."""

from dem_adapters._terrain.sources import TERRAIN_NAMES, TerrainSource
from dem_adapters._terrain.terrain import MAX_FILL_VOIDS_CELLS, Terrain, TerrainPatch, open_terrain

__all__ = ["MAX_FILL_VOIDS_CELLS", "TERRAIN_NAMES", "Terrain", "TerrainPatch", "TerrainSource", "open_terrain"]
