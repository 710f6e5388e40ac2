"""Recommendation ITU-R P.1546, editions 5 and 6: point-to-area prediction from curves, 30 MHz to 4 GHz."""

from typing import TYPE_CHECKING

from geoprop._lazy import lazy_names

if TYPE_CHECKING:
    from geoprop.p1546._curves import Curves
    from geoprop.p1546._designation import base_terminal
    from geoprop.p1546._hata import okumura_hata_dbuv_m
    from geoprop.p1546._predict import predict
    from geoprop.p1546._prediction import Prediction
    from geoprop.p1546._zones import Zone
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "_curves": ["Curves"],
            "_designation": ["base_terminal"],
            "_hata": ["okumura_hata_dbuv_m"],
            "_predict": ["predict"],
            "_prediction": ["Prediction"],
            "_zones": ["Zone"],
        },
    )

__all__ = ["Curves", "Prediction", "Zone", "base_terminal", "okumura_hata_dbuv_m", "predict"]
