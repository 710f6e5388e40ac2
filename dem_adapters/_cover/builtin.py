"""The classes of ESA WorldCover, CORINE Land Cover and the US National Land Cover Database.

Codes are the products' own. The category of each is this project's choice.
"""

from dem_adapters._cover.legend import Legend, cover_class
from geoprop._errors import InputError, did_you_mean

_WORLDCOVER = {
    10: ("Tree cover", "trees"),
    20: ("Shrubland", "open"),
    30: ("Grassland", "open"),
    40: ("Cropland", "open"),
    50: ("Built-up", "suburban"),
    60: ("Bare or sparse vegetation", "open"),
    70: ("Snow and ice", "open"),
    80: ("Permanent water", "water"),
    90: ("Herbaceous wetland", "open"),
    95: ("Mangroves", "trees"),
    100: ("Moss and lichen", "open"),
}
_NLCD = {
    11: ("Open water", "water"),
    12: ("Perennial ice and snow", "open"),
    21: ("Developed, open space", "open"),
    22: ("Developed, low intensity", "suburban"),
    23: ("Developed, medium intensity", "urban"),
    24: ("Developed, high intensity", "dense_urban"),
    31: ("Barren land", "open"),
    41: ("Deciduous forest", "trees"),
    42: ("Evergreen forest", "trees"),
    43: ("Mixed forest", "trees"),
    51: ("Dwarf scrub", "open"),
    52: ("Shrub and scrub", "open"),
    71: ("Grassland", "open"),
    72: ("Sedge", "open"),
    73: ("Lichens", "open"),
    74: ("Moss", "open"),
    81: ("Pasture and hay", "open"),
    82: ("Cultivated crops", "open"),
    90: ("Woody wetlands", "trees"),
    95: ("Herbaceous wetlands", "open"),
}
_CORINE = {  # in the order of the grid values, 1 to 44
    111: ("Continuous urban fabric", "dense_urban"),
    112: ("Discontinuous urban fabric", "suburban"),
    121: ("Industrial or commercial units", "urban"),
    122: ("Roads and railways", "open"),
    123: ("Port areas", "urban"),
    124: ("Airports", "open"),
    131: ("Mineral extraction sites", "open"),
    132: ("Dump sites", "open"),
    133: ("Construction sites", "open"),
    141: ("Green urban areas", "open"),
    142: ("Sport and leisure facilities", "open"),
    211: ("Non-irrigated arable land", "open"),
    212: ("Permanently irrigated land", "open"),
    213: ("Rice fields", "open"),
    221: ("Vineyards", "open"),
    222: ("Fruit trees and berries", "open"),
    223: ("Olive groves", "open"),
    231: ("Pastures", "open"),
    241: ("Annual with permanent crops", "open"),
    242: ("Complex cultivation patterns", "open"),
    243: ("Farmland with natural vegetation", "open"),
    244: ("Agro-forestry areas", "open"),
    311: ("Broad-leaved forest", "trees"),
    312: ("Coniferous forest", "trees"),
    313: ("Mixed forest", "trees"),
    321: ("Natural grasslands", "open"),
    322: ("Moors and heathland", "open"),
    323: ("Sclerophyllous vegetation", "open"),
    324: ("Transitional woodland-shrub", "open"),
    331: ("Beaches, dunes, sands", "open"),
    332: ("Bare rocks", "open"),
    333: ("Sparsely vegetated areas", "open"),
    334: ("Burnt areas", "open"),
    335: ("Glaciers and perpetual snow", "open"),
    411: ("Inland marshes", "open"),
    412: ("Peat bogs", "open"),
    421: ("Salt marshes", "open"),
    422: ("Salines", "open"),
    423: ("Intertidal flats", "water"),
    511: ("Water courses", "water"),
    512: ("Water bodies", "water"),
    521: ("Coastal lagoons", "water"),
    522: ("Estuaries", "water"),
    523: ("Sea and ocean", "water"),
}
_TABLES = {"worldcover": (_WORLDCOVER, (0,)), "corine": (_CORINE, (-128, 0, 48, 255, 999)), "nlcd": (_NLCD, (0, 250))}

LEGEND_NAMES = tuple(_TABLES)


def builtin_legend(name: str) -> Legend:
    if name not in _TABLES:
        raise InputError(
            f'The land-cover legend is "{name}", but it must be one of {", ".join(_TABLES)}, or a table of your own.'
            + did_you_mean(name, _TABLES)
        )
    table, nodata = _TABLES[name]
    classes = {code: cover_class(label, category) for code, (label, category) in table.items()}
    if table is _CORINE:
        classes |= dict(enumerate(classes.values(), start=1))
    return Legend(name, classes, nodata)
