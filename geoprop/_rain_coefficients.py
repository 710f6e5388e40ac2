"""The power law for the specific attenuation of rain: Recommendation ITU-R P.838-3."""

import math

import numpy as np
from numpy.typing import ArrayLike

from geoprop._arrays import Floats

# Tables 1 to 4, horizontal then vertical: rows a, b and c of the Gaussian terms, then the slope and the constant.
_Fit = tuple[list[float], list[float], list[float], float, float]
_LOG_K: tuple[_Fit, _Fit] = (
    (
        [-5.33980, -0.35351, -0.23789, -0.94158],
        [-0.10008, 1.26970, 0.86036, 0.64552],
        [1.13098, 0.45400, 0.15354, 0.16817],
        -0.18961,
        0.71147,
    ),
    (
        [-3.80595, -3.44965, -0.39902, 0.50167],
        [0.56934, -0.22911, 0.73042, 1.07319],
        [0.81061, 0.51059, 0.11899, 0.27195],
        -0.16398,
        0.63297,
    ),
)
_ALPHA: tuple[_Fit, _Fit] = (
    (
        [-0.14318, 0.29591, 0.32177, -5.37610, 16.1721],
        [1.82442, 0.77564, 0.63773, -0.96230, -3.29980],
        [-0.55187, 0.19822, 0.13164, 1.47828, 3.43990],
        0.67849,
        -1.95537,
    ),
    (
        [-0.07771, 0.56727, -0.20238, -48.2991, 48.5833],
        [2.33840, 0.95545, 1.14520, 0.791669, 0.791459],
        [-0.76284, 0.54039, 0.26809, 0.116226, 0.116479],
        -0.053739,
        0.83433,
    ),
)


def power_law(frequency_mhz: float, elevation_deg: ArrayLike, tilt_deg: float) -> tuple[Floats, Floats]:
    """k and alpha, eqs. (2) to (5). The tilt of the polarisation is 0 for horizontal and 45 for circular."""
    log_f = math.log10(frequency_mhz / 1000)
    k_h, k_v = (10 ** _evaluate(fit, log_f) for fit in _LOG_K)
    alpha_h, alpha_v = (_evaluate(fit, log_f) for fit in _ALPHA)
    lean = np.cos(np.radians(elevation_deg)) ** 2 * math.cos(math.radians(2 * tilt_deg))
    horizontal, vertical = k_h * (1 + lean) / 2, k_v * (1 - lean) / 2
    return horizontal + vertical, (horizontal * alpha_h + vertical * alpha_v) / (horizontal + vertical)


def _evaluate(fit: _Fit, log_f: float) -> float:
    *rows, slope, constant = fit
    bumps = sum(a * math.exp(-(((log_f - b) / c) ** 2)) for a, b, c in zip(*rows, strict=True))
    return bumps + slope * log_f + constant
