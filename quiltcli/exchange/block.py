"""The block: the sample as it is repeated, and pictures of it at any size."""

import math
from functools import cached_property

import numpy as np

from quiltcli.exchange import Region
from quiltcli.exchange.repeats import Repeats
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.warp import Warp, scaling
from quiltcli.records import Record
from quiltcli.sample.prepared import Sample


class Block(Record):
    """A sample, stretched if that makes whole repeats of it fit a result."""

    original: Sample
    tiles: Wrap  # along another axis, the result is no longer than the block
    repeats: tuple[Repeats, Repeats]

    @property
    def shape(self) -> Pair:
        """Its height and width."""
        return self.repeats[0].side, self.repeats[1].side

    @property
    def orientations(self) -> tuple[int, ...]:
        """Those in which contents may be taken."""
        return self.original.atlas.orientations

    @cached_property
    def features(self) -> Array:
        """Its upright features."""
        return np.ascontiguousarray(self.original.viewed(self.warp(0)).upright[0])

    def warp(self, margin: int) -> Warp:
        """Return the view of the sample as the block, with `margin` pixels of the next repeats."""
        own = self.original.atlas.shapes[0]
        down, across = own[0] / self.shape[0], own[1] / self.shape[1]
        shape = self.shape[0] + margin, self.shape[1] + margin
        return Warp(own, shape, scaling(down, across), self.tiles, (down, 0.0, 0.0, across))

    def regions(self, labels: Array) -> list[Region]:
        """Return the region of each label from 0 on, in a picture of the block at any size."""
        count = int(labels.max()) + 1
        spans = []
        for axis, side in enumerate(self.shape):
            lines = np.ascontiguousarray(labels.swapaxes(0, axis))
            present = np.zeros((count + 1, len(lines)), bool)  # the last is for the label -1
            present[lines, np.arange(len(lines))[:, None]] = True
            present = present[:count, _scaled(np.arange(side), side, len(lines))]
            spans.append([_span(flags, self.tiles[axis]) for flags in present])
        return [
            Region(label, (top, left), (height, width))
            for label, ((top, height), (left, width)) in enumerate(zip(*spans))
        ]

    def mask(self, labels: Array, region: Region, stride: int = 1) -> Array:
        """Return which of every `stride`th row and column of a region's box are its own."""
        rows, columns = box_lines(region.corner, region.shape, stride)
        return at_lines(labels, self.shape, rows, columns) == region.label


def box_lines(corner: Pair, shape: Pair, stride: float) -> tuple[Array, Array]:
    """Return the rows and the columns in the middle of each `stride` of a box."""
    rows, columns = (
        start + ((np.arange(math.ceil(side / stride)) + 0.5) * stride).astype(np.int64)
        for start, side in zip(corner, shape)
    )
    return rows, columns


def scattered(mask: Array, stride: int) -> Array:
    """Return (n, 2) pixels, one in each square of `stride` that a reduced mask has set.

    They lie off the grid, which a fine weave or a thin, straight joint might share.
    """
    points = np.argwhere(mask) * stride
    return points + np.arange(len(points))[:, None] * (3, 5) // (2, 7) % stride


def at_lines(picture: Array, block: Pair, rows: Array, columns: Array) -> Array:
    """Return some rows and columns of a picture that shows a `block` at any size."""
    strip = picture.take(_scaled(rows, block[0], picture.shape[0]), axis=0)
    return strip.take(_scaled(columns, block[1], picture.shape[1]), axis=1)


def at_points(picture: Array, block: Pair, rows: Array, columns: Array) -> Array:
    """Return some pixels of a picture that shows a `block` at any size."""
    down = _scaled(rows, block[0], picture.shape[0])
    across = _scaled(columns, block[1], picture.shape[1])
    return picture.reshape(-1, *picture.shape[2:]).take(down * picture.shape[1] + across, axis=0)


def _scaled(lines: Array, side: int, other_side: int) -> Array:
    """Return the lines of a side that repeats, as those of one of another length."""
    return (2 * (lines % side) + 1) * other_side // (2 * side)


def _span(flags: Array, wraps: bool) -> Pair:
    """Return the start and the length of the shortest run that holds all set flags."""
    lines = np.flatnonzero(flags)
    if not len(lines):
        return 0, 0
    gaps = np.diff(lines, prepend=lines[-1] - len(flags))
    first = int(gaps.argmax()) if wraps else 0
    return int(lines[first]), len(flags) + 1 - int(gaps[first])
