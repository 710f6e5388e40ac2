"""Filling small voids."""

import numpy as np

from dem_adapters._rasters.layer import GAP
from geoprop._arrays import Bools, Floats32

_DENSE_SAMPLES = 100


def fill_voids(values: Floats32, margin: int, largest: int) -> int | None:
    """Fill, in place, each void of up to `largest` samples that reaches further in than `margin` from the edge.

    Returns the number of samples filled there; or None, with nothing changed, if the margin is too narrow to show
    the whole of such a void. A void is joined by the sides of its cells. One that touches a gap stays.
    """
    from scipy import ndimage

    labels, _ = ndimage.label(np.isnan(values))
    sizes = np.bincount(labels[labels > 0])
    inner = labels[margin:-margin, margin:-margin]
    found, sizes_inside = np.unique(inner[inner > 0], return_counts=True)
    small = sizes[found] <= largest
    if np.isin(found[small], np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])).any():
        return None
    boxes, filled = ndimage.find_objects(labels), 0
    for label, size in zip(found[small], sizes_inside[small], strict=True):
        box = tuple(slice(axis.start - 1, axis.stop + 1) for axis in boxes[label - 1])
        filled += int(size) * _stretch_over(values[box], labels[box] == label)
    return filled


def _stretch_over(values: Floats32, void: Bools) -> bool:
    """Solve Laplace's equation: each sample is the mean of its four neighbours, so no peak or pit is invented."""
    row, col = np.nonzero(void)
    count = row.size
    around = (row + np.array([[-1], [1], [0], [0]]), col + np.array([[0], [0], [-1], [1]]))
    unknown = void[around]
    if (values[around] == GAP).any():
        return False
    rim_sum = np.where(unknown, 0, values[around]).sum(axis=0, dtype=np.float64)
    number = np.cumsum(void).reshape(void.shape) - 1
    links = (np.nonzero(unknown)[1], number[around][unknown])
    if count <= _DENSE_SAMPLES:
        matrix = 4 * np.eye(count)
        matrix[links] = -1
        values[void] = np.linalg.solve(matrix, rim_sum)
    else:
        from scipy import sparse
        from scipy.sparse.linalg import spsolve

        neighbours = sparse.csc_array((np.ones(links[0].size), links), shape=(count, count))
        values[void] = spsolve(4 * sparse.eye_array(count, format="csc") - neighbours, rim_sum)
    return True
