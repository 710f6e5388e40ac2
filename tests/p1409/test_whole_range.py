"""Finite losses wherever a ray arrives, over each method's whole range."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from geoprop import p1409

DISTANCES_KM = np.array([0, 0.5, 5, 30, 100, 200, 300, 500, 800, 1800])
FEW = settings(max_examples=12)


@FEW
@given(
    path=st.fixed_dictionaries(
        {
            "frequency_mhz": st.floats(694, 55_000) | st.floats(55_000, 100_000),
            "altitude_m": st.floats(10_000, 50_000),
            "station_amsl_m": st.floats(-1000, 9500),
            "water_vapour_g_m3": st.floats(0, 35),
        }
    ),
    climate=st.builds(
        p1409.Climate,
        lat=st.floats(-90, 90),
        rain_mm_h=st.floats(0, 500),
        rain_height_km=st.floats(0, 10),
        cloud_kg_m2=st.floats(0, 20),
        n_wet=st.floats(0, 300),
    ),
    time_percent=st.floats(0.001, 99.999),
    availability_percent=st.floats(95, 99.999),
    gain_dbi=st.floats(-50, 90),
)
def test_both_chains_are_finite(path, climate, time_percent, availability_percent, gain_dbi):
    slant = p1409.slant_path(distance_km=DISTANCES_KM, **path)
    losses = [p1409.interference_loss(slant, time_percent=time_percent, n_wet=climate.n_wet, gain_dbi=gain_dbi)]
    if path["frequency_mhz"] <= 55_000:
        service = {"availability_percent": availability_percent, "climate": climate, "gain_dbi": gain_dbi}
        losses.append(p1409.service_loss(slant, polarization="circular", **service))
    reached = ~np.isnan(slant.gas_db)
    assert reached[:4].all()
    assert all(np.isfinite(loss.basic_loss_db[reached]).all() for loss in losses)


@FEW
@given(
    st.fixed_dictionaries(
        {
            "frequency_mhz": st.floats(100, 30_000),
            "platform_height_m": st.floats(1.5, 20_000),
            "station_height_m": st.floats(1.5, 20_000),
            "polarization": st.sampled_from(["horizontal", "vertical"]),
            "time_percent": st.floats(1, 99),
        }
    )
)
def test_p528_is_finite(link):
    assert np.isfinite(p1409.p528_loss(distance_km=DISTANCES_KM[1::2], n_wet=42.5, **link).basic_loss_db).all()
