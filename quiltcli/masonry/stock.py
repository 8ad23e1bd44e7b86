"""The sample's whole pieces in every allowed orientation, and their measurements.

Pieces are found in a reduced picture of the sample, the label image `Pieces.labels`. Lengths here
are in the sample's own pixels, unless they are said to be in label pixels.
"""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from quiltcli.raster.arrays import MIRROR_X, MIRROR_Y, TRANSPOSE, Array, Pair, pad_around
from quiltcli.raster.randomness import random_floats
from quiltcli.raster.threads import map_in_threads
from quiltcli.records import Record
from quiltcli.study.pieces import Pieces
from quiltcli.study.pieces._kernels import signed_distance
from quiltcli.study.pieces.regions import Shapes

FIELD_MARGIN = 0.45  # of `Stock.thickness`: how far past its outline a piece's field reaches
HIDDEN_DISTANCE = 100  # label pixels, added to a field where a mask or an edge hides the sample
MAX_CHOICES = 1024  # a larger stock is thinned at random


class DistanceFields(NamedTuple):
    """The signed distance to each whole piece's outline, in label pixels. Inside is negative."""

    values: Array  # float32: the fields, flattened and put end to end
    # (pieces, 5): each field's start in `values`, its height and width, and the row and column of
    # its top left corner in the label image. Zeros for a piece that is not in the stock.
    boxes: Array


class Stock(Record):
    """The choices that a cell may be filled with. Each is a whole piece in one orientation."""

    pieces: Pieces  # all that were found, whole or not
    scale: Array  # (2,): the sample's pixels per label pixel
    piece_of: Array  # (choices,): each choice's label
    turns: Array  # (choices, 2, 2): from an offset in the oriented piece to one in the sample

    @classmethod
    def of(cls, pieces: Pieces, shape: Pair, orientations: Sequence[int]) -> Self:
        """Return the stock of a sample of that `shape`."""
        whole = np.flatnonzero(pieces.whole)
        matrices = [_orientation_matrix(orientation) for orientation in orientations]
        piece_of = whole.repeat(len(matrices))
        turns = np.tile(matrices, (len(whole), 1, 1))
        shuffled = np.argsort(random_floats(piece_of.shape, 0), kind="stable")
        kept = np.sort(shuffled[:MAX_CHOICES])
        scale = np.divide(shape, pieces.labels.shape)
        return cls(pieces, scale, piece_of[kept], turns[kept])

    @property
    def piece_count(self) -> int:
        """The number of labels, including those of pieces that are not whole."""
        return len(self.shapes.area)

    @cached_property
    def shapes(self) -> Shapes:
        """The shapes of all pieces, with middles measured from the sample's top left corner."""
        shapes = self.pieces.shapes
        down, across = self.scale
        area = shapes.area * down * across
        middle = (shapes.middle + 0.5) * self.scale
        spread = shapes.spread * (down * down, down * across, across * across)
        return Shapes(area, middle, spread, shapes.depth)

    @cached_property
    def sides(self) -> Array:
        """The (choices, 2) height and width of each choice, as it is oriented."""
        return (self.shapes.sides[self.piece_of, :, None] * abs(self.turns)).sum(axis=1)

    @cached_property
    def thickness(self) -> float:
        """The median shorter side of the pieces, at whatever angle they lie."""
        yy, yx, xx = self.shapes.spread.T
        # A side of length s has a variance of s² / 12. This is 12 times the lesser eigenvalue.
        squares = 6 * (yy + xx - np.sqrt((yy - xx) ** 2 + 4 * yx * yx))
        return self.shapes.usual(np.sqrt(squares))

    @cached_property
    def outlines(self) -> list[Array]:
        """Each piece's edge pixels, as (points, 2) offsets from its middle in label pixels.

        The middle itself is included, so that no outline is empty.
        """
        labels = self.pieces.labels
        padded = pad_around(labels, 1, self.pieces.wrap)
        edge = (padded[2:, 1:-1] != padded[:-2, 1:-1]) | (padded[1:-1, 2:] != padded[1:-1, :-2])
        edge[[0, -1]] = True
        edge[:, [0, -1]] = True
        owners = labels[edge]
        order = np.argsort(owners, kind="stable")
        offsets = np.argwhere(edge)[order] - self.pieces.shapes.middle[owners[order]]
        # A piece may lie across an edge that wraps.
        periods = np.where(self.pieces.wrap, labels.shape, 0)
        offsets -= np.rint(offsets / labels.shape) * periods
        ends = np.cumsum(np.bincount(owners, minlength=self.piece_count))
        return [np.vstack([outline, (0, 0)]) for outline in np.split(offsets, ends[:-1])]

    @cached_property
    def fields(self) -> DistanceFields:
        """The distance field of each piece in the stock."""
        margin = math.ceil(FIELD_MARGIN * self.thickness / self.scale.min()) + 2
        boxes = np.zeros((len(self.outlines), 5), np.int64)
        stocked = np.unique(self.piece_of).tolist()
        found = map_in_threads(partial(self._distance_field, margin=margin), stocked)
        start = 0
        for piece, (field, corner) in zip(stocked, found):
            boxes[piece] = start, *field.shape, *corner
            start += field.size
        return DistanceFields(np.concatenate([field.ravel() for field, _ in found]), boxes)

    def _distance_field(self, piece: int, margin: int) -> tuple[Array, Array]:
        """Return a piece's field, `margin` label pixels larger all round, and its corner."""
        labels = self.pieces.labels
        height, width = labels.shape
        points = np.rint(self.outlines[piece] + self.pieces.shapes.middle[piece]).astype(int)
        corner = points.min(axis=0) - margin
        end = points.max(axis=0) + margin + 1
        rows = np.arange(corner[0], end[0])
        columns = np.arange(corner[1], end[1])
        box = np.ix_(rows % height, columns % width)

        visible = np.ones((len(rows), len(columns)), bool)
        if not self.pieces.wrap[0]:
            visible[(rows < 1) | (rows >= height - 1)] = False
        if not self.pieces.wrap[1]:
            visible[:, (columns < 1) | (columns >= width - 1)] = False
        if self.pieces.seen is not None:
            visible &= self.pieces.seen[box]

        field = np.empty(visible.shape, np.float32)
        signed_distance((visible & (labels[box] == piece)).view(np.uint8), field)
        field[~visible] += np.float32(HIDDEN_DISTANCE)
        return field, corner


def _orientation_matrix(orientation: int) -> Array:
    """Return the 2x2 matrix that carries an offset in an oriented picture back to the original."""
    matrix = np.eye(2)
    if orientation & TRANSPOSE:
        matrix = matrix[::-1]
    row_sign = -1 if orientation & MIRROR_Y else 1
    column_sign = -1 if orientation & MIRROR_X else 1
    return matrix * (row_sign, column_sign)


def misfit(a: Array, b: Array | float) -> Array:
    """Return the cost of stretching length `a` to `b`: nearly log(a / b) squared.

    A true logarithm would round differently from one CPU to another.
    """
    return np.square(2 * (a - b) / (a + b))
