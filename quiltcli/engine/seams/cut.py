"""The minimum error boundary cut (Raad and Galerne, Algorithm 3)."""

import numpy as np

from quiltcli.engine.seams._kernels import best_join, cumulative_error, trace
from quiltcli.engine.seams.overlap import Overlap
from quiltcli.engine.seams.watershed import watershed_cost, watershed_cut
from quiltcli.raster.arrays import Array


def minimum_error_cut(error: Array, overlap: Overlap) -> Array:
    """True where the new patch shows. Pixels on the path stay old."""
    if not overlap.plain:
        return watershed_cut(error, overlap)
    keep = np.zeros(error.shape, np.uint8)
    if overlap.left and overlap.top:
        vertical = cumulative_error(error[:, : overlap.left])
        horizontal = cumulative_error(error[: overlap.top].T)
        row, column, _ = best_join(vertical, horizontal, error)
        trace(vertical, row, column, keep)
        trace(horizontal, column, row, keep.T)
        keep[:row, :column] = 1
    else:
        total = _one_side(error, overlap)
        trace(total, 0, int(total[0].argmin()), keep if overlap.left else keep.T)
    return keep == 0


def cut_cost(error: Array, overlap: Overlap) -> int:
    """The error summed along that cut, without tracing it."""
    if not overlap.plain:
        return watershed_cost(error, overlap)
    if overlap.left and overlap.top:
        vertical = cumulative_error(error[:, : overlap.left])
        return best_join(vertical, cumulative_error(error[: overlap.top].T), error)[2]
    return int(_one_side(error, overlap)[0].min())


def _one_side(error: Array, overlap: Overlap) -> Array:
    return cumulative_error(error[:, : overlap.left] if overlap.left else error[: overlap.top].T)
