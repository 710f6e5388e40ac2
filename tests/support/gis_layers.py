"""Small GIS layers written for tests."""

import warnings

import numpy as np
import shapely
from pyogrio.raw import write


def write_layer(path, geometries, columns=None, crs="EPSG:4326", **options):
    """The format follows the suffix. `options` go to pyogrio: layer, encoding."""
    columns = columns or {}
    arrays = [np.array(v, dtype=object) if isinstance(v[0], str) else np.array(v) for v in columns.values()]
    kinds = {geometry.geom_type for geometry in geometries if geometry is not None}
    kind = kinds.pop() if len(kinds) == 1 else "Unknown"
    if path.suffix == ".kml":
        options["driver"] = "KML"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        write(str(path), shapely.to_wkb(geometries), arrays, list(columns), geometry_type=kind, crs=crs, **options)
    return path
