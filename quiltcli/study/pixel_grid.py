"""Whether a sample is pixel art that was enlarged by a whole factor."""

from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.study.turned_down import TurnedDown

LEAST_BLOCKS = 8  # a side. Fewer are shapes, not pixels
FIRST_LINES = 16  # which settle it for any photograph


class PixelGrid(NamedTuple):
    block: int  # the side of one of its pixels
    cut: Pair  # what a crop took from the first row and column of blocks


def find_pixel_grid(features: Array, usable: Array | None = None) -> PixelGrid | TurnedDown:
    """The largest square blocks that are each of one value."""
    for stride in (1 + min(shape_of(features)) // FIRST_LINES, 1):
        lines = [_changes(features, usable, axis, stride) for axis in (0, 1)]
        block = int(np.gcd.reduce(np.concatenate([np.diff(each) for each in lines])))
        if block == 1:
            return TurnedDown("its values change from pixel to pixel")
    if min(map(len, lines)) < LEAST_BLOCKS - 1:
        return TurnedDown("it has too few edges to tell")
    return PixelGrid(block, (int(-lines[0][0] % block), int(-lines[1][0] % block)))


def _changes(features: Array, usable: Array | None, axis: int, stride: int) -> Array:
    """The lines that differ from the one before."""
    view = features.swapaxes(0, axis)[:, ::stride]
    differs = (view[1:] != view[:-1]).any(axis=2)
    if usable is not None:
        seen = usable.swapaxes(0, axis)[:, ::stride]
        differs &= seen[1:] & seen[:-1]
    return 1 + np.flatnonzero(differs.any(axis=1))
