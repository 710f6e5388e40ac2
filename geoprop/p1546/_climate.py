"""Annex 7: adjusting a figure to a climate, by the refractivity gradient in the lowest 65 m."""

import numpy as np

from geoprop._arrays import Floats
from geoprop.p1546._figures import DISTANCES_KM, Figure

REFERENCE_GRADIENTS_N_KM = {50: -43.3, 10: -141.9, 1: -301.3}  # (43), by % of time

_WEIGHT = ((1 - np.exp(-DISTANCES_KM / 50)) * np.exp(-DISTANCES_KM / 6000))[:, None]


def ducting_db(gradient_n_km: float) -> float:
    """The rise in the maximum field strength, before it is weighted by distance: eq. (45)."""
    return 0.007 * max(REFERENCE_GRADIENTS_N_KM[1] - gradient_n_km, 0.0)


def adjusted_figure(fields: Floats, figure: Figure, gradient_n_km: float) -> Floats:
    """Move the 10 m curve, and keep the others at their share of the way from it to the maximum."""
    difference = REFERENCE_GRADIENTS_N_KM[figure.time_percent] - gradient_n_km  # (44)
    rise_db = ducting_db(gradient_n_km) * _WEIGHT
    lowest, maximum = fields[:, :1], figure.maximum_dbuv_m
    k = 14.94 - 6.693e-6 * (1494 - difference) ** 2 if difference > 0 else 0.08 * difference  # (46)
    shift_db = np.minimum(k * _WEIGHT, maximum + rise_db - lowest)  # (47)
    if difference > 0:
        shift_db = np.maximum(shift_db, rise_db)
    span_db = maximum - lowest
    share = np.divide(fields - lowest, span_db, out=np.zeros_like(fields), where=span_db >= 0.001)
    return lowest + shift_db + share * (span_db + rise_db - shift_db)  # (48)
