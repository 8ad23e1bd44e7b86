"""A quick look at whether a picture's opposite edges join. The study has the thorough one."""

import numpy as np

from quiltcli.raster.arrays import Array

RUN = 8  # pixels. Grain would hide a step in tone, so runs of them are compared too


def edges_join(features: Array, axis: int, leeway: float = 1.3) -> bool:
    """Whether the step across the edge is at most `leeway` times those just inside it."""
    view = features.swapaxes(0, axis)
    if min(view.shape[:2]) < RUN:
        return False
    steps = steps_onto(view, np.arange(-3, 4))
    return bool((steps[3] <= leeway * np.delete(steps, 3, 0).mean(axis=0)).all())


def steps_onto(view: Array, lines: Array, others: Array | None = None) -> Array:
    """The summed step onto each line from the one before: of pixels, and of runs of them."""
    steps = view[lines].astype(np.int32) - view[lines - 1 if others is None else others]
    runs = np.add.reduceat(steps, np.arange(0, view.shape[1], RUN), axis=1)
    return np.column_stack([abs(each).sum(axis=(1, 2)) for each in (steps, runs)])
