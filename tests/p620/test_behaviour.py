"""Worked examples, refusals, and what must hold over the method's whole range."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoprop import InputError, p620
from geoprop.p620._link import BANDS

INLAND = {
    "frequency_mhz": 4000,
    "time_percent": 0.01,
    "lat": 45,
    "required_loss_db": 195,
    "zones": [("A2", math.inf)],
    "water_vapour_g_m3": 7.5,
}
RAIN = {
    "frequency_mhz": 4000,
    "lat": 45,
    "required_loss_db": 145,
    "elevation_deg": 20,
    "rain_mm_h": 40,
    "rain_height_km": 3,
    "water_vapour_g_m3": 7.5,
    "rain_k": 0.0002461,
    "rain_alpha": 1.2475,
}

sections = st.lists(st.tuples(st.sampled_from(["A1", "A2", "B", "C"]), st.floats(0, 400)), max_size=6)


@st.composite
def mode1_inputs(draw):
    frequency_mhz = draw(st.floats(100, 790) | st.floats(790, 60_000) | st.floats(60_000, 105_000))
    method, correction = draw(st.sampled_from([("p620", None), ("appendix7", None), ("appendix7", "receive")]))
    return {
        "frequency_mhz": frequency_mhz,
        "time_percent": draw(st.floats(1 if frequency_mhz < 791 else 0.001, 50)),
        "lat": draw(st.floats(-90, 90)),
        "horizon_deg": draw(st.floats(-5, 60)),
        "horizon_km": draw(st.floats(0, 100)),
        "zones": [*draw(sections), (draw(st.sampled_from(["A1", "A2", "B", "C"])), math.inf)],
        "water_vapour_g_m3": draw(st.floats(0, 30)),
        "method": method,
        "correction": correction,
    }


mode2_inputs = st.fixed_dictionaries(
    {
        "frequency_mhz": st.floats(1000, 40_500),
        "lat": st.floats(-90, 90),
        "elevation_deg": st.floats(0.001, 90),
        "rain_mm_h": st.floats(0, 300),
        "rain_height_km": st.floats(-1, 7),
        "water_vapour_g_m3": st.floats(0, 30),
        "rain_k": st.floats(3e-5, 0.45),
        "rain_alpha": st.floats(0.5, 2),
    }
)


def numbers_of(result):
    return [
        value for name, value in dataclasses.asdict(result).items() if isinstance(value, float) and name != "coast_km"
    ]


@given(mode1_inputs(), st.floats(80, 300), st.floats(0, 60))
def test_mode1_is_finite_and_never_falls_as_the_required_loss_rises(inputs, loss_db, more_db):
    near, far = (
        p620.mode1_distance(**inputs, required_loss_db=db, auxiliary_db=(5, 20)) for db in (loss_db, loss_db + more_db)
    )
    assert np.isfinite(numbers_of(near)).all()
    assert near.min_distance_km <= near.auxiliary_km[1] <= near.auxiliary_km[0] <= near.distance_km
    assert near.distance_km <= far.distance_km <= far.max_distance_km <= 1200


@given(mode1_inputs(), st.floats(120, 260))
def test_an_auxiliary_distance_has_no_correction_and_stays_within_the_main_one(inputs, loss_db):
    main = p620.mode1_distance(**inputs, required_loss_db=loss_db, auxiliary_db=[10])
    alone = p620.mode1_distance(**inputs | {"correction": None}, required_loss_db=loss_db - 10)
    assert main.auxiliary_km == (min(alone.distance_km, main.distance_km),)


@given(mode2_inputs, st.floats(80, 220), st.floats(0, 40))
def test_mode2_is_finite_and_never_falls_as_the_required_loss_rises(inputs, loss_db, more_db):
    near, far = (p620.mode2_distance(**inputs, required_loss_db=db) for db in (loss_db, loss_db + more_db))
    assert np.isfinite(numbers_of(near)).all()
    assert 0 <= near.offset_km < near.distance_km
    assert 55 <= near.distance_km <= far.distance_km <= 360
    auxiliary = p620.mode2_auxiliary(far, avoidance_deg=10)
    assert (auxiliary.radius_km <= far.distance_km).all()
    assert (auxiliary.distance_km > 0).all()


@pytest.mark.parametrize(
    ("changes", "expected_km"),
    [
        pytest.param({}, 451.26, id="P.620"),
        pytest.param({"method": "appendix7"}, 375, id="Appendix 7 stops at the limit of zone A2"),
        pytest.param({"method": "appendix7", "correction": "receive"}, 357.26, id="with the correction factor"),
    ],
)
def test_mode1_worked_example(changes, expected_km):
    assert p620.mode1_distance(**INLAND | changes).distance_km == pytest.approx(expected_km, abs=0.001)


@pytest.mark.parametrize(
    ("zones", "limit_km"),
    [([("A1", 50), ("A2", math.inf)], 425), ([("A2", 100), ("B", math.inf)], 900), ([("C", 1), ("A2", math.inf)], 376)],
)
def test_appendix7_limit_on_a_mixed_path(zones, limit_km):
    assert p620.mode1_distance(**INLAND | {"zones": zones}, method="appendix7").max_distance_km == limit_km


def test_the_coast_defaults_to_the_first_sea():
    zones = [("A2", 3), ("A1", 1), ("B", 20), ("A2", math.inf)]
    assert p620.mode1_distance(**INLAND | {"zones": zones}).coast_km == 4


def test_mode2_worked_example():
    result = p620.mode2_distance(**RAIN)
    assert (result.distance_km, result.offset_km, result.loss_db) == pytest.approx((233, 8.761, 145.071), abs=0.001)
    assert result.reach_km([0, 180]) == pytest.approx([241.761, 224.239], abs=0.001)


@pytest.mark.parametrize(
    ("name", "wavelengths", "angle_deg", "expected_dbi"),
    [  # worked by hand, for 50 dBi
        ("s580", 130, 10, 4),
        ("s580", 130, 22, -3.5),
        ("s580", 130, 40, -8.0515),
        ("s580", 130, 48, -10),
        ("s465", 130, 0.2, 48.31),
        ("s465", 130, 0.9, 32),
        ("s465", 130, 10, 7),
        ("s465", 130, 90, -10),
        ("s465", 20, 4.3, 31.51),
        ("s465", 20, 4.4, 15.9137),
    ],
)
def test_patterns(name, wavelengths, angle_deg, expected_dbi):
    pattern = p620.dish_pattern(name, gain_dbi=50, diameter_wavelengths=wavelengths)
    assert pattern(angle_deg) == pytest.approx(expected_dbi, abs=1e-3)


@pytest.mark.parametrize(
    "band", [band for band in BANDS if band.direction == "transmit"], ids=lambda band: str(band.ranges_mhz)
)
def test_tabulated_interference_follows_from_the_tabulated_noise(band):
    keys = ("noise_temperature_k", "reference_bandwidth_khz", "margin_db")
    found_dbw = p620.permissible_interference_dbw(**{key: band.figures[key] for key in keys})
    assert found_dbw == pytest.approx(band.figures["interference_dbw"], abs=0.65)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"frequency_mhz": 4}, "frequency_mhz is 4.*100 to 105000"),
        ({"frequency_mhz": 790}, "time_percent is 0.01.*1 to 50"),
        ({"time_percent": 51}, "0.001 to 50"),
        ({"required_loss_db": math.nan}, "required_loss_db"),
        ({"zones": None}, "needs zones"),
        ({"zones": [("sea", math.inf)]}, "'A1', 'A2', 'B', 'C'"),
        ({"zones": [("A2", -1), ("B", math.inf)]}, "0 or more"),
        ({"zones": [("A2", math.inf), ("B", 5)]}, "Only the last"),
        ({"zones": [("A2", 200)]}, "zones ends at 200 km"),
        ({"water_vapour_g_m3": None}, "needs water_vapour_g_m3"),
        ({"water_vapour_g_m3": lambda km: km * math.nan}, "water_vapour_g_m3 is nan"),
        ({"correction": "receive"}, 'method="appendix7"'),
        ({"step_km": 0}, "step_km"),
    ],
)
def test_mode1_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        p620.mode1_distance(**INLAND | changes)


@pytest.mark.parametrize("key", ["elevation_deg", "rain_mm_h", "rain_k", "water_vapour_g_m3"])
def test_mode2_refuses_a_negative_value(key):
    with pytest.raises(InputError, match=f"{key} is -1"):
        p620.mode2_distance(**RAIN | {key: -1})
