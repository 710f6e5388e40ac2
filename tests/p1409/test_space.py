import math

import pytest

from geoprop import InputError, p1409

LINK = {"frequency_mhz": 28_000, "altitude_m": 20_000, "space_altitude_km": 1000}
ZENITH_GAS_DB = 0.2353  # from sea level to 20 km at 28 GHz; the air above adds 0.001 dB


def free_space_db(range_km):
    return 32.45 + 20 * math.log10(28_000 * range_km)


def test_faraday_rotation():
    found = p1409.faraday_rotation(frequency_mhz=2000, magnetic_field_t=5e-5, electrons_m2=1e18)
    assert (found.rotation_rad, found.loss_db) == pytest.approx((0.295, 0.384), abs=5e-4)


@pytest.mark.parametrize(("rotation_deg", "expected_db"), [(0, 0), (90, 40), (120, 6.02)])
def test_faraday_loss_is_capped_and_repeats(rotation_deg, expected_db):
    electrons_m2 = math.radians(rotation_deg) / (2.36e-14 * 5e-5)
    found = p1409.faraday_rotation(frequency_mhz=1000, magnetic_field_t=5e-5, electrons_m2=electrons_m2)
    assert found.loss_db == pytest.approx(expected_db, abs=0.01)


def test_the_direct_path_overhead():
    path = p1409.space_path(**LINK, distance_km=0, faraday=p1409.Faraday(0.295, 0.384))
    assert (path.range_km, path.elevation_deg, path.lowest_km) == pytest.approx((980, 90, 20))
    assert path.loss_db == pytest.approx(free_space_db(980) + 0.384)


def test_the_earth_blocks_the_direct_path_beyond_both_horizons():
    limit_km = 6371 * (math.acos(6371 / 6391) + math.acos(6371 / 7371))
    grazing = p1409.space_path(**LINK, distance_km=limit_km - 1)
    assert 0 < grazing.lowest_km < 0.2
    assert grazing.loss_db == pytest.approx(
        free_space_db(math.sqrt(6391**2 - 6371**2) + math.sqrt(7371**2 - 6371**2) - 1)
    )
    assert p1409.space_path(**LINK, distance_km=limit_km + 1).loss_db == math.inf
    assert p1409.ground_reflection(**LINK, distance_km=limit_km + 300).loss_db == math.inf


def test_reflection_overhead():
    path = p1409.ground_reflection(**LINK, distance_km=0)
    assert path.loss_db == pytest.approx(free_space_db(1020) + 2 * ZENITH_GAS_DB + 10, abs=0.005)


def test_the_specular_point_sees_both_stations_at_one_angle():
    """At 20 degrees from the ground, a height h lies at an arc of acos(R cos 20 / (R + h)) - 20 degrees."""
    angle = math.radians(20)
    near_km, far_km = (6371 * (math.acos(6371 * math.cos(angle) / (6371 + km)) - angle) for km in (20, 1000))
    path = p1409.ground_reflection(**LINK, distance_km=near_km + far_km, reflection_db=-3)
    assert (path.spot_km, path.ground_db) == pytest.approx((near_km, 3))
    assert (path.platform_gas_db, path.space_gas_db) == pytest.approx((0.685, 0.688), abs=0.003)


def test_rough_ground_radiates_from_the_spot_into_half_of_space():
    path = p1409.ground_scatter(**LINK, spot_km=19.914, spot_to_space_km=0)
    assert path.loss_db == pytest.approx(free_space_db(1000) + 0.3326 + ZENITH_GAS_DB + 10 - 3, abs=0.005)


@pytest.mark.parametrize(("spot_km", "spot_to_space_km"), [(600, 0), (0, 4000)])
def test_a_spot_that_either_end_cannot_see_scatters_nothing(spot_km, spot_to_space_km):
    assert p1409.ground_scatter(**LINK, spot_km=spot_km, spot_to_space_km=spot_to_space_km).loss_db == math.inf


def test_the_paths_add_as_powers():
    direct = p1409.space_path(**LINK, distance_km=0)
    scattered = p1409.ground_scatter(**LINK, spot_km=0, spot_to_space_km=0)
    power = p1409.space_power(
        direct=direct,
        eirp_dbw=direct.loss_db - 150,
        gain_dbi=30,
        scattered=scattered,
        power_dbw=scattered.loss_db - 150,
    )
    assert (power.direct_dbw, power.scattered_dbw, power.total_dbw) == pytest.approx((-120, -120, -116.99), abs=0.005)
    assert power.reflected_dbw == -math.inf
    with pytest.raises(InputError, match="both scattered and power_dbw"):
        p1409.space_power(direct=direct, eirp_dbw=0, gain_dbi=0, scattered=scattered)
