"""Laying out a result by repeating the sample's own joints end to end.

Any arrangement survives this: herringbone, fans, or none. But the sample must tile. Each cell has
the shape of one piece of the sample, its *model*, and may be filled by any piece of a like shape.
"""

from itertools import product

import numpy as np

from quiltcli.masonry.cells import Cells
from quiltcli.masonry.stock import Stock
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.randomness import random_floats
from quiltcli.raster.vectors import matmul_2x2, vecmat
from quiltcli.study.turned_down import TurnedDown

MAX_STRETCH = 0.13  # of the sample, to make a whole number of repeats fit a result that wraps
OUTLINE_WEIGHT = 0.5  # the cost of a difference in outline, relative to that of a stretch
SHIFT_STREAM = 1  # keys the random numbers for where the repeats begin
_QUADRANT = [(1, 0), (0.924, 0.383), (0.707, 0.707), (0.383, 0.924)]  # at 0° to 67.5°
# (16, 2): unit vectors all round the circle, along which outlines are compared.
DIRECTIONS = np.array([[(y, x), (-x, y), (-y, -x), (x, -y)] for y, x in _QUADRANT]).reshape(-1, 2)


def cells_from_sample_joints(stock: Stock, size: Pair, wrap: Wrap, seed: int) -> Cells | TurnedDown:
    """Return cells that repeat the sample's over the result, or the reason why they cannot."""
    if not all(stock.pieces.wrap):
        return TurnedDown("the sample does not tile")
    period = stock.scale * stock.pieces.labels.shape
    repeats = np.maximum(np.rint(size / period), 1)
    stretch = np.where(wrap, size / (repeats * period), 1)
    if abs(stretch - 1).max() > MAX_STRETCH:
        return TurnedDown(f"the size is not near a multiple of {period[1]:.0f}x{period[0]:.0f}")

    middles = (_repeated_middles(stock, period, repeats, wrap, seed) * stretch).reshape(-1, 2)
    models = np.resize(np.arange(stock.piece_count), len(middles))
    radii = np.array([abs(outline).max(axis=0) + 1 for outline in stock.outlines]) * stock.scale
    touches_result = abs(2 * middles - size) < size + 2 * radii[models]
    kept = (touches_result | wrap).all(axis=1)
    middles = middles[kept]
    models = models[kept]

    # Shapes are compared by their second moments, as 2x2 matrices.
    moments = stock.shapes.spread[:, [[0, 1], [1, 2]]]
    model_moments = moments * np.outer(stretch, stretch)
    inverse_turns = stock.turns.swapaxes(1, 2)
    choice_moments = matmul_2x2(matmul_2x2(inverse_turns, moments[stock.piece_of]), stock.turns)
    costs = _shape_costs(stock, moments, model_moments, choice_moments)
    return Cells(
        middles=middles,
        sides=2 * radii[models] * stretch,
        models=models,
        misfits=lambda cells: costs[models[cells]],
        linear_maps=lambda chosen: _stretch_between(model_moments[models], choice_moments[chosen]),
    )


def _repeated_middles(stock: Stock, period: Array, repeats: Array, wrap: Wrap, seed: int) -> Array:
    """Return the pieces' middles in each repeat of the shifted sample, as (repeats, pieces, 2).

    Along an axis that does not wrap, there are spare repeats beyond both edges.
    """
    indices = [
        np.arange(count) if wraps else np.arange(-1, count + 2)
        for count, wraps in zip(repeats, wrap)
    ]
    shift = random_floats((2,), seed, SHIFT_STREAM) * period
    middles = (stock.shapes.middle + shift) % period
    return np.array(list(product(*indices)))[:, None] * period + middles


def _shape_costs(
    stock: Stock, moments: Array, model_moments: Array, choice_moments: Array
) -> Array:
    """Return the (pieces, choices) cost of each choice in the place of each piece.

    The second moments are those of the pieces as they lie in the sample, of the same as they are
    stretched in the result, and of the choices.
    """
    outlines = [outline * stock.scale for outline in stock.outlines]
    model_profiles = [_outline_profile(*piece) for piece in zip(outlines, moments)]
    choice_profiles = np.array(
        [
            _outline_profile(vecmat(outlines[piece], turn), choice)
            for piece, turn, choice in zip(stock.piece_of, stock.turns, choice_moments)
        ]
    )
    costs = np.empty((len(model_moments), len(choice_moments)))
    for row, model, profile in zip(costs, model_moments, model_profiles):
        strain = np.square(_stretch_between(model, choice_moments) - np.eye(2)).sum(axis=(1, 2))
        row[:] = strain + OUTLINE_WEIGHT * np.square(choice_profiles - profile).mean(axis=1)
    # A piece that a mask hides is not in the stock, so the most alike has to count as a full fit.
    costs -= costs.min(axis=1, keepdims=True)
    return costs


def _outline_profile(outline: Array, moments: Array) -> Array:
    """Return how far an outline reaches in each of `DIRECTIONS`, relative to its ellipse.

    That is the ellipse with the same second `moments`.
    """
    radii = np.sqrt(4 * (vecmat(DIRECTIONS, moments) * DIRECTIONS).sum(axis=1))
    return vecmat(outline, DIRECTIONS.T).max(axis=0) / radii


def _stretch_between(source: Array, target: Array) -> Array:
    """Return the matrices that stretch shapes with one set of second moments to another.

    All are (..., 2, 2). Each is the symmetric M with M @ source @ M = target, so it does not turn.
    """
    determinant = _determinant(source)
    root = np.sqrt(determinant * _determinant(target))
    adjugate = source[..., ::-1, ::-1] * np.array([[1, -1], [-1, 1]])
    trace = (source * target).sum(axis=(-2, -1), keepdims=True)
    return (target + root / determinant * adjugate) / np.sqrt(trace + 2 * root)


def _determinant(matrices: Array) -> Array:
    """Return the determinants of symmetric (..., 2, 2) matrices, as (..., 1, 1)."""
    return matrices[..., :1, :1] * matrices[..., 1:, 1:] - np.square(matrices[..., :1, 1:])
