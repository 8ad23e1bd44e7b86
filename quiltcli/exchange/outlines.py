"""The outlines of a block's stones or slabs, as points that correspond from piece to piece."""

from typing import NamedTuple, Self

import numpy as np

from quiltcli.exchange.block import at_points
from quiltcli.raster.arrays import (
    Array,
    Pair,
    shape_of,
)
from quiltcli.raster.vectors import norm
from quiltcli.study.pieces import Pieces
from quiltcli.study.slabs import Slabs

STONE_POINTS = 32  # on an outline
SLAB_POINTS = 16
RAY_STEPS = 96
RAY_LENGTH = 3.2  # deviations of the stone's own pixels; a rectangle's corners lie at 2.45
PAINTED_SIDE = 2048  # pixels: slabs are painted as labels at no more than this size

# The terms of 1, v, u, v², vu and u² that a fit may use, from the plainest on.
STRETCHED = 0, 1, 2
TAPERED = 0, 1, 2, 4
BENT = 0, 1, 2, 3, 4, 5


class Outlines(NamedTuple):
    """A block's pieces, in its pixels."""

    labels: Array  # a picture of the block at any size, with -1 where there is no piece
    middles: Array  # (n, 2)
    points: Array  # (n, k, 2): offsets from the middle
    directions: Array  # (k, 2) integers: where each point would lie on a square
    fits: tuple[tuple[int, ...], ...]  # the terms of each way to fit them, other than a shift
    precision: float  # pixels: a smaller gap between outlines is no evidence of one
    whole: Array  # (n,): whether no edge cuts it

    @classmethod
    def of_stones(cls, pieces: Pieces, shape: Pair) -> Self:
        """Return the outlines of stones, along rays that are spread as each stone's pixels are."""
        scale = np.divide(shape, pieces.labels.shape)
        directions = _around_a_square(STONE_POINTS // 8)
        units = directions / norm(directions)[:, None]
        roots = _square_roots(pieces.shapes.spread)
        rays = units[:, :1] * roots[:, None, 0] + units[:, 1:] * roots[:, None, 1]
        middles = pieces.shapes.middle + 0.5
        step = RAY_LENGTH / RAY_STEPS
        along = (np.arange(RAY_STEPS)[:, None] + 0.5) * step
        places = np.floor(middles[:, None, None] + rays[:, :, None] * along).astype(np.int64)
        found = at_points(pieces.labels, shape_of(pieces.labels), places[..., 0], places[..., 1])
        lengths = step * (found == np.arange(len(middles))[:, None, None]).sum(axis=2)
        points = rays * lengths[..., None] * scale
        fits = STRETCHED, BENT
        precision = scale.max() / 2
        return cls(
            pieces.labels, middles * scale, points, directions, fits, precision, pieces.whole
        )

    @classmethod
    def of_slabs(cls, slabs: Slabs, own: Pair, shape: Pair) -> Self:
        """Return the corners of the slabs of a sample, whose `own` shape the block stretches."""
        corners = slabs.corners.swapaxes(1, 2)[..., ::-1] if slabs.transposed else slabs.corners
        corners = corners.reshape(-1, 4, 2) * np.divide(shape, own)
        middles = (corners[:, 0] + corners[:, 1] + corners[:, 2] + corners[:, 3]) / 4
        directions = _around_a_square(SLAB_POINTS // 8)
        down, across = (directions.T[..., None] / (SLAB_POINTS // 8) + 1) / 2
        top_left, top_right, bottom_left, bottom_right = (corners - middles[:, None]).swapaxes(
            0, 1
        )[:, :, None]
        tops = top_left + (top_right - top_left) * across
        points = tops + (bottom_left + (bottom_right - bottom_left) * across - tops) * down
        labels = _painted(corners, shape)
        return cls(labels, middles, points, directions, (TAPERED,), 0.5, np.ones(len(slabs), bool))


def _around_a_square(reach: int) -> Array:
    """Return the (8 reach, 2) whole points on the outline of a square around the origin."""
    points = np.indices((2 * reach + 1, 2 * reach + 1)).reshape(2, -1).T - reach
    return points[abs(points).max(axis=1) == reach]


def _square_roots(spread: Array) -> Array:
    """Return the symmetric (n, 2, 2) roots of second moments, which are given as yy, yx and xx."""
    yy, yx, xx = spread.T
    root = np.sqrt(np.maximum(yy * xx - yx * yx, 0))
    matrices = np.stack([yy + root, yx, yx, xx + root], axis=1).reshape(-1, 2, 2)
    return matrices / np.sqrt(yy + xx + 2 * root)[:, None, None]


def _painted(corners: Array, shape: Pair) -> Array:
    """Return a picture of the upright boxes of slabs with (n, 4, 2) corners, as labels."""
    factor = -(-max(shape) // PAINTED_SIDE)
    labels = np.full((shape[0] // factor, shape[1] // factor), -1, np.int32)
    corners = corners * np.divide(labels.shape, shape)
    tops, bottoms = corners[:, :2, 0].mean(axis=1), corners[:, 2:, 0].mean(axis=1)
    lefts, rights = corners[:, ::2, 1].mean(axis=1), corners[:, 1::2, 1].mean(axis=1)
    boxes = np.rint([tops, bottoms, lefts, rights]).astype(np.int64).T
    for label, (top, bottom, left, right) in enumerate(boxes):
        rows = np.arange(top, bottom) % labels.shape[0]
        labels[np.ix_(rows, np.arange(left, right) % labels.shape[1])] = label
    return labels
