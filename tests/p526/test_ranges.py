"""Finite results inside the ranges, warnings at their margins, and refusals outside them."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoprop import InputError, Profile, p526


def decades(low, high):
    return st.floats(math.log10(low), math.log10(high)).map(lambda power: min(max(10**power, low), high))


MHZ, KM, MAST_M, METRES = decades(10, 300_000), decades(0.001, 20_000), decades(0.01, 1e5), decades(0.01, 1e9)
POLARIZATION = st.sampled_from(["horizontal", "vertical"])


@given(MHZ, KM, MAST_M, MAST_M, POLARIZATION, decades(1000, 1e6), st.floats(1.1, 100), st.floats(0, 100))
def test_smooth_earth_is_finite(mhz, km, tx_m, rx_m, polarization, radius_km, permittivity, conductivity):
    path = p526.smooth_earth(
        frequency_mhz=mhz,
        distance_km=km,
        tx_height_m=tx_m,
        rx_height_m=rx_m,
        polarization=polarization,
        effective_radius_km=radius_km,
        permittivity=permittivity,
        conductivity_s_m=conductivity,
    )
    assert math.isfinite(path.loss_db + path.shortest_accurate_km)
    assert path.loss_db >= 0 or path.warnings


@given(MHZ, KM, KM, KM, MAST_M, MAST_M, decades(1e-6, 1e9))
def test_obstacles_are_finite_and_never_amplify(mhz, a_km, b_km, c_km, h1_m, h2_m, radius_m):
    one = {"frequency_mhz": mhz, "d1_km": a_km, "d2_km": b_km, "height_m": h1_m}
    edge = p526.knife_edge(**one)
    assert edge.loss_db == pytest.approx(edge.exact_loss_db, abs=0.13)
    assert edge.loss_db <= p526.rounded_obstacle(**one, radius_m=radius_m).loss_db < math.inf
    two = p526.double_edge(frequency_mhz=mhz, a_km=a_km, b_km=b_km, c_km=c_km, height1_m=h1_m, height2_m=h2_m)
    assert 0 < two.loss_db < math.inf


@given(MHZ, decades(0.01, 1000), MAST_M, MAST_M, st.integers(3, 300), decades(0.01, 300), st.integers(0, 2**32))
def test_profiles_are_finite(mhz, length_km, tx_m, rx_m, count, roughness_m, seed):
    random = np.random.default_rng(seed)
    distance_km = np.append(0, np.cumsum(random.uniform(0.05, 1, count - 1)))
    terrain_m = np.clip(np.cumsum(random.normal(0, roughness_m, count)), -400, 8800).round()
    profile = Profile(distance_km * length_km / distance_km[-1], terrain_m, random.choice([0, 0, 15], count))
    ends = {"frequency_mhz": mhz, "tx_height_m": tx_m, "rx_height_m": rx_m}
    choice = p526.choose_method(profile, polarization="horizontal", **ends)
    for result in (choice, choice.general, p526.cascaded_cylinders(profile, **ends)):
        assert 0 <= result.loss_db < math.inf


@given(MHZ, METRES, METRES, st.floats(0, 179), st.floats(0.001, 0.49), st.floats(0.51, 0.999), decades(1e-6, 1e9))
def test_wedges_are_finite_and_passive(mhz, s1_m, s2_m, interior_deg, first, second, conductivity):
    wedge = p526.wedge(
        frequency_mhz=mhz,
        s1_m=s1_m,
        s2_m=s2_m,
        phi1_deg=first * (360 - interior_deg),
        phi2_deg=second * (360 - interior_deg),
        interior_angle_deg=interior_deg,
        polarization="parallel",
        permittivity=5,
        conductivity_s_m=conductivity,
    )
    assert math.isfinite(wedge.loss_db)
    assert max(abs(wedge.near_reflection), abs(wedge.far_reflection)) <= 1


@given(MHZ, METRES, METRES, MAST_M, MAST_M, MAST_M)
def test_screens_are_finite(mhz, d1_m, d2_m, top_m, left_m, right_m):
    plane = {"frequency_mhz": mhz, "d1_m": d1_m, "d2_m": d2_m}
    screen = p526.finite_screen(**plane, top_m=top_m, left_m=left_m, right_m=right_m)
    assert -4 < screen.minimum_loss_db <= screen.average_loss_db <= screen.top_db + 1e-9
    assert math.isfinite(p526.rectangular_screen(**plane, rectangles_m=[(-left_m, right_m, -math.inf, top_m)]).loss_db)


ENDS = {"tx_height_m": 30, "rx_height_m": 10}
HILL = {"profile": Profile([0, 0.2, 0.4], [0, 22, 0]), **ENDS}
PLANE = {"d1_m": 500, "d2_m": 50}
GOOD = {
    "fresnel_radius_m": {"d1_km": 1, "d2_km": 0},
    "smooth_earth": {"distance_km": 100, "polarization": "vertical", **ENDS},
    "knife_edge": {"d1_km": 1, "d2_km": 1, "height_m": 10},
    "rounded_obstacle": {"d1_km": 1, "d2_km": 1, "height_m": 0, "radius_m": 10},
    "double_edge": {"a_km": 1, "b_km": 1, "c_km": 1, "height1_m": 9, "height2_m": 8},
    "cascaded_cylinders": HILL,
    "delta_bullington": {"polarization": "vertical", **HILL},
    "finite_screen": {"top_m": 2, "left_m": 3, "right_m": 3, **PLANE},
    "rectangular_aperture": {"rectangles_m": [(0, 1, 0, 1)], **PLANE},
    "wedge": {"s1_m": 90, "s2_m": 30, "phi1_deg": 30, "phi2_deg": 240, "interior_angle_deg": 90}
    | {"polarization": "parallel", "permittivity": 5, "conductivity_s_m": 0.01},
}


def call(method, /, **changes):
    return getattr(p526, method)(**{"frequency_mhz": 1000} | GOOD[method] | changes)


@pytest.mark.parametrize("method", GOOD)
def test_every_number_refuses_nan_by_name(method):
    for name in ["frequency_mhz", *(name for name, value in GOOD[method].items() if isinstance(value, int | float))]:
        with pytest.raises(InputError, match=f"{name} is nan"):
            call(method, **{name: math.nan})


@pytest.mark.parametrize(
    ("method", "changes", "message"),
    [
        ("fresnel_radius_m", {"d1_km": 0}, "both 0"),
        ("smooth_earth", {"frequency_mhz": 9}, "from 10 to"),
        ("smooth_earth", {"rx_height_m": 0}, "rx_height_m is 0"),
        ("smooth_earth", {"polarization": "v"}, "'vertical'"),
        ("rounded_obstacle", {"height_m": -1}, "height_m is -1"),
        ("double_edge", {"height2_m": -1}, "Use delta_bullington"),
        ("delta_bullington", {"profile": Profile([0, 1], 0)}, "2 points"),
        ("delta_bullington", {"effective_radius_km": 4 / 3}, "effective_radius_km"),
        ("finite_screen", {"left_m": -5}, "width"),
        ("rectangular_aperture", {"rectangles_m": [(0, 2, 0, 2), (1, 3, 1, 3)]}, "overlap"),
        ("rectangular_aperture", {"rectangles_m": [(2, 0, 0, 2)]}, "x1 < x2"),
        ("rectangular_aperture", {"rectangles_m": (0, 2, 0, 2)}, "must be a list"),
        ("wedge", {"phi2_deg": 280}, "phi2_deg is 280"),
        ("wedge", {"phi2_deg": 30, "s2_m": 90}, "same place"),
    ],
)
def test_refusals(method, changes, message):
    with pytest.raises(InputError, match=message):
        call(method, **changes)


SEA_HF = {"frequency_mhz": 10, "tx_height_m": 1, "rx_height_m": 1, "permittivity": 80, "conductivity_s_m": 5}


@pytest.mark.parametrize(
    ("method", "changes", "message"),
    [
        ("smooth_earth", SEA_HF | {"distance_km": 9}, "above that of free space"),
        ("smooth_earth", SEA_HF | {"distance_km": 1}, "admittance"),
        ("smooth_earth", {"frequency_mhz": 100, "distance_km": 40, "polarization": "horizontal"}, "from 45.7 km"),
        ("knife_edge", {"height_m": 200}, "23 degrees"),
        ("knife_edge", {"frequency_mhz": 20}, "Below 30 MHz"),
        ("rounded_obstacle", {"radius_m": 1e8}, "held at its peak"),
        ("cascaded_cylinders", {"profile": Profile([0, 0.1, 0.2], [0, 25, 0])}, "5 degrees"),
        ("double_edge", {"method": "similar"}, "over 15 dB"),
        ("finite_screen", {"top_m": -1}, "shadow"),
        ("finite_screen", {"top_m": 50, "left_m": 50, "right_m": 50}, "exact path lengths"),
        ("wedge", {"phi2_deg": 100}, "reflected"),
        ("wedge", {"s2_m": 0.02}, "too near"),
    ],
)
def test_warnings(method, changes, message):
    assert call(method).warnings == ()
    assert message in " ".join(call(method, **changes).warnings)


def test_each_face_of_a_wedge_has_its_own_material():
    wedge = call("wedge", polarization="perpendicular", far_conductivity_s_m=1e12)
    assert wedge.far_reflection == pytest.approx(-1, abs=1e-5)
    assert wedge.near_reflection == pytest.approx((0.5 - 4.25**0.5) / (0.5 + 4.25**0.5), abs=0.01)


@pytest.mark.parametrize(("offset_m", "drop_m"), [([1, 2], [1]), ([0], [0]), ([5], [0]), ([5], [math.nan])])
def test_a_radius_needs_samples_below_the_top(offset_m, drop_m):
    with pytest.raises(InputError, match="drop_m"):
        p526.obstacle_radius_m(offset_m=offset_m, drop_m=drop_m)
