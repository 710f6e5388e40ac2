import pickle
import subprocess
import sys

import numpy as np
import pytest
from support.p1546 import DISTANCES_KM, HEIGHTS_M, itu_curves

from geoprop import InputError, p1546

CHECK_POINTS = ((2, 10), (20, 37.5), (50, 300), (200, 75), (1000, 1200))  # km, m
CHECK_VALUES = {  # by figure, from a separate calculation of the formulas
    1: (80.577, 49.695, 49.978, 2.788, -57.835),
    3: (80.577, 52.461, 52.335, 21.064, -42.745),
    10: (81.860, 47.417, 46.495, 3.884, -60.762),
    17: (82.427, 44.407, 44.085, -7.614, -72.234),
    4: (89.183, 58.812, 58.494, 2.791, -57.835),
    6: (89.993, 64.595, 62.522, 32.873, -14.788),
    7: (89.516, 62.230, 60.151, 23.126, -20.990),
    12: (100.879, 71.356, 71.561, -4.166, -68.370),
    13: (101.213, 72.842, 73.218, 28.901, -40.060),
    16: (101.690, 74.968, 75.589, 53.078, 28.373),
    20: (100.879, 80.103, 72.921, -7.614, -72.234),
    21: (101.213, 81.589, 74.578, 35.053, -30.183),
    24: (101.690, 84.491, 76.949, 64.923, 8.296),
}
ERRORS_DB = [  # built-in less tables, by figure: largest, r.m.s., mean; then largest and r.m.s. within 100 km
    (0.525, 0.151, 0.055, 0.525, 0.220),
    (0.523, 0.131, 0.047, 0.523, 0.192),
    (0.487, 0.118, 0.042, 0.487, 0.171),
    (7.1, 2.8, -1.5, 6.5, 2.3),
    (14.7, 6.1, 4.4, 13.6, 4.6),
    (9.7, 3.6, 1.8, 6.6, 3.4),
    (13.3, 4.8, 3.2, 13.3, 4.4),
    (8.8, 4.4, 3.0, 7.2, 3.2),
    (0.108, 0.008, -0.001, 0.108, 0.011),
    (0.108, 0.008, -0.001, 0.108, 0.012),
    (0.032, 0.001, 0.000, 0.032, 0.002),
    (9.6, 2.5, -0.5, 9.6, 3.2),
    (18.1, 8.4, 5.0, 8.9, 2.4),
    (17.1, 9.3, 3.2, 13.2, 4.7),
    (16.6, 7.3, 4.2, 8.5, 2.3),
    (13.8, 6.8, 1.7, 12.8, 4.4),
    (0.056, 0.021, 0.011, 0.001, 0.000),
    (0.001, 0.000, 0.000, 0.000, 0.000),
    (0.004, 0.002, 0.001, 0.001, 0.000),
    (8.1, 2.1, 0.0, 8.0, 2.8),
    (9.1, 3.3, -1.2, 9.1, 2.7),
    (7.0, 2.8, -1.2, 0.3, 0.1),
    (19.9, 7.5, -4.0, 7.2, 2.1),
    (20.7, 6.6, -2.6, 0.3, 0.1),
]


@pytest.mark.parametrize(("figure", "expected"), CHECK_VALUES.items())
def test_built_in_check_values(figure, expected):
    fields = p1546.Curves.built_in().field_dbuv_m[figure - 1]
    found = [fields[DISTANCES_KM.index(km), HEIGHTS_M.index(m)] for km, m in CHECK_POINTS]
    assert found == pytest.approx(expected, abs=0.00051)


@pytest.mark.parametrize("index", range(24))
def test_built_in_error(shared, index):
    error = (p1546.Curves.built_in().field_dbuv_m - itu_curves(shared).field_dbuv_m)[index]
    near = error[: DISTANCES_KM.index(100) + 1]
    found = (abs(error).max(), np.sqrt(np.mean(error**2)), error.mean(), abs(near).max(), np.sqrt(np.mean(near**2)))
    assert found == pytest.approx(ERRORS_DB[index], abs=0.00051 if index % 8 < 3 else 0.051)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ((0, 0, 0), np.nan, r"Figure 1 \(100 MHz, land, 50 %\) has nan .* finite"),
        ((8, 0, 7), 107, "Figure 9 .* at 1 km for a height of 1200 m, but that is above the maximum"),
        ((23, 77, 3), -90, r"Figure 24 \(2000 MHz, warm sea, 1 %\) .* less than for the height below"),
        ((2, 77, 7), 0, "at 1000 km .* more than at the distance before"),
        (5, 0, "Figure 6 .* falls by at least 40 dB"),
    ],
)
def test_impossible_values_are_refused(place, value, message):
    fields = p1546.Curves.built_in().field_dbuv_m.copy()
    fields[place] = value
    with pytest.raises(InputError, match=message):
        p1546.Curves(fields)


@pytest.mark.parametrize(("fields", "message"), [(np.zeros((24, 8, 78)), r"needs \(24, 78, 8\)"), ("a.xls", "numbers")])
def test_other_things_are_refused(fields, message):
    with pytest.raises(InputError, match=message):
        p1546.Curves(fields)


def test_curves_cannot_change_after_their_check():
    fields = p1546.Curves.built_in().field_dbuv_m.copy()
    curves = p1546.Curves(fields)
    fields[:] = 0
    assert curves.field_dbuv_m[0, 1, 0] == pytest.approx(80.577, abs=0.001)
    with pytest.raises(ValueError, match="read-only"):
        curves.field_dbuv_m[0, 0, 0] = 0


def test_the_built_in_set_is_still_known_in_another_process():
    assert pickle.loads(pickle.dumps(p1546.Curves.built_in())).is_built_in


def test_curves_and_limits_load_no_kernels():
    code = (
        "import sys, geoprop.p1546._limits, workflows._imports.curves; from geoprop import p1546;"
        "p1546.Curves.built_in(); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
