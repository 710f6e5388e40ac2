"""From the plane about a site to a raster's pixels, as a polynomial.

Along a profile the polynomial becomes one in distance alone, so a point costs a few multiplications in any CRS.
The fit is Chebyshev interpolation, which needs no linear-algebra library and so gives the same bits in every worker.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from geoprop._arrays import Floats
from geoprop._errors import InputError
from geoprop._sphere import from_offsets

BLOCK = 4  # degrees come in blocks, each one pass of the kernel
MAX_DEGREE = 16
_GOOD_PIXELS = 2e-4
_USABLE_PIXELS = 0.05  # for a datum shift that is itself not smooth


def fit_pixels(
    pixel: Callable[[Floats, Floats], tuple[Floats, Floats]], lat: float, lon: float, reach_km: float
) -> Floats:
    """terms[axis, i, j] multiplies east_km**i * north_km**j; axis 0 is the row and 1 the column."""

    def exact(east: Floats, north: Floats) -> Floats:
        return np.array(pixel(*from_offsets(lat, lon, east.ravel(), north.ravel()))).reshape(2, *east.shape)

    radius_km, angle = np.meshgrid(np.linspace(0, reach_km, 6), np.linspace(0, 2 * np.pi, 24, endpoint=False))
    east, north = radius_km * np.sin(angle), radius_km * np.cos(angle)
    truth = exact(east, north)
    best, least_error = None, _USABLE_PIXELS
    for degree in range(BLOCK, MAX_DEGREE + 1, BLOCK):
        with np.errstate(invalid="ignore"):  # a CRS may have no place for a corner
            terms = _interpolate(exact, reach_km, degree)
            error = np.abs([np.polynomial.polynomial.polyval2d(east, north, axis) for axis in terms] - truth).max()
        if error < least_error:
            best, least_error = terms, error / 2  # a higher degree has to earn its time
        if error < _GOOD_PIXELS:
            break
    if best is None:
        raise InputError(
            f"Within {reach_km:.0f} km of lat {lat:g}, lon {lon:g} the ground data's CRS bends too sharply or breaks, "
            "as latitude and longitude do at a pole. Shorten radius_km, "
            "or reproject the data to a CRS made for the place."
        )
    return best


def most_pixels_per_km(terms: Floats, reach_km: float) -> float:
    """A bound on how fast the row or the column can change along a profile."""
    orders = np.indices(terms.shape[1:]).sum(axis=0)
    return float((np.abs(terms) * orders * reach_km ** (orders - 1.0)).sum(axis=(1, 2)).max())


def _interpolate(exact: Callable[[Floats, Floats], Floats], reach_km: float, degree: int) -> Floats:
    count = degree + 3
    nodes = chebyshev.chebpts1(count)
    values = exact(*np.meshgrid(reach_km * nodes, reach_km * nodes, indexing="ij"))
    middle = values[:, count // 2, count // 2].copy()
    weights = chebyshev.chebvander(nodes, degree) * 2 / count
    weights[:, 0] /= 2
    series = np.einsum("apq,pi,qj->aij", values - middle[:, None, None], weights, weights)
    orders = np.add.outer(np.arange(degree + 1), np.arange(degree + 1))
    powers = np.array([np.pad(chebyshev.cheb2poly([0] * k + [1]), (0, degree - k)) for k in range(degree + 1)])
    terms = np.einsum("aiq,qj->aij", np.einsum("apq,pi->aiq", series * (orders <= degree), powers), powers)
    terms[:, 0, 0] += middle
    return np.ascontiguousarray(terms / reach_km**orders)
