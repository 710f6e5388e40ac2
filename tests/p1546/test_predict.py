import dataclasses
import math
import random

import numpy as np
import pytest
from support.p1546 import DISTANCES_KM, HEIGHTS_M

from geoprop import InputError, p1546

PLAIN = {
    "frequency_mhz": 600,
    "time_percent": 50,
    "land_km": 50,
    "sea_km": 0,
    "heff_m": 150,
    "h2_m": 10,
    "area": "rural",
}


def predict(**changes):
    return p1546.predict(**PLAIN | changes)


def tabulated(figure, km, m):
    return p1546.Curves.built_in().field_dbuv_m[figure - 1, DISTANCES_KM.index(km), HEIGHTS_M.index(m)]


@pytest.mark.parametrize(
    ("changes", "figure", "km", "m"),
    [
        ({}, 9, 50, 150),
        ({"frequency_mhz": 100, "time_percent": 1, "land_km": 1000, "heff_m": 1200}, 3, 1000, 1200),
        ({"frequency_mhz": 2000, "time_percent": 10, "land_km": 1, "heff_m": 10}, 18, 1, 10),
        ({"land_km": 0, "sea_km": 225, "warm_sea": True}, 12, 225, 150),
        ({"land_km": None, "sea_km": 110, "time_percent": 10}, 13, 110, 150),
        ({"land_km": 0, "sea_km": 110, "time_percent": 1, "warm_sea": True}, 16, 110, 150),
    ],
)
def test_nominal_inputs_give_the_tabulated_value(changes, figure, km, m):
    assert predict(**changes).field_strength_dbuv_m == pytest.approx(tabulated(figure, km, m), abs=1e-9)


def test_interpolation_is_logarithmic_in_distance_height_and_frequency():
    result = predict(frequency_mhz=math.sqrt(100 * 600), land_km=math.sqrt(50 * 55), heff_m=math.sqrt(150 * 300))
    corners = [tabulated(figure, km, m) for figure in (1, 9) for km in (50, 55) for m in (150, 300)]
    assert result.field_strength_dbuv_m == pytest.approx(np.mean(corners), abs=1e-9)


def test_a_very_short_path_is_free_space_along_the_slope():
    result = predict(frequency_mhz=1000, land_km=0.04, ha_m=40, erp_kw=0.1)  # 30 m down and 40 m along: 50 m
    assert result.field_strength_dbuv_m == pytest.approx(106.9 + 26.0206 - 10, abs=1e-4)
    assert result.basic_loss_db == pytest.approx(32.4 + 60 - 26.0206, abs=1e-4)
    assert predict(land_km=0, ha_m=110).field_strength_dbuv_m == pytest.approx(126.9)


@pytest.mark.parametrize(
    ("changes", "h1_m", "warning"),
    [
        ({"land_km": 2, "ha_m": 30}, 30, None),
        ({"land_km": 9, "ha_m": 30}, 90, None),
        ({"land_km": 15, "ha_m": 30, "hb_m": 70}, 150, None),
        ({"land_km": 9, "ha_m": 30, "hb_m": 70}, 70, None),
        ({"land_km": 9, "ha_m": 30, "hb_m": 70, "has_terrain": False}, 90, "hb_m was not used"),
        ({"land_km": 9}, 150, "heff_m stood in for ha_m"),
        ({"land_km": 9, "has_terrain": True}, 150, "heff_m stood in for hb_m"),
        ({"heff_m": 3500}, 3000, "limit of 3000 m"),
        ({"land_km": 0, "sea_km": 2, "ha_m": 30}, 150, None),
        ({"land_km": 0, "sea_km": 20, "heff_m": 1}, 3, "limit of 3 m"),
        ({"sea_km": 20, "heff_m": -40}, -40, "limit of 3 m"),
        ({"r1_m": 10}, 150, "r1_m was not used"),
        ({"location_percent": 90, "location_k": 1}, 150, "location_k was not used"),
        ({"location_percent": 90, "location_area_m": 100}, 150, "location_area_m was not used"),
    ],
)
def test_h1_and_warnings(changes, h1_m, warning):
    result = predict(**changes, curves=p1546.Curves(p1546.Curves.built_in().field_dbuv_m))
    assert result.h1_m == pytest.approx(h1_m)
    assert [warning in text for text in result.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("changes", "sigma_db"),
    [  # at 1000 MHz, 1.3 log f is 3.9
        ({}, 12),
        ({"area": "suburban"}, 10),
        ({"area": "dense_urban"}, 8),
        ({"has_terrain": True, "location_area_m": 100}, 1.97515),
        ({"has_terrain": True}, 3.09966),
        ({"edition": 5}, 4.4),
        ({"edition": 5, "area": "urban"}, 5.1),
        ({"edition": 5, "area": "urban", "h2_m": 20}, 4.9),
        ({"edition": 5, "location_k": 2}, 5.9),
        ({"edition": 5, "location_sigma_db": 5.5}, 5.5),
        ({"location_sigma_db": 0}, 0),
    ],
)
def test_location_variability(changes, sigma_db):
    median, result = (predict(frequency_mhz=1000, location_percent=percent, **changes) for percent in (50, 95))
    assert result.location_sigma_db == pytest.approx(sigma_db, abs=1e-4)
    assert result.basic_loss_db - median.basic_loss_db == pytest.approx(1.645 * sigma_db, abs=0.005)
    assert median.location_correction_db is None


def test_no_location_variability_at_sea():
    assert predict(area="sea", location_percent=95, location_sigma_db=5).basic_loss_db == predict().basic_loss_db


@pytest.mark.parametrize(("edition", "r2_m"), [(5, 30), (6, 20)])
def test_typical_clutter_is_used_and_declared(edition, r2_m):
    result = predict(area="dense_urban", edition=edition)
    assert result.basic_loss_db == predict(area="dense_urban", r2_m=r2_m).basic_loss_db
    assert result.defaults == (f"r2_m is {r2_m}, the typical clutter height for dense_urban surroundings.",)


def test_results_name_their_curves_and_warn_of_the_built_in_sea():
    land, mixed = predict(), predict(sea_km=1)
    assert (land.curve_set, land.used_built_in_sea_curves, land.warnings) == ("built-in", False, ())
    assert mixed.used_built_in_sea_curves
    assert "geoprop data import" in mixed.warnings[0]
    assert not predict(land_km=0, sea_km=0.03, ha_m=20).used_built_in_sea_curves
    own = predict(sea_km=1, curves=p1546.Curves(p1546.Curves.built_in().field_dbuv_m, name="mine"))
    assert (own.curve_set, own.used_built_in_sea_curves, own.warnings) == ("mine", False, ())
    with pytest.raises(dataclasses.FrozenInstanceError):
        own.h1_m = 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"frequency_mhz": 3500, "edition": 5}, "frequency_mhz is 3500, but P.1546-5 needs a value from 30 to 3000"),
        ({"frequency_mhz": 29}, "P.1546-6 needs a value from 30 to 4000"),
        ({"edition": 4}, "edition is 4, but it must be one of 5, 6"),
        ({"time_percent": 90}, "time_percent is 90, .* from 1 to 50"),
        ({"location_percent": 0}, "location_percent is 0, .* from 1 to 99"),
        ({"land_km": 600, "sea_km": 401}, r"land_km \+ sea_km is 1001, .* from 0 to 1000"),
        ({"sea_km": -1}, "sea_km is -1"),
        ({"land_km": None, "sea_km": None}, "no length"),
        ({"heff_m": None}, "heff_m is missing"),
        ({"h2_m": 0.5}, "h2_m is 0.5, .* from 1 to"),
        ({"h2_m": 2, "area": "sea"}, "at sea needs a value from 3 to"),
        ({"ha_m": 1}, "ha_m is 1, .* above 1"),
        ({"area": "town"}, "area is 'town', but it must be one of 'rural'"),
        ({"land_km": 0.5}, "ha_m is missing"),
        ({"land_km": 0, "ha_m": 10}, "same point"),
        ({"eff1_deg": 1}, "both or neither"),
        ({"rx_ground_m": 100}, "both or neither"),
        ({"tx_ground_m": -32768, "rx_ground_m": 0}, "tx_ground_m is -32768"),
        ({"erp_kw": 0}, "erp_kw is 0"),
        ({"curves": np.zeros((24, 78, 8))}, "must be a p1546.Curves"),
        ({"sg3_rules": True}, "sg3_rules"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        predict(**changes)


FULL = PLAIN | {"ha_m": 30, "hb_m": 50, "r1_m": 5, "r2_m": 5, "tca_deg": 1, "eff1_deg": 0, "eff2_deg": 1, "erp_kw": 2}
FULL |= {"tx_ground_m": 9, "rx_ground_m": 0, "location_percent": 70, "location_k": 1, "location_area_m": 100}


@pytest.mark.parametrize("name", [*sorted(FULL.keys() - {"area"}), "location_sigma_db"])
def test_numbers_must_be_finite_but_may_be_numpy(name):
    for value in (math.nan, math.inf):
        with pytest.raises(InputError, match=name):
            p1546.predict(**FULL | {name: value})
    plain, narrow = (p1546.predict(**FULL | {name: kind(FULL.get(name, 3))}) for kind in (float, np.float32))
    assert narrow.basic_loss_db == plain.basic_loss_db


@pytest.mark.parametrize(
    ("name", "edge"),
    [("frequency_mhz", mhz) for mhz in (100, 600)]
    + [("time_percent", 10), ("heff_m", 0), ("heff_m", 10), ("heff_m", 1200), ("h2_m", 10)]
    + [("land_km", km) for km in (0.04, 1, 3, 15, 20, 100)],
)
def test_branches_meet(name, edge):
    below, above = (predict(**{"ha_m": 30, name: edge + step}).basic_loss_db for step in (-1e-7, 1e-7))
    assert below == pytest.approx(above, abs=0.003)  # at h1 = 0, eq. (12) has 6.03 for J(0) = 6.0329


def valid_inputs(generator):
    def even(low, high):
        return generator.choice([low, high, *(generator.uniform(low, high) for _ in range(6))])

    def wide(low, high):
        return min(max(math.exp(even(math.log(low), math.log(high))), low), high)

    def height():
        return generator.choice([even(-20, 20), wide(1, 30_000), even(-9000, 0)])

    edition, area = generator.choice([5, 6]), generator.choice(["rural", "suburban", "urban", "dense_urban", "sea"])
    km, wet = wide(1e-3, 1000), generator.choice([0, 1, generator.random()])
    inputs = {
        "edition": edition,
        "area": area,
        "frequency_mhz": wide(30, 3000 if edition == 5 else 4000),
        "time_percent": wide(1, 50),
        "land_km": km * (1 - wet),
        "sea_km": km * wet,
        "warm_sea": generator.random() < 0.5,
        "heff_m": height(),
        "ha_m": wide(1.001, 20_000),
        "h2_m": wide(3 if area == "sea" else 1, 20_000),
    }
    optional = [
        {"hb_m": height()},
        {"r1_m": even(0, 1000)},
        {"r2_m": even(0, 1000)},
        {"tca_deg": even(-90, 90)},
        {"eff1_deg": even(-90, 90), "eff2_deg": even(-90, 90)},
        {"tx_ground_m": even(-1000, 9000), "rx_ground_m": even(-1000, 9000)},
        {"location_percent": even(1, 99)},
        {"gradients_n_km": {time: even(-2500, 0) for time in (50, 10, 1)}},
    ]
    return inputs | {name: value for group in optional if generator.random() < 0.5 for name, value in group.items()}


def test_every_valid_input_gives_finite_terms_that_add_up():
    generator = random.Random(1546)
    for inputs in (valid_inputs(generator) for _ in range(5000)):
        result = p1546.predict(**inputs)
        assert all(math.isfinite(value) for value in dataclasses.astuple(result) if isinstance(value, float)), inputs
        field = result.curve_field_dbuv_m + (result.clearance_correction_db or 0)
        if result.troposcatter_field_dbuv_m is not None:
            field = max(field, result.troposcatter_field_dbuv_m)
        for step in ("rx_height", "tx_clutter", "slope", "short_path", "location"):
            field += getattr(result, f"{step}_correction_db") or 0
        assert result.field_strength_dbuv_m == pytest.approx(min(field, result.max_field_dbuv_m), abs=1e-9), inputs
