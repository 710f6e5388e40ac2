"""Where the points along a heading fall in a layer."""

from typing import NamedTuple

import numpy as np

from dem_adapters._radials.mapping import BLOCK
from dem_adapters._radials.scene import BAND, Cursor, Layer
from geoprop._arrays import Floats
from geoprop._jit import out_of_line, vector_kernel


class Heading(NamedTuple):
    """A unit vector on the plane about the site."""

    east: float
    north: float


@vector_kernel
def _aim(terms: Floats, heading: Heading, along: Floats) -> int:
    """Turn the polynomials of the plane into those of distance along the heading, and return their degree."""
    degree = terms.shape[1] - 1
    for order in range(degree + 1):
        row = column = 0.0
        north = 1.0
        for j in range(order + 1):  # Horner's rule in east
            row = row * heading.east + terms[0, order - j, j] * north
            column = column * heading.east + terms[1, order - j, j] * north
            north *= heading.north
        along[0, order], along[1, order] = row, column
    return degree


@out_of_line
@vector_kernel
def _sum_tail(along: Floats, degree: int, distance_km: Floats, count: int, tail: Floats) -> None:
    """The terms above the first block, over the fourth power of distance."""
    for i in range(count):
        tail[i] = 0.0
    for top in range(degree, BLOCK, -BLOCK):
        a, b, c, d = along[top], along[top - 1], along[top - 2], along[top - 3]
        for i in range(count):
            x = distance_km[i]
            tail[i] = ((((tail[i] + a) * x + b) * x + c) * x + d) * x


@out_of_line
@vector_kernel
def locate(layer: Layer, heading: Heading, distance_km: Floats, count: int, cursor: Cursor, classes: bool) -> None:
    """Fill the cursor: for classes with the nearest sample, and for heights with the four round each point.

    Indices are kept inside the layer only to guard memory: the scene holds every point.
    """
    degree = _aim(layer.terms, heading, cursor.along)
    row, column, row_tail, column_tail = cursor.along[0], cursor.along[1], cursor.tail[0], cursor.tail[1]
    if degree > BLOCK:
        _sum_tail(row, degree, distance_km, count, row_tail)
        _sum_tail(column, degree, distance_km, count, column_tail)
    shift = 0.5 if classes else 0.0
    r0, r1, r2, r3, r4 = row[0] + shift, row[1], row[2], row[3], row[4]
    c0, c1, c2, c3, c4 = column[0] + shift, column[1], column[2], column[3], column[4]
    width, last = float(layer.columns), np.uint32(len(layer.values) - (1 if classes else layer.columns + 2))
    index, down, right = cursor.sample, cursor.down, cursor.right
    for i in range(count):
        x = distance_km[i]
        r, c = (r4 + row_tail[i], c4 + column_tail[i]) if degree > BLOCK else (r4, c4)
        r = (((r * x + r3) * x + r2) * x + r1) * x + r0
        c = (((c * x + c3) * x + c2) * x + c1) * x + c0
        top, left = np.floor(r), np.floor(c)
        if classes:
            place = np.floor(r / BAND) * (BAND * width - BAND) + (left * BAND + top)
        else:
            place = top * width + left
            down[i], right[i] = r - top, c - left
        index[i] = min(np.uint32(np.int32(place)), last)
