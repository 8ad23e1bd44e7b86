"""The wandering cut whose worst pixel is the lowest possible (Improved Image Quilting)."""

import numpy as np

from quiltcli.engine.seams._kernels import cheapest_path, lowest_peak, spread
from quiltcli.engine.seams.overlap import Overlap, framed
from quiltcli.engine.seams.watershed import watershed_cut
from quiltcli.raster.arrays import Array


def minimax_path(error: Array, overlap: Overlap) -> Array:
    """Mark the path from one end of a plain overlap to the other: least peak, then least sum.

    One Dijkstra pass on (peak, sum) is not optimal, so the peak is found first.
    """
    errors = framed(error, 0)
    shape, pitch = errors.shape, errors.shape[1]
    walled = framed((overlap.state == 0).view(np.uint8), 1).ravel()
    goals: Array = np.zeros(shape, np.uint8)
    goals[(slice(None), -2) if overlap.top else 1] = 1
    if overlap.left:
        starts = len(error) * pitch + np.arange(1, overlap.left + 1)
    else:
        starts = np.arange(1, overlap.top + 1) * pitch + 1
    errors, goals = errors.ravel(), goals.ravel()
    peak = lowest_peak(errors, walled.copy(), starts, goals, pitch)
    path = cheapest_path(errors, walled | (errors > peak), starts, goals, pitch)
    return path.reshape(shape)[1:-1, 1:-1]


def minimax_cut(error: Array, overlap: Overlap) -> Array:
    """True where the new patch shows. Pixels on the path stay old."""
    if not overlap.plain:
        return watershed_cut(error, overlap)
    labels = framed(minimax_path(error, overlap), 1)
    pitch = labels.shape[1]
    spread(labels.ravel(), labels.size - pitch - 2, pitch)
    return labels[1:-1, 1:-1] == 2
