"""Whether a sample already tiles."""

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.sample.lattice import Lattice

LIKE_ANY_OTHER = 1.3  # the step across the edge, over those just inside it


def tiles_along(
    features: Array, axis: int, lattice: Lattice | None, leeway: float = LIKE_ANY_OTHER
) -> bool:
    """Whether its two edges join as well as neighbouring lines do, and any pattern closes."""
    view = features.swapaxes(0, axis)
    side = len(view)
    if side < 8 or view.shape[1] < 8:
        return False
    lines = [1, 2, 3, side - 3, side - 2, side - 1]
    if lattice is not None:
        if lattice.miss(np.eye(2)[axis] * side) > max(lattice.play / 2, 0.25):
            return False
        # The edge may run along a joint, so it is also compared with the same place in other cells.
        places = np.rint(lattice.near(np.eye(2)[axis] * side / 2, 2)[:, axis]).astype(int)
        lines += [n for n in {*places.tolist()} if 0 < n < side]
    steps = view[[0, *lines]].astype(np.int32) - view[[-1, *(n - 1 for n in lines)]]
    # Grain would hide a step in tone, so runs of pixels are compared too.
    runs = np.add.reduceat(steps, np.arange(0, view.shape[1], 8), axis=1)
    sizes = [abs(each).sum(axis=(1, 2)) for each in (steps, runs)]
    usual = [each[1:].max() if lattice else each[1:].mean() for each in sizes]
    return all(each[0] <= leeway * most for each, most in zip(sizes, usual))
