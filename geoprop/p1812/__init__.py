"""Recommendation ITU-R P.1812: path-specific prediction for terrestrial services, 30 MHz to 6 GHz."""

from typing import TYPE_CHECKING

from geoprop._lazy import lazy_names

if TYPE_CHECKING:
    from geoprop.p1812._predict import predict
    from geoprop.p1812._prediction import Prediction
else:
    __getattr__ = lazy_names(__name__, {"_predict": ["predict"], "_prediction": ["Prediction"]})

__all__ = ["Prediction", "predict"]
