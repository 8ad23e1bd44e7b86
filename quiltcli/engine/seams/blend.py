"""Seams that blend the two patches, and the straight edge. Shares run from 0 to 255."""

from functools import lru_cache

import numpy as np

from quiltcli.engine.canvas import EMPTY, LOCKED
from quiltcli.engine.seams.cut import minimum_error_cut
from quiltcli.engine.seams.overlap import Overlap
from quiltcli.raster.arrays import Array, Pair, box_mean, dilate

ALL_NEW = np.uint8(255)  # the share of a pixel that comes from the new patch alone


def smooth_cut(error: Array, overlap: Overlap) -> Array:
    """Return the minimum error cut's mask, softened (Raad and Galerne, section 2.4)."""
    hard = minimum_error_cut(error, overlap) * ALL_NEW
    share = box_mean(box_mean(hard, 1), 1)
    share[overlap.state == EMPTY] = ALL_NEW
    share[overlap.state == LOCKED] = 0
    return share


def feather(error: Array, overlap: Overlap) -> Array:
    """Return a linear cross-fade from the overlap's outer edge to its inner edge."""
    return _fade(overlap.state.tobytes(), overlap.state.shape)


def straight_edge(error: Array, overlap: Overlap) -> Array:
    """Return the boolean mask of no cut at all: the patches meet in the middle of the overlap."""
    return feather(error, overlap) >= 128


@lru_cache(maxsize=16)
def _fade(states: bytes, shape: Pair) -> Array:
    """Return the cross-fade for a patch's states, which come as bytes so that it can be cached."""
    overlap = Overlap.of(np.frombuffer(states, np.uint8).reshape(shape))
    if overlap.plain:
        down = _ramp(shape[0], overlap.top)
        across = _ramp(shape[1], overlap.left)
        return np.minimum.outer(down, across).astype(np.uint8)
    empty = overlap.state == EMPTY
    if empty.all() or not empty.any():
        return empty * ALL_NEW
    to_old = _distance(overlap.anchored)
    to_new = _distance(empty)
    return (255 * to_old // (to_old + to_new)).astype(np.uint8)


def _ramp(length: int, depth: int) -> Array:
    """Return `length` shares that rise over the first `depth`, and are 255 from there."""
    return np.minimum(255 * np.arange(1, length + 1) // (depth + 1), 255)


def _distance(mask: Array) -> Array:
    """Return each pixel's chessboard distance to the nearest true one."""
    distance = np.zeros(mask.shape, np.int32)
    for _ in range(max(mask.shape)):
        if mask.all():
            break
        distance += ~mask
        mask = dilate(mask, (1, 1))
    return distance
