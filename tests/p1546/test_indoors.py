import pytest

from geoprop import p1546

PATH = {"frequency_mhz": 600, "time_percent": 50, "land_km": 30, "sea_km": 0, "heff_m": 150, "h2_m": 10}


@pytest.mark.parametrize(
    ("area", "location_percent", "extra_db"),
    [  # the normal deviate of 95 % is 1.645
        pytest.param("urban", 50, 11, id="the median alone"),
        pytest.param("urban", 95, 11 + 1.645 * (5 - 4), id="variances add"),
        pytest.param("urban", 5, 11 - 1.645 * (5 - 4), id="the best places"),
        pytest.param("sea", 95, 11 + 1.645 * 3, id="no spread outdoors"),
    ],
)
def test_entry_loss(area, location_percent, extra_db):
    path = PATH | {"area": area, "location_percent": location_percent, "location_sigma_db": 4}
    outdoors, indoors = p1546.predict(**path), p1546.predict(**path, entry_loss_db=11, entry_sigma_db=3)
    assert indoors.basic_loss_db - outdoors.basic_loss_db == pytest.approx(extra_db, abs=0.002)
    assert (outdoors.entry_loss_db, indoors.entry_loss_db) == (None, 11)
