"""Detects pixel art that was enlarged by a whole factor."""

from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.study.turned_down import TurnedDown

MIN_BLOCKS = 8  # along each side; fewer are shapes, not pixels
QUICK_LOOK_LINES = 16  # lines of the first pass, which are enough to rule out a photograph


class PixelGrid(NamedTuple):
    """The grid of square blocks that the artwork's pixels were enlarged to."""

    block: int  # pixels along the side of a block
    cut: Pair  # the rows and columns that a crop took from the first blocks


def find_pixel_grid(features: Array, usable: Array | None = None) -> PixelGrid | TurnedDown:
    """Return the grid of the largest square blocks that each have a single value.

    Their side is the greatest common divisor of the distances between lines where values change.
    """
    quick_stride = 1 + min(shape_of(features)) // QUICK_LOOK_LINES
    for stride in (quick_stride, 1):
        rows = _changed_lines(features, usable, 0, stride)
        columns = _changed_lines(features, usable, 1, stride)
        block = int(np.gcd.reduce(np.concatenate([np.diff(rows), np.diff(columns)])))
        if block == 1:
            return TurnedDown("its values change from pixel to pixel")
    if min(len(rows), len(columns)) < MIN_BLOCKS - 1:
        return TurnedDown("it has too few edges to tell")
    return PixelGrid(block, (int(-rows[0] % block), int(-columns[0] % block)))


def _changed_lines(features: Array, usable: Array | None, axis: int, stride: int) -> Array:
    """Return the indices of lines that differ from the one before, in every `stride`th pixel."""
    image = features.swapaxes(0, axis)[:, ::stride]
    differs = (image[1:] != image[:-1]).any(axis=2)
    if usable is not None:
        visible = usable.swapaxes(0, axis)[:, ::stride]
        differs &= visible[1:] & visible[:-1]
    return 1 + np.flatnonzero(differs.any(axis=1))
