"""A piece for each cell: one that fits, is not much used, and has no double near."""

import math

import numpy as np

from quiltcli.masonry._kernels import Echoes, assign
from quiltcli.masonry.stock import Cells, Stock
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.randomness import random_bits, random_floats

CANDIDATES = 48
SWEEPS = 12
# Costs, as squares of a stretch:
LUCK = 0.002  # which keeps equal bricks from being taken in one order
USE = 0.007  # of each time that a piece is used more than the mean
DOUBLE = 0.045  # of a double within NEAR pieces
NEAR = 2.7
AGAIN = 0.03  # of a piece that has the same cell in every other repeat
ECHO = 0.0004  # of the squared number of other doubles at the same offset
FEW_COPIES, BINS = 12, 7  # with more, no offset stands out; offsets count in this part of a piece
ROWS = 2048


def pieces_for(stock: Stock, cells: Cells, size: Pair, wrap: Wrap, seed: int) -> Array:
    """Each cell's choice of the stock."""
    picks, costs = [], []
    for top in range(0, len(cells.middles), ROWS):
        misfits = cells.misfits(slice(top, top + ROWS))
        misfits = misfits + LUCK * random_floats(misfits.shape, seed, 5, top)
        picks.append(_lowest(misfits, min(CANDIDATES, misfits.shape[1])))
        costs.append(np.take_along_axis(misfits, picks[-1], axis=1))
    labels, stones = stock.pieces.labels, np.unique(stock.piece)
    # The mean distance from joint to joint, down and across.
    joints = np.array([np.count_nonzero(np.diff(labels, axis=k)) for k in (0, 1)])
    pitch = stock.scale * labels.size / (1 + joints)
    middles = np.where(wrap, cells.middles % size, cells.middles) / (NEAR * pitch)
    order, copies = np.argsort(middles[:, 0], kind="stable"), len(middles) / len(stones)
    candidates = np.concatenate(picks)[order]
    weights = (
        USE / math.sqrt(max(copies / 4, 1)),
        DOUBLE,
        AGAIN * min(2 / copies, 1),
        ECHO * min(4 / copies, 1) ** 3,
    )
    periods = np.multiply(wrap, size) / (NEAR * pitch)
    best = assign(
        stock.piece[candidates].astype(np.int32),
        np.concatenate(costs)[order],
        middles[order],
        cells.models[order].astype(np.int32),
        len(stock.shapes.area),
        periods,
        weights,
        _echoes(
            middles[order], np.divide(size, NEAR * pitch), wrap, len(stock.shapes.area), copies
        ),
        SWEEPS,
        random_bits(seed, 6),
    )
    chosen = np.empty(len(order), np.int64)
    chosen[order] = candidates[np.arange(len(order)), best]
    return chosen


def _lowest(values: Array, count: int) -> Array:
    """The start of each row's stable `argsort`, without sorting the rest."""
    among = values <= np.partition(values, count - 1)[:, count - 1, None]
    kept = np.argsort(~among, kind="stable")[:, : among.sum(axis=1).max()]
    order = np.argsort(np.take_along_axis(values, kept, 1), kind="stable")
    return np.take_along_axis(kept, order[:, :count], 1)


def _echoes(middles: Array, size: Array, wrap: Wrap, count: int, copies: float) -> Echoes:
    span = np.where(wrap, size, 2 * size + 2)
    shape = np.ceil(span * NEAR * BINS * (copies <= FEW_COPIES)).astype(int).clip(1)
    bins = (np.floor(middles / span % 1 * shape) % shape).astype(np.int32)
    return Echoes(bins, (shape[0], shape[1]), count, 2 * FEW_COPIES * (copies <= FEW_COPIES))
