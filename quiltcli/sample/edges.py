"""A quick test of whether a picture's opposite edges join. study/tiling.py has the thorough one."""

import numpy as np

from quiltcli.raster.arrays import Array

RUN_LENGTH = 8  # pixels. Grain would hide a step in tone, so sums of so many are compared too
STEPS_INSIDE = 3  # on each side of the edge, with which the step across it is compared


def edges_join(features: Array, axis: int, leeway: float = 1.3) -> bool:
    """Return whether the step across the edge is at most `leeway` times those just inside it.

    The edge is that between the last and the first row for `axis` 0, or column for 1.
    """
    view = features.swapaxes(0, axis)
    if min(view.shape[:2]) < RUN_LENGTH:
        return False
    steps = steps_onto(view, np.arange(-STEPS_INSIDE, STEPS_INSIDE + 1))
    across_edge = steps[STEPS_INSIDE]
    inside = np.delete(steps, STEPS_INSIDE, 0).mean(axis=0)
    return bool((across_edge <= leeway * inside).all())


def steps_onto(view: Array, lines: Array, others: Array | None = None) -> Array:
    """Return how much each of the rows `lines` differs from the row above, or from `others`.

    The result is (lines, 2): the summed absolute difference of single pixels, and that of runs.
    """
    if others is None:
        others = lines - 1
    steps = view[lines].astype(np.int32) - view[others]
    runs = np.add.reduceat(steps, np.arange(0, view.shape[1], RUN_LENGTH), axis=1)
    return np.column_stack([abs(steps).sum(axis=(1, 2)), abs(runs).sum(axis=(1, 2))])
