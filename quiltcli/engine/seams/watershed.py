"""The cut for an overlap of any shape: the last patches of a tile, the rim of a hole.

The old and the new side each grow across the highest errors first, so they meet where the worst
step is as small as it can be, then the second worst, and so on. Unlike a path with free ends, it
also answers for the straight edges along the patch's own border.
"""

import numpy as np

from quiltcli.engine.arrays import Array
from quiltcli.engine.canvas import EMPTY
from quiltcli.engine.seams._kernels import watershed
from quiltcli.engine.seams.overlap import Overlap, framed

OLD, NEW, OUTSIDE = 1, 2, 3


def watershed_cut(error: Array, overlap: Overlap) -> Array:
    """True where the new patch shows."""
    empty = overlap.state == EMPTY
    labels = framed((OLD * overlap.anchored + NEW * empty).astype(np.uint8), OUTSIDE)
    watershed(framed(_without_empty(error, empty), 0).ravel(), labels.ravel(), labels.shape[1])
    return labels[1:-1, 1:-1] == NEW


def watershed_cost(error: Array, overlap: Overlap) -> int:
    """The error summed over the old pixels that border the new side."""
    taken = framed(watershed_cut(error, overlap), False)
    beside = taken[:-2, 1:-1] | taken[2:, 1:-1] | taken[1:-1, :-2] | taken[1:-1, 2:]
    return int(error[beside & ~taken[1:-1, 1:-1]].sum())


def _without_empty(error: Array, empty: Array) -> Array:
    """An empty pixel has no error of its own, so it takes its worst known neighbour's."""
    known = framed(error * ~empty, 0)
    near = np.maximum(known[:-2, 1:-1], known[2:, 1:-1])
    np.maximum(near, np.maximum(known[1:-1, :-2], known[1:-1, 2:]), out=near)
    return np.where(empty, near, error)
