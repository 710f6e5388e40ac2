"""Inputs from a profile. Expected values are worked by hand, or with plain numpy."""

import math

import numpy as np
import pytest

from geoprop import InputError, Profile, p1546
from geoprop.p1546._terrain import land_and_sea_km, mean_ground_m, rx_clearance_deg, tx_clearance_deg

LINK = {"frequency_mhz": 600, "time_percent": 10, "ha_m": 50, "h2_m": 10, "area": "rural"}


def predict(profile, **changes):
    return p1546.predict(profile, **LINK | changes)


def atand(ratio):
    return math.degrees(math.atan(ratio))


def test_a_profile_gives_the_same_as_its_numbers():
    result = predict(Profile([0, 3, 9, 15, 24, 40], [200, 100, 160, 100, 330, 0], clutter_m=[45, 0, 0, 0, 0, 0]))
    numbers = {"land_km": 40, "heff_m": 250 - 130, "tx_ground_m": 200, "rx_ground_m": 0, "r1_m": 45}
    numbers |= {"tca_deg": atand(320 / 16_000), "eff2_deg": atand(320 / 16_000), "eff1_deg": atand(-90 / 9000)}
    assert {name: getattr(result, name) for name in numbers} == pytest.approx(numbers)
    assert result.basic_loss_db == pytest.approx(p1546.predict(**LINK, **numbers).basic_loss_db)
    assert result.hb_m is None


@pytest.mark.parametrize(
    ("distance_km", "terrain_m", "mean_m"),
    [
        pytest.param([0, 1, 2, 10], [0, 900, 20, 40], 30, id="short path"),
        pytest.param([0, 2, 4, 14, 16], [0, 900, 20, 40, 900], 30, id="edges are not interpolated"),
        pytest.param([0, 3 - 1e-12, 15 + 1e-12, 20], [0, 20, 40, 900], 30, id="edges survive rounding"),
        pytest.param([0, 100], [0, 1000], 90, id="no point in the window"),
        pytest.param([0, 9, 18], [0, 90, 0], 60, id="one point in the window"),
        pytest.param([0, 10], [0, 100], 60, id="two points in all"),
    ],
)
def test_effective_height(distance_km, terrain_m, mean_m):
    result = predict(Profile(distance_km, terrain_m))
    assert (result.heff_m, result.h1_m) == pytest.approx((50 - mean_m, 50 - mean_m))


def test_angles_are_zero_with_no_point_in_reach():
    result = predict(Profile([0, 50, 100], [0, 2000, 0]))
    assert (result.eff1_deg, result.eff2_deg, result.tca_deg) == (0, 0, 0)


def test_coastal_land_is_sea_only_by_the_sg3_rules():
    profile = Profile([0, 10, 20, 40], [0, 0, 0, 0], zone=[4, 3, 1, 1])
    ours, theirs = predict(profile, area="sea"), predict(profile, area="sea", sg3_rules=True)
    assert (ours.land_km, ours.sea_km, ours.tca_deg) == (15, 25, None)
    assert (theirs.land_km, theirs.sea_km, theirs.tca_deg) == (5, 35, 0)
    assert predict(profile.reversed(), area="sea").tca_deg is not None  # on the shore


def test_clutter_comes_from_the_ends_unless_given():
    profile = Profile([0, 10, 20], [0, 0, 0], clutter_m=[8, 30, 12])
    results = predict(profile, area="urban"), predict(profile, area="urban", r1_m=0, r2_m=25)
    assert [(result.r1_m, result.r2_m) for result in results] == [(8, 12), (0, 25)]
    assert predict(Profile([0, 20], [0, 0]), area="urban").r2_m == 15


@pytest.mark.parametrize(
    ("length_km", "changes", "message"),
    [
        (1001, {}, "length in km is 1001, but P.1546-6 needs a value from 0 to 1000"),
        (20, {"ha_m": None}, "ha_m is missing"),
        (20, {"heff_m": 100, "land_km": 20}, "land_km, heff_m cannot be given together with a profile"),
        (20, {"has_terrain": False}, "a profile is terrain"),
    ],
)
def test_bad_input(length_km, changes, message):
    with pytest.raises(InputError, match=message):
        predict(Profile([0, length_km], [0, 0]), **changes)


@pytest.mark.parametrize("seed", range(20))
def test_kernels_read_only_the_ends_of_the_points_counted(seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(10, 700))
    x = np.r_[0, np.cumsum(random.uniform(0.02, 0.2, count - 1))]
    ground, zone = random.uniform(0, 500, count), random.choice([1, 3, 4], count).astype(np.uint8)
    near_tx, near_rx = x <= 15, x[-1] - x <= 16
    spare = np.full(50, np.nan)
    scratch = np.r_[x, spare], np.r_[np.where(near_tx | near_rx, ground, 1e9), spare], count

    window = near_tx & (x >= min(3, x[-1] / 5))
    assert mean_ground_m(*scratch) == pytest.approx(np.trapezoid(ground[window], x[window]) / np.ptp(x[window]))
    slopes = (ground[1:] - ground[0] - 30) / x[1:]
    assert tx_clearance_deg(*scratch, 30.0) == pytest.approx(atand(slopes[near_tx[1:]].max() / 1000))
    slopes = (ground[:-1] - ground[-1] - 10) / (x[-1] - x[:-1])
    assert rx_clearance_deg(*scratch, 10.0) == pytest.approx(atand(slopes[near_rx[:-1]].max() / 1000))
    lengths_km = land_and_sea_km(scratch[0], np.r_[zone, zone], count, False)
    assert lengths_km == pytest.approx((np.trapezoid(1.0 * (zone != 1), x), np.trapezoid(1.0 * (zone == 1), x)))


@pytest.mark.parametrize(
    ("height_m", "clutter_m", "heff_m", "base"),
    [
        pytest.param((5, 10), (20, 10), (900, 0), 1, id="both in clutter: the higher"),
        pytest.param((5, 30), (0, 40), (0, 900), 0, id="first in the open"),
        pytest.param((30, 12), (30, 10), None, 1, id="second above its clutter"),
        pytest.param((50, 20), None, (60, 300), 1, id="both clear: the greater effective height"),
        pytest.param((20, 20), None, (60, 60), 0, id="tie"),
    ],
)
def test_base_terminal(height_m, clutter_m, heff_m, base):
    assert p1546.base_terminal(height_m=height_m, clutter_m=clutter_m, heff_m=heff_m) == base


def test_base_terminal_from_a_profile():
    x, ground = [0, 3, 15, 25, 37, 40], [0, 0, 0, 0, 0, 100]
    assert p1546.base_terminal(Profile(x, ground), height_m=(50, 10)) == 1
    assert p1546.base_terminal(Profile(x, ground, clutter_m=15), height_m=(50, 10)) == 0
    with pytest.raises(InputError, match="effective heights or a profile"):
        p1546.base_terminal(height_m=(50, 10))
    with pytest.raises(InputError, match="must be a pair"):
        p1546.base_terminal(height_m=50)
