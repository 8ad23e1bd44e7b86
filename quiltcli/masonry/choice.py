"""Choosing a piece for each cell: one that fits, is not much used, and has no duplicate near."""

import math

import numpy as np

from quiltcli.masonry._kernels import Echoes, assign
from quiltcli.masonry.cells import Cells
from quiltcli.masonry.stock import Stock
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.randomness import random_bits, random_floats

CANDIDATES = 48  # the best-fitting choices, which are all that a cell considers
SWEEPS = 12  # how often each cell's choice is made
CELLS_AT_ONCE = 2048  # limits the memory for their misfits
NEAR_PIECES = 2.7  # duplicates that are less than so many pieces apart are near
MAX_ECHO_COPIES = 12  # cells per piece: with more, no offset between duplicates stands out
ECHO_BINS = 7  # per piece: how finely those offsets are told apart
TIE_STREAM = 5  # keys the random numbers that break ties in fit
SWEEP_STREAM = 6  # keys the random numbers of the sweeps

# Costs, on the scale of `misfit`.
TIE_NOISE = 0.002  # the most that is added at random, so that equal bricks come in no fixed order
USE_COST = 0.007  # for each other cell that has the piece
DUPLICATE_COST = 0.045  # for a duplicate that is near
ECHO_COST = 0.0004  # times the squared number of other pairs of duplicates at the same offset


def choose_pieces(stock: Stock, cells: Cells, size: Pair, wrap: Wrap, seed: int) -> Array:
    """Return each cell's choice, as an index into the stock."""
    # The kernel takes cells sorted by row, and lengths in units of the distance that is near.
    unit = NEAR_PIECES * _joint_spacing(stock)
    middles = np.where(wrap, cells.middles % size, cells.middles) / unit
    order = np.argsort(middles[:, 0], kind="stable")
    middles = middles[order]
    extent = np.divide(size, unit)

    candidates, costs = _shortlists(cells, seed)
    candidates = candidates[order]
    costs = costs[order]
    copies = len(middles) / len(np.unique(stock.piece_of))
    best = assign(
        pieces=stock.piece_of[candidates].astype(np.int32),
        costs=costs,
        middles=middles,
        count=stock.piece_count,
        periods=np.where(wrap, extent, 0),
        weights=_cost_weights(copies),
        echoes=_echo_counter(middles, extent, wrap, stock.piece_count, copies),
        sweeps=SWEEPS,
        key=random_bits(seed, SWEEP_STREAM),
    )
    chosen = np.empty(len(order), np.int64)
    chosen[order] = candidates[np.arange(len(order)), best]
    return chosen


def _joint_spacing(stock: Stock) -> Array:
    """Return the mean distance from joint to joint, down and across, in the sample's pixels."""
    labels = stock.pieces.labels
    crossings = np.array([np.count_nonzero(np.diff(labels, axis=axis)) for axis in (0, 1)])
    return stock.scale * labels.size / (1 + crossings)


def _shortlists(cells: Cells, seed: int) -> tuple[Array, Array]:
    """Return the choices that fit each cell best and their costs, both as (cells, candidates)."""
    candidates = []
    costs = []
    for start in range(0, len(cells.middles), CELLS_AT_ONCE):
        misfits = cells.misfits(slice(start, start + CELLS_AT_ONCE))
        misfits = misfits + TIE_NOISE * random_floats(misfits.shape, seed, TIE_STREAM, start)
        best = _argsort_lowest(misfits, min(CANDIDATES, misfits.shape[1]))
        candidates.append(best)
        costs.append(np.take_along_axis(misfits, best, axis=1))
    return np.concatenate(candidates), np.concatenate(costs)


def _argsort_lowest(values: Array, count: int) -> Array:
    """Return the first `count` columns of each row's stable `argsort`, without sorting the rest.

    `argpartition` alone would not break ties in a fixed way.
    """
    is_low = values <= np.partition(values, count - 1)[:, count - 1, None]
    columns = np.argsort(~is_low, kind="stable")[:, : is_low.sum(axis=1).max()]
    order = np.argsort(np.take_along_axis(values, columns, 1), kind="stable")
    return np.take_along_axis(columns, order[:, :count], 1)


def _cost_weights(copies: float) -> tuple[float, float, float]:
    """Return the weights for `assign`, if there are so many cells for each piece.

    The more often each piece has to be used, the less a repeat can be avoided, or should cost.
    """
    use = USE_COST / math.sqrt(max(copies / 4, 1))
    echo = ECHO_COST * min(4 / copies, 1) ** 3
    return use, DUPLICATE_COST, echo


def _echo_counter(
    middles: Array, extent: Array, wrap: Wrap, piece_count: int, copies: float
) -> Echoes:
    """Return an empty histogram of offsets between duplicates, for a result of that `extent`."""
    if copies > MAX_ECHO_COPIES:
        # This one remembers no cells, and so counts nothing.
        return Echoes(np.zeros(middles.shape, np.int32), (1, 1), piece_count, 0)
    # The histogram always wraps. Where the result does not, it needs room for both signs.
    span = np.where(wrap, extent, 2 * extent + 2)
    shape = np.ceil(span * NEAR_PIECES * ECHO_BINS).astype(int).clip(1)
    bins = (np.floor(middles / span % 1 * shape) % shape).astype(np.int32)
    return Echoes(bins, (shape[0], shape[1]), piece_count, 2 * MAX_ECHO_COPIES)
