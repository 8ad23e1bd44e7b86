"""The sample's own joints, laid end to end. Any order survives: herringbone, fans, or none."""

from itertools import product

import numpy as np

from quiltcli.masonry.stock import Cells, Stock
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.randomness import random_floats
from quiltcli.raster.vectors import matmul_2x2, vecmat
from quiltcli.study.turned_down import TurnedDown

MOST_STRETCH = 0.13  # that closes the repeats at the wrap
OUTLINE = 0.5  # how much another outline counts beside a stretch
_QUARTER = [(1, 0), (0.924, 0.383), (0.707, 0.707), (0.383, 0.924)]
DIRECTIONS = np.array([each for y, x in _QUARTER for each in ((y, x), (-x, y), (-y, -x), (x, -y))])


def own_joints(stock: Stock, size: Pair, wrap: Wrap, seed: int) -> Cells | TurnedDown:
    shapes, own = stock.shapes, stock.scale * stock.pieces.labels.shape
    if not all(stock.pieces.wrap):
        return TurnedDown("the sample does not tile")
    repeats = np.maximum(np.rint(size / own), 1)
    stretch = np.where(wrap, size / (repeats * own), 1)
    if abs(stretch - 1).max() > MOST_STRETCH:
        return TurnedDown(f"the size is not near a multiple of {own[1]:.0f}x{own[0]:.0f}")
    lines = [np.arange(n) if w else np.arange(-1, n + 2) for n, w in zip(repeats, wrap)]
    start = (shapes.middle + random_floats((2,), seed, 1) * own) % own
    middles = ((np.array([*product(*lines)])[:, None] * own + start) * stretch).reshape(-1, 2)
    models = np.resize(np.arange(len(start)), len(middles))
    extents = np.array([abs(each).max(axis=0) + 1 for each in stock.outlines]) * stock.scale
    shown = (wrap | (abs(2 * middles - size) < size + 2 * extents[models])).all(axis=1)
    middles, models = middles[shown], models[shown]

    spreads = shapes.spread[:, [[0, 1], [1, 2]]]
    cells = spreads * np.outer(stretch, stretch)
    choices = matmul_2x2(matmul_2x2(stock.turn.swapaxes(1, 2), spreads[stock.piece]), stock.turn)
    outlines = [each * stock.scale for each in stock.outlines]
    wanted = np.array([_outline(*each) for each in zip(outlines, spreads)])
    offered = np.array(
        [
            _outline(vecmat(outlines[k], turn), c)
            for k, turn, c in zip(stock.piece, stock.turn, choices)
        ]
    )
    table = np.empty((len(cells), len(choices)))
    for row, cell, outline in zip(table, cells, wanted):
        strain = np.square(_carrying(cell, choices) - np.eye(2)).sum(axis=(1, 2))
        row[:] = strain + OUTLINE * np.square(offered - outline).mean(axis=1)
    # Where a mask took a piece, the nearest will have to do.
    table -= table.min(axis=1, keepdims=True)
    return Cells(
        middles,
        2 * extents[models] * stretch,
        models,
        lambda some: table[models[some]],
        lambda chosen: _carrying(cells[models], choices[chosen]),
    )


def _outline(points: Array, spread: Array) -> Array:
    """How far a shape reaches in each direction, over how far its ellipse does."""
    radii = np.sqrt(4 * (vecmat(DIRECTIONS, spread) * DIRECTIONS).sum(axis=1))
    return vecmat(points, DIRECTIONS.T).max(axis=0) / radii


def _carrying(a: Array, b: Array) -> Array:
    """The matrices without a turn that carry shapes with second moments `a` onto `b`."""
    of_a, of_b = (m[..., :1, :1] * m[..., 1:, 1:] - np.square(m[..., :1, 1:]) for m in (a, b))
    both, adjugate = np.sqrt(of_a * of_b), a[..., ::-1, ::-1] * np.array([[1, -1], [-1, 1]])
    return (b + both / of_a * adjugate) / np.sqrt(
        (a * b).sum(axis=(-2, -1), keepdims=True) + 2 * both
    )
