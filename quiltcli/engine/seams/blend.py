"""Joins that mix the two patches, and the one that does nothing. Shares run from 0 to 255."""

from functools import lru_cache

import numpy as np

from quiltcli.engine.canvas import EMPTY, LOCKED
from quiltcli.engine.seams.cut import minimum_error_cut
from quiltcli.engine.seams.overlap import Overlap
from quiltcli.raster.arrays import Array, Pair, box_mean, dilate


def smooth_cut(error: Array, overlap: Overlap) -> Array:
    """The minimum error cut with its mask softened (Raad and Galerne, section 2.4)."""
    share = box_mean(box_mean(minimum_error_cut(error, overlap) * np.uint8(255), 1), 1)
    share[overlap.state == EMPTY] = 255
    share[overlap.state == LOCKED] = 0
    return share


def feather(error: Array, overlap: Overlap) -> Array:
    """A linear cross-fade from the overlap's outer edge to its inner edge."""
    return _fade(overlap.state.tobytes(), overlap.state.shape)


def straight_edge(error: Array, overlap: Overlap) -> Array:
    """No cut: the patches meet in the middle of the overlap."""
    return feather(error, overlap) >= 128


@lru_cache(maxsize=16)
def _fade(states: bytes, shape: Pair) -> Array:
    overlap = Overlap.of(np.frombuffer(states, np.uint8).reshape(shape))
    empty = overlap.state == EMPTY
    if overlap.plain:
        down, across = (
            np.minimum(255 * np.arange(1, side + 1) // (depth + 1), 255)
            for side, depth in zip(shape, (overlap.top, overlap.left))
        )
        return np.minimum.outer(down, across).astype(np.uint8)
    if empty.all() or not empty.any():
        return empty * np.uint8(255)
    to_old, to_new = _distance(overlap.anchored), _distance(empty)
    return (255 * to_old // (to_old + to_new)).astype(np.uint8)


def _distance(mask: Array) -> Array:
    """Chessboard distance to the nearest true pixel."""
    distance = np.zeros(mask.shape, np.int32)
    for _ in range(max(mask.shape)):
        if mask.all():
            break
        distance += ~mask
        mask = dilate(mask, (1, 1))
    return distance
