"""The minimum error boundary cut (Raad and Galerne, Algorithm 3)."""

import numpy as np

from quiltcli.engine.seams._kernels import best_join, cumulative_error, trace
from quiltcli.engine.seams.overlap import Overlap
from quiltcli.engine.seams.watershed import watershed_cost, watershed_cut
from quiltcli.raster.arrays import Array


def minimum_error_cut(error: Array, overlap: Overlap) -> Array:
    """Return a mask that is true where the new patch shows. Pixels on the path stay old.

    The paper's path needs a plain overlap. Any other is cut by the watershed.
    """
    if not overlap.plain:
        return watershed_cut(error, overlap)
    keep = np.zeros(error.shape, np.uint8)  # 1 where the old pixels stay
    if overlap.left and overlap.top:
        # An L: two paths meet on the corner's diagonal. The top strip is handled transposed.
        vertical = cumulative_error(error[:, : overlap.left])
        horizontal = cumulative_error(error[: overlap.top].T)
        row, column, _ = best_join(vertical, horizontal, error)
        trace(vertical, row, column, keep)
        trace(horizontal, column, row, keep.T)
        keep[:row, :column] = 1
    else:
        total = _strip_totals(error, overlap)
        trace(total, 0, int(total[0].argmin()), keep if overlap.left else keep.T)
    return keep == 0


def cut_cost(error: Array, overlap: Overlap) -> int:
    """Return the error summed along the minimum error cut, without tracing it."""
    if not overlap.plain:
        return watershed_cost(error, overlap)
    if overlap.left and overlap.top:
        vertical = cumulative_error(error[:, : overlap.left])
        horizontal = cumulative_error(error[: overlap.top].T)
        _, _, cost = best_join(vertical, horizontal, error)
        return cost
    return int(_strip_totals(error, overlap)[0].min())


def _strip_totals(error: Array, overlap: Overlap) -> Array:
    """Return the cumulative error of an overlap that is one strip, transposed if at the top."""
    return cumulative_error(error[:, : overlap.left] if overlap.left else error[: overlap.top].T)
