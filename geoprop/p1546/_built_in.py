"""The 24 figures from formulas alone, for use until the ITU's tables are imported.

Land follows the curve equations of the Recommendation's first two editions. No such equations exist for the sea:
those figures are an estimate put together from P.526, P.620 and P.1812. Each array is [distances, heights].
"""

import numpy as np

from geoprop._arrays import Floats
from geoprop.p1546._figures import DISTANCES_KM, FIGURES, FREE_SPACE_DBUV_M, HEIGHTS_M, Figure

_D, _H = np.meshgrid(DISTANCES_KM, HEIGHTS_M, indexing="ij")
_FREE_SPACE = FREE_SPACE_DBUV_M[:, None]
_RX_M = 10.0
_EARTH_KM = 6370 * 4 / 3
_ROOT_HEIGHTS = np.sqrt(_H) + np.sqrt(_RX_M)
_HORIZON_KM = np.sqrt(2 * _EARTH_KM / 1000) * _ROOT_HEIGHTS

_LAND_FIGURES = [figure for figure in FIGURES if figure.surface == "land"]
_LAND_COEFFICIENTS = {  # 100, 600 and 2000 MHz, each at 50, 10 and 1 % of time
    "a0": (0.0814, 0.0814, 0.0776, 0.0946, 0.0913, 0.087, 0.0946, 0.0941, 0.0918),
    "a1": (0.761, 0.761, 0.726, 0.8849, 0.8539, 0.8141, 0.8849, 0.8805, 0.8584),
    "a2": (-30.444, -30.444, -29.028, -35.399, -34.16, -32.567, -35.399, -35.222, -34.337),
    "a3": (90.226, 90.226, 90.226, 92.778, 92.778, 92.778, 94.493, 94.493, 94.493),
    "b0": (33.6238, 40.4554, 45.577, 51.6386, 35.3453, 36.8836, 30.0051, 25.0641, 31.3878),
    "b1": (10.8917, 12.8206, 14.6752, 10.9877, 15.7595, 13.8843, 15.4202, 22.1011, 15.6683),
    "b2": (2.3311, 2.2048, 2.2333, 2.2113, 2.2252, 2.3469, 2.2978, 2.3183, 2.3941),
    "b3": (0.4427, 0.4761, 0.5439, 0.5384, 0.5285, 0.5246, 0.4971, 0.5636, 0.5633),
    "b4": (1.256e-7, 7.788e-7, 1.05e-6, 4.323e-6, 1.704e-7, 5.169e-7, 1.677e-7, 3.126e-8, 1.439e-7),
    "b5": (1.775, 1.68, 1.65, 1.52, 1.76, 1.69, 1.762, 1.86, 1.77),
    "b6": (49.39, 41.78, 38.02, 49.52, 49.06, 46.5, 55.21, 54.39, 49.18),
    "b7": (103.01, 94.3, 91.77, 97.28, 98.93, 101.59, 101.89, 101.39, 100.39),
    "c0": (5.4419, 5.4877, 4.7697, 6.4701, 5.8636, 4.7453, 6.9657, 6.5809, 6.0398),
    "c1": (3.7364, 2.4673, 2.7487, 2.982, 3.0122, 2.9581, 3.6532, 3.547, 2.5951),
    "c2": (1.9457, 1.7566, 1.6797, 1.7604, 1.7335, 1.9286, 1.7658, 1.775, 1.9153),
    "c3": (1.845, 1.9104, 1.8793, 1.7508, 1.7452, 1.7378, 1.6268, 1.7321, 1.6542),
    "c4": (415.91, 510.08, 343.24, 198.33, 216.91, 247.68, 114.39, 219.54, 186.67),
    "c5": (0.1128, 0.1622, 0.2642, 0.1432, 0.169, 0.1842, 0.1309, 0.1704, 0.1019),
    "c6": (2.3538, 2.1963, 1.9549, 2.269, 2.1985, 2.0873, 2.3286, 2.1977, 2.3954),
    "d0": (10, 5.5, 3, 5, 5, 8, 8, 8, 8),
    "d1": (-1, 1, 2, 1.2, 1.2, 0, 0, 0, 0),
}


def built_in_fields() -> Floats:
    made: dict[Figure, Floats] = {}
    for figure in FIGURES:  # each needs only figures that come before it
        if figure.surface == "land":
            made[figure] = _land(figure, made)
        elif figure.surface == "sea":
            made[figure] = _median_sea(figure, made)
        else:
            made[figure] = _enhanced_sea(figure, made)
    return np.array(list(made.values()))


def _land(figure: Figure, made: dict[Figure, Floats]) -> Floats:
    a0, a1, a2, a3, b0, b1, b2, b3, b4, b5, b6, b7, c0, c1, c2, c3, c4, c5, c6, d0, d1 = (
        row[_LAND_FIGURES.index(figure)] for row in _LAND_COEFFICIENTS.values()
    )
    k, log_d = np.log2(_H / 9.375), np.log10(_D)
    near = (a0 * k**2 + a1 * k + a2) * log_d + 0.1995 * k**2 + 1.8671 * k + a3
    far = b0 * np.expm1(-b4 * 10 ** (log_d**b5)) + b1 * np.exp(-(((log_d - b2) / b3) ** 2)) - b6 * log_d + b7
    offset = c0 / 2 * k * (1 - np.tanh(c1 * (log_d - c2 - c3**k / c4))) + c5 * k**c6
    fields = _smooth_minimum(_smooth_minimum(near, far + offset, d0 + d1 * np.sqrt(k)), _FREE_SPACE, 8.0)
    if figure.time_percent == 50:
        return fields
    # A field exceeded for less of the time cannot be weaker.
    return np.maximum(fields, made[figure._replace(time_percent=50 if figure.time_percent == 10 else 10)])


def _smooth_minimum(a: Floats, b: Floats, blend_db: Floats | float) -> Floats:
    return np.minimum(a, b) - blend_db * np.log10(1 + 10 ** (-np.abs(a - b) / blend_db))


def _median_sea(figure: Figure, made: dict[Figure, Floats]) -> Floats:
    """The power sum of smooth-earth diffraction and the land curve, which supplies the scattered field."""
    diffracted = _FREE_SPACE - _smooth_earth_loss_db(figure.frequency_mhz)
    total = 10 * np.log10(10 ** (diffracted / 10) + 10 ** (made[figure._replace(surface="land")] / 10))
    return np.maximum.accumulate(np.minimum(total, _FREE_SPACE), axis=1)


def _smooth_earth_loss_db(frequency_mhz: int) -> Floats:
    """P.526 §3.2 for horizontal polarisation."""
    c, m = (_H - _RX_M) / (_H + _RX_M), 250 * _D**2 / (_EARTH_KM * (_H + _RX_M))
    b = 2 * np.sqrt((m + 1) / (3 * m)) * np.cos(np.pi / 3 + np.arccos(1.5 * c * np.sqrt(3 * m / (m + 1) ** 3)) / 3)
    x1 = _D * (1 + b) / 2
    x2 = _D - x1
    clearance_m = ((_H - 500 * x1**2 / _EARTH_KM) * x2 + (_RX_M - 500 * x2**2 / _EARTH_KM) * x1) / _D
    required_m = 17.456 * np.sqrt(x1 * x2 * (299.8 / frequency_mhz) / _D)
    grazing_db = _first_term_db(frequency_mhz, 500 * (_D / _ROOT_HEIGHTS) ** 2)
    in_sight_db = np.maximum(0, 1 - clearance_m / required_m) * np.maximum(0, grazing_db)
    return np.where(_D >= _HORIZON_KM, _first_term_db(frequency_mhz, _EARTH_KM), in_sight_db)


def _first_term_db(frequency_mhz: int, radius_km: Floats | float) -> Floats:
    x = 2.188 * frequency_mhz ** (1 / 3) * radius_km ** (-2 / 3) * _D
    y = 0.009575 * frequency_mhz ** (2 / 3) * radius_km ** (-1 / 3)
    distance_db = np.where(x >= 1.6, 11 + 10 * np.log10(x) - 17.6 * x, -20 * np.log10(x) - 5.6488 * x**1.425)
    return -(distance_db + _height_gain_db(y * _H) + _height_gain_db(y * _RX_M))


def _height_gain_db(b: Floats | float) -> Floats:
    high = np.maximum(b, 2) - 1.1
    return np.where(b > 2, 17.6 * np.sqrt(high) - 5 * np.log10(high) - 8, 20 * np.log10(b + 0.1 * b**3))


def _enhanced_sea(figure: Figure, made: dict[Figure, Floats]) -> Floats:
    """10 and 1 % of time: the median curve, raised towards the ducted field."""
    median = made[figure._replace(surface="sea", time_percent=50)]
    base = np.maximum(median + figure.maximum_dbuv_m - _FREE_SPACE, made[figure._replace(surface="land")])
    if figure.frequency_mhz == 2000:
        loss_db, share = _duct_loss_db(figure), np.ones_like(_D)
    else:
        loss_db, share = _coordination_loss_db(figure), 1 - np.exp(-_D / 50)
    ducted = np.minimum(139.3 + 20 * np.log10(figure.frequency_mhz) - loss_db, figure.maximum_dbuv_m)
    fields = base + share * np.maximum(0, ducted - base)
    if figure.time_percent == 1:
        fields = np.maximum(fields, made[figure._replace(time_percent=10)])
    if figure.surface == "warm_sea":
        fields = np.maximum(fields, made[figure._replace(surface="cold_sea")])
    return np.maximum.accumulate(np.maximum.accumulate(fields, axis=1)[::-1], axis=0)[::-1]


def _coordination_loss_db(figure: Figure) -> Floats:
    """The sea-path losses of P.620 below 790 MHz, its eq. (17a) and (17b)."""
    f, t = figure.frequency_mhz / 1000, figure.time_percent
    if figure.surface == "cold_sea":
        return (
            49.91 * np.log10(_D + 1840 * f**1.76)
            + 1.195 * f**0.393 * np.log10(t) ** 1.38 * _D**0.597
            + (0.01 * _D - 70) * (f - 0.1581)
            + (0.02 - 2e-5 * t**2) * _D
            + 9.72e-9 * _D**2 * t**2
            + 20.2
        )
    return (
        49.343 * np.log10(_D + 1840 * f**1.58)
        + 1.266 * np.log10(t) ** (0.468 + 2.598 * f) * _D**0.453
        + (0.037 * _D - 70) * (f - 0.1581)
        + 1.95e-10 * _D**2 * t**3
        + 20.2
    )


def _duct_loss_db(figure: Figure) -> Floats:
    """The ducting model of P.1812, reduced to a flat sea at a latitude typical of cold or warm water."""
    f, lat = figure.frequency_mhz / 1000, 55 if figure.surface == "cold_sea" else 38
    in_sight_km = np.minimum(_D, _HORIZON_KM)
    coupling_db = -3 * (2 + np.tanh(0.07 * (50 - _H)) + np.tanh(0.07 * (50 - _RX_M)))
    beta = 10 ** (1.67 - 0.015 * lat) * np.minimum(1, (500 * _D**2 / (_EARTH_KM * _ROOT_HEIGHTS**2)) ** -0.6)
    log_beta, ratio = np.log10(beta), figure.time_percent / beta
    decay = np.exp(-(9.51 - 4.8 * log_beta + 0.198 * log_beta**2) * 1e-6 * _D**1.13)
    gamma = 1.076 / (2.0058 - log_beta) ** 1.012 * decay
    fixed_db = 102.45 + 20 * np.log10(f * in_sight_km) + coupling_db + 0.05 * f ** (1 / 3) * (_D - in_sight_km)
    return fixed_db - 12 + (1.2 + 0.0037 * _D) * np.log10(ratio) + 12 * ratio**gamma
