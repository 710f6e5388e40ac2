"""Profiles cut with pyproj and scipy, to check the kernels against."""

import math

import numpy as np
import rasterio
from pyproj import Transformer
from scipy.ndimage import map_coordinates
from support.studies import SPHERE


def great_circle(lat, lon, to_lat, to_lon, step_m):
    """Distances in km, latitudes and longitudes."""
    azimuth, _, length_m = SPHERE.inv(lon, lat, to_lon, to_lat)
    metres = np.linspace(0, length_m, max(2, math.ceil(length_m / step_m)) + 1)
    lons, lats, _ = SPHERE.fwd(*np.array(np.broadcast_arrays(lon, lat, azimuth, metres)))
    return metres / 1000, lats, lons


def sampler(path, *, nearest=False):
    """A function from latitudes and longitudes to the raster's values."""
    with rasterio.open(path) as file:
        values, step = file.read(1).astype("float64"), file.transform
        to_file = Transformer.from_crs(4326, file.crs.to_wkt(), always_xy=True)

    def sample(lats, lons):
        x, y = to_file.transform(lons, lats)
        return map_coordinates(
            values, [(y - step.f) / step.e - 0.5, (x - step.c) / step.a - 0.5], order=0 if nearest else 1
        )

    return sample
