"""The upper convex hull of a radial's points, on which every horizon lies. Points are numbered from the site."""

from geoprop._arrays import Floats, Ints
from geoprop._jit import kernel
from geoprop._vector import unsigned


@kernel
def extend_hull(level_m: Floats, hull: Ints, size: int, first: int, end: int) -> int:
    """Add points to the stack of vertices, and return its new size."""
    for point in range(first, end):
        height_m = level_m[unsigned(point)]
        while size > 1:
            a, b = hull[unsigned(size - 2)], hull[unsigned(size - 1)]
            a_m = level_m[unsigned(a)]
            if (level_m[unsigned(b)] - a_m) * (point - a) > (height_m - a_m) * (b - a):
                break
            size -= 1
        hull[unsigned(size)] = point
        size += 1
    return size


@kernel
def tangent_from(level_m: Floats, hull: Ints, size: int, at: float, height_m: float) -> int:
    """The vertex that is the horizon of an antenna beyond the hull's end, `at` steps from the site."""
    low, high = 0, size - 1
    while low < high:
        middle = (low + high) >> 1
        a, b = hull[unsigned(middle)], hull[unsigned(middle + 1)]
        if (level_m[unsigned(b)] - height_m) * (at - a) > (level_m[unsigned(a)] - height_m) * (at - b):
            low = middle + 1
        else:
            high = middle
    return hull[low]


@kernel
def tangent_of_slope(level_m: Floats, hull: Ints, size: int, m_per_step: float) -> int:
    """The vertex that stands highest above a line of that slope."""
    low, high = 0, size - 1
    while low < high:
        middle = (low + high) >> 1
        a, b = hull[unsigned(middle)], hull[unsigned(middle + 1)]
        if level_m[unsigned(b)] - level_m[unsigned(a)] > m_per_step * (b - a):
            low = middle + 1
        else:
            high = middle
    return hull[low]
