"""The area that a site's map reads.

Zones, and terrain merged from several grids, are sampled on a grid laid over the area that is read. A path must read
the same area to meet the same ground as its cell.
"""

import numpy as np
import shapely

from geoprop._arrays import Floats
from geoprop._errors import InputError
from geoprop._sphere import offsets_km
from workflows._coverage.masts import outline_km
from workflows._coverage.recipe import lay_out
from workflows._coverage.sites import Site
from workflows._ground import Ground
from workflows._path.route import Place
from workflows._study.schema import Study

_BEYOND_CHORD = 1 / 2000  # of the reach: the outline's straight sides cut a little off a disc


def map_outline_km(study: Study, ground: Ground, site: Site, rx: Place) -> tuple[Floats, Floats] | None:
    """East and north of the site; None if the study has no map of this site that holds the receiver."""
    try:
        recipe, _, masts, _ = lay_out(study, ground)
    except InputError:  # the study cannot be mapped as it stands, which need not stop a path
        return None
    receiver = shapely.points(*offsets_km(site.lat, site.lon, *rx))
    for mast in masts:
        if (mast.site.lat, mast.site.lon, mast.site.range_km) == (site.lat, site.lon, site.range_km):
            outline = outline_km(mast.site, recipe.grid, mast.window)
            area = shapely.convex_hull(shapely.multipoints(np.column_stack(outline)))
            return outline if shapely.distance(area, receiver) <= _BEYOND_CHORD * mast.reach_km else None
    return None
