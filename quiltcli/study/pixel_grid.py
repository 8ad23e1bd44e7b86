"""Detects pixel art that was enlarged by a whole factor."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.sample.resolutions import hole_at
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


def find_material_grid(
    maps: Sequence[Array], shape: Pair, usable: Array | None
) -> PixelGrid | TurnedDown:
    """Return the grid of a material's main map, which is the first, in pixels of a `shape`.

    A block is then one pixel if only the maps that are larger than that shape are enlarged. The
    main map may be the artwork at its own size, beside maps that were enlarged from that size.
    """
    main = maps[0]
    grid = _grid_of_map(main, usable)
    largest = max(maps, key=len)
    if not grid and len(largest) > len(main):
        enlarged = _grid_of_map(largest, usable)
        if enlarged and enlarged.block * len(main) == len(largest):
            grid = PixelGrid(1, (0, 0))
    if not grid:
        return grid
    # The fewest whole pixels that hold whole blocks.
    block = grid.block * shape[0] // math.gcd(grid.block * shape[0], len(main))
    cuts, remainders = np.divmod(np.multiply(grid.cut, shape[0]), len(main))
    if remainders.any():
        return TurnedDown("its blocks do not line up with the smaller maps")
    return PixelGrid(block, (int(cuts[0]), int(cuts[1])))


def _grid_of_map(image: Array, usable: Array | None) -> PixelGrid | TurnedDown:
    """Return a map's grid in its own pixels. The mask may have another resolution."""
    return find_pixel_grid(image, None if usable is None else ~hole_at(~usable, shape_of(image)))


def _changed_lines(features: Array, usable: Array | None, axis: int, stride: int) -> Array:
    """Return the indices of lines that differ from the one before, in every `stride`th pixel."""
    image = features.swapaxes(0, axis)[:, ::stride]
    differs = (image[1:] != image[:-1]).any(axis=2)
    if usable is not None:
        visible = usable.swapaxes(0, axis)[:, ::stride]
        differs &= visible[1:] & visible[:-1]
    return 1 + np.flatnonzero(differs.any(axis=1))
