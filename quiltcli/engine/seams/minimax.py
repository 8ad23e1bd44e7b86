"""The wandering cut whose worst pixel is the lowest possible (Improved Image Quilting)."""

import numpy as np

from quiltcli.engine.canvas import EMPTY
from quiltcli.engine.seams._kernels import cheapest_path, lowest_peak, spread
from quiltcli.engine.seams.overlap import Overlap, framed
from quiltcli.engine.seams.watershed import watershed_cut
from quiltcli.raster.arrays import Array

NEW = 2  # the label that `spread` gives


def minimax_path(error: Array, overlap: Overlap) -> Array:
    """Return a uint8 mask of the path along a plain overlap with the least peak, then least sum.

    One Dijkstra pass on (peak, sum) is not optimal, so the peak is found first.
    """
    errors = framed(error, 0)
    shape = errors.shape
    pitch = shape[1]
    walled = framed((overlap.state == EMPTY).view(np.uint8), 1).ravel()
    # The path starts in the patch's last row if there is a left strip, and else in its first
    # column. It ends in the last column if there is a top strip, and else in the first row.
    if overlap.left:
        starts = len(error) * pitch + np.arange(1, overlap.left + 1)
    else:
        starts = np.arange(1, overlap.top + 1) * pitch + 1
    goals: Array = np.zeros(shape, np.uint8)
    if overlap.top:
        goals[:, -2] = 1
    else:
        goals[1] = 1
    errors = errors.ravel()
    goals = goals.ravel()
    peak = lowest_peak(errors, walled.copy(), starts, goals, pitch)
    path = cheapest_path(errors, walled | (errors > peak), starts, goals, pitch)
    return path.reshape(shape)[1:-1, 1:-1]


def minimax_cut(error: Array, overlap: Overlap) -> Array:
    """Return a mask that is true where the new patch shows. Pixels on the path stay old."""
    if not overlap.plain:
        return watershed_cut(error, overlap)
    labels = framed(minimax_path(error, overlap), 1)
    pitch = labels.shape[1]
    # The patch's last pixel is never in a plain overlap, so the new side spreads from there.
    last_pixel = labels.size - pitch - 2
    spread(labels.ravel(), last_pixel, pitch)
    return labels[1:-1, 1:-1] == NEW
