"""Whether a picture's opposite edges join."""

from collections.abc import Sequence

import numpy as np

from quiltcli.raster.arrays import Array

LIKE_ANY_OTHER = 1.3  # the step across the edge, over those just inside it


def edges_join(
    features: Array, axis: int, alike: Sequence[int] | None = None, leeway: float = LIKE_ANY_OTHER
) -> bool:
    """As well as the lines beside them do; or as the worst of those and of the lines `alike`."""
    view = features.swapaxes(0, axis)
    side = len(view)
    if side < 8 or view.shape[1] < 8:
        return False
    lines = [1, 2, 3, side - 3, side - 2, side - 1, *(alike or ())]
    steps = view[[0, *lines]].astype(np.int32) - view[[-1, *(n - 1 for n in lines)]]
    # Grain would hide a step in tone, so runs of pixels are compared too.
    runs = np.add.reduceat(steps, np.arange(0, view.shape[1], 8), axis=1)
    sizes = [abs(each).sum(axis=(1, 2)) for each in (steps, runs)]
    usual = [each[1:].mean() if alike is None else each[1:].max() for each in sizes]
    return all(each[0] <= leeway * most for each, most in zip(sizes, usual))
