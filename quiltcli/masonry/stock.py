"""The whole pieces in every allowed orientation, and the cells that they may fill.

Lengths are in the sample's pixels.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from quiltcli.raster.arrays import MIRROR_X, MIRROR_Y, TRANSPOSE, Array, Pair, pad_around
from quiltcli.raster.randomness import random_floats
from quiltcli.raster.threads import map_in_threads
from quiltcli.records import Record
from quiltcli.study.pieces import Pieces
from quiltcli.study.pieces._kernels import signed_distance
from quiltcli.study.pieces.regions import Shapes

MARGIN = 0.45  # of the usual shorter side: how far beyond its outline a piece's field reaches
HIDDEN = 100  # what a field adds where a mask or an edge leaves nothing to show
MOST_CHOICES = 1024


class Cells(NamedTuple):
    """The places of a layout, which cover the result."""

    middles: Array  # (n, 2)
    sides: Array  # (n, 2): of the upright box that each about fills
    models: Array  # (n,): cells of one model should not get one piece; -1 for none
    misfits: Callable[[slice], Array]  # (cells, choices): the square of the stretch, or as bad
    maps: Callable[[Array], Array]  # (n, 2, 2): from each cell to a choice as it is turned


class Stock(Record):
    pieces: Pieces
    scale: Array  # (2,): the sample's pixels to a surveyed one
    piece: Array  # (choices,)
    turn: Array  # (choices, 2, 2): from the turned piece to the sample

    @classmethod
    def of(cls, pieces: Pieces, shape: Pair, orientations: Sequence[int]) -> Self:
        whole, eye = np.flatnonzero(pieces.whole), np.eye(2)
        turns = [
            (eye[::-1] if turn & TRANSPOSE else eye)
            * (-1 if turn & MIRROR_Y else 1, -1 if turn & MIRROR_X else 1)
            for turn in orientations
        ]
        piece, turn = whole.repeat(len(turns)), np.tile(turns, (len(whole), 1, 1))
        some = np.sort(np.argsort(random_floats(piece.shape, 0), kind="stable")[:MOST_CHOICES])
        return cls(pieces, np.divide(shape, pieces.labels.shape), piece[some], turn[some])

    @cached_property
    def shapes(self) -> Shapes:
        """Of all pieces, about the sample's corner."""
        shapes, (down, across) = self.pieces.shapes, self.scale
        spread = shapes.spread * (down * down, down * across, across * across)
        return Shapes(
            shapes.area * down * across, (shapes.middle + 0.5) * self.scale, spread, shapes.depth
        )

    @cached_property
    def sides(self) -> Array:
        """Of each choice, as it is turned."""
        return (self.shapes.sides[self.piece, :, None] * abs(self.turn)).sum(axis=1)

    @cached_property
    def thickness(self) -> float:
        """The usual shorter side, however the pieces lie."""
        (yy, yx, xx), shapes = self.shapes.spread.T, self.shapes
        return shapes.usual(np.sqrt(6 * (yy + xx - np.sqrt((yy - xx) ** 2 + 4 * yx * yx))))

    @cached_property
    def outlines(self) -> list[Array]:
        """Each piece's surveyed edge pixels, as offsets from its middle."""
        labels, size = self.pieces.labels, np.array(self.pieces.labels.shape)
        around = pad_around(labels, 1, self.pieces.wrap)
        edge = (around[2:, 1:-1] != around[:-2, 1:-1]) | (around[1:-1, 2:] != around[1:-1, :-2])
        edge[[0, -1]] = edge[:, [0, -1]] = True
        order = np.argsort(owners := labels[edge], kind="stable")
        away = np.argwhere(edge)[order] - self.pieces.shapes.middle[owners[order]]
        away -= np.rint(away / size) * size * self.pieces.wrap
        counts = np.bincount(owners, minlength=len(self.shapes.area))
        return [np.vstack([each, (0, 0)]) for each in np.split(away, np.cumsum(counts)[:-1])]

    @cached_property
    def fields(self) -> tuple[Array, Array]:
        """Each whole piece's signed distance, end to end; and its start, shape and corner."""
        labels, wrap, seen = self.pieces.labels, self.pieces.wrap, self.pieces.seen
        margin = math.ceil(MARGIN * self.thickness / self.scale.min()) + 2
        boxes, used = np.zeros((len(self.outlines), 5), np.int64), np.unique(self.piece)

        def field_of(piece: int) -> Array:
            points = np.rint(self.outlines[piece] + self.pieces.shapes.middle[piece]).astype(int)
            corner = points.min(axis=0) - margin
            lines = [np.arange(*ends) for ends in zip(corner, points.max(axis=0) + margin + 1)]
            rows, columns = (
                ((line >= 1) & (line < n - 1)) | wraps
                for line, n, wraps in zip(lines, labels.shape, wrap)
            )
            box = np.ix_(*(line % n for line, n in zip(lines, labels.shape)))
            shown = np.outer(rows, columns) & (True if seen is None else seen[box])
            field = np.empty(shown.shape, np.float32)
            signed_distance((shown & (labels[box] == piece)).view(np.uint8), field)
            boxes[piece, 1:] = *shown.shape, *corner
            return (field + np.float32(HIDDEN) * ~shown).ravel()

        fields = map_in_threads(field_of, used.tolist())
        boxes[used, 0] = np.cumsum([0, *map(len, fields[:-1])])
        return np.concatenate(fields), boxes


def misfit(a: Array, b: Array | float) -> Array:
    """Nearly the square of the logarithm of their ratio, in operations that round exactly."""
    return np.square(2 * (a - b) / (a + b))
