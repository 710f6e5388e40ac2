"""The upper convex hull of a radial's points, on which every horizon lies. Points are numbered from the site."""

from geoprop._arrays import Floats, Ints
from geoprop._jit import kernel


@kernel
def extend_hull(level_m: Floats, hull: Ints, size: int, first: int, end: int) -> int:
    """Add points to the stack of vertices, and return its new size."""
    for point in range(first, end):
        while size > 1:
            a, b = hull[size - 2], hull[size - 1]
            if (level_m[b] - level_m[a]) * (point - a) > (level_m[point] - level_m[a]) * (b - a):
                break
            size -= 1
        hull[size] = point
        size += 1
    return size


@kernel
def tangent_from(level_m: Floats, hull: Ints, size: int, at: float, height_m: float) -> int:
    """The vertex that is the horizon of an antenna beyond the hull's end, `at` steps from the site."""
    low, high = 0, size - 1
    while low < high:
        middle = (low + high) >> 1
        a, b = hull[middle], hull[middle + 1]
        if (level_m[b] - height_m) * (at - a) > (level_m[a] - height_m) * (at - b):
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
        a, b = hull[middle], hull[middle + 1]
        if level_m[b] - level_m[a] > m_per_step * (b - a):
            low = middle + 1
        else:
            high = middle
    return hull[low]
