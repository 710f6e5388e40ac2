"""A single knife edge."""

import math

from geoprop._jit import kernel
from geoprop._maths import lg

CLEAR_NU = -0.78  # an edge with a lower diffraction parameter causes no loss


@kernel
def knife_edge_loss_db(nu: float) -> float:
    """J(nu), eq. (12); P.526 eq. (31)."""
    if nu <= CLEAR_NU:
        return 0.0
    return 6.9 + 20 * lg(math.sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1)
