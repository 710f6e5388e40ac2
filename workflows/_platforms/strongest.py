"""The strongest of several platforms in each cell."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from geoprop._arrays import Floats
from geoprop.p1409 import Flag
from workflows._grid import Window
from workflows._output.geotiff import TILE, RasterWriter
from workflows._output.products import Classes, RasterLayer
from workflows._platforms.layers import POWER, fitted_ramp
from workflows._platforms.layout import Setup
from workflows._platforms.tile import OUTSIDE


def write_strongest(setup: Setup, folder: Path, tags: dict[str, Any], sample_dbm: Floats) -> list[RasterLayer]:
    """Reads each platform's finished maps. Where missing terrain hides one platform, the strongest is unknown."""
    title, ramp = "Received power from the strongest platform", fitted_ramp(POWER, sample_dbm)
    power = RasterLayer(folder / "platforms_received_power.tif", title, POWER.unit, ramp)
    names = Classes({number: site.platform.name for number, site in enumerate(setup.sites, 1)})
    server = RasterLayer(folder / "platforms_best_server.tif", "Strongest platform", "", names)
    with ExitStack() as stack:
        powers = stack.enter_context(RasterWriter(power, setup.grid, tags))
        servers = stack.enter_context(RasterWriter(server, setup.grid, tags, "uint16"))
        for window in setup.grid.tiles(TILE):
            best_dbm, best = np.full(window.shape, -np.inf, np.float32), np.zeros(window.shape, np.uint16)
            unknown = np.zeros(window.shape, np.bool_)
            for number, site in enumerate(setup.sites, 1):
                if site.window.intersection(window):
                    level_dbm = _read(folder / site.file_name(POWER.name), window)
                    flags = _read(folder / site.file_name("flags"), window)
                    unknown |= np.isnan(level_dbm) & (flags != OUTSIDE) & (flags & int(Flag.MISSING_TERRAIN) != 0)
                    stronger = level_dbm > best_dbm
                    best_dbm[stronger], best[stronger] = level_dbm[stronger], number
            unknown |= best == 0
            powers.write(window, np.ma.masked_array(best_dbm, unknown))
            servers.write(window, np.ma.masked_array(best, unknown))
    return [power, server]


def _read(path: Path, window: Window) -> np.ndarray:
    with rasterio.open(path) as raster:
        return raster.read(1, window=rasterio.windows.Window.from_slices(*window.slices))
