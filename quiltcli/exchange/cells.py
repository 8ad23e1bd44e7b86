"""Dividing a block into cells, whose borders follow low, unremarkable ground.

What lies along a border stays in every repeat, so it should be nothing that one would notice.
"""

import math

import numpy as np

from quiltcli.engine.seams._kernels import cumulative_error, trace
from quiltcli.raster.arrays import Array, Pair, Wrap, box_mean
from quiltcli.study.design import Design

# Cells along the side of a square block, if they are then large enough.
CELLS = 4
GUARDED_CELLS = 6  # a smaller one more often finds a place with its own edges
MOST_CELLS = 24  # whatever size is asked for, since each is searched for alone
LEAST_CELL = 36  # pixels
WANDER = 0.15  # of a cell: how far a border may stray from its straight line


def usual_cell(shape: Pair, *, guarded: bool) -> int:
    """Return the side of a block's cells, where none is given."""
    return max(math.isqrt(shape[0] * shape[1]) // (GUARDED_CELLS if guarded else CELLS), LEAST_CELL)


def cell_counts(shape: Pair, cell: Pair) -> Pair:
    """Return how many cells of about a size a block has, down and across."""
    down, across = (
        min(max(round(side / wanted), 2), MOST_CELLS) for side, wanted in zip(shape, cell)
    )
    return down, across


def cell_labels(design: Design, counts: Pair, wrap: Wrap) -> Array:
    """Return a small picture of each pixel's cell. No cell crosses an edge that does not `wrap`."""
    costs = _remarkableness(design)
    rows = _lanes(costs, counts[0], wrap[0])
    columns = _lanes(costs.T, counts[1], wrap[1]).T
    return rows * counts[1] + columns


def _lanes(costs: Array, count: int, wraps: bool) -> Array:
    """Return each pixel's lane, of `count` that run along the rows between cheap borders."""
    height = len(costs)
    reach = int(WANDER * height / count)
    # The first border lies inside, since a tile often has a joint along its edge.
    middles = (2 * np.arange(count) + 1) * height // (2 * count)
    if not wraps:
        middles = np.arange(1, count) * height // count
    lane = np.zeros(costs.shape, np.int32)
    for middle in middles.tolist():
        total = cumulative_error(costs[middle - reach : middle + reach + 1].T)
        above = np.zeros(total.shape, np.uint8)
        trace(total, 0, int(total[0].argmin()), above)
        lane += np.arange(height)[:, None] >= middle - reach + above.sum(axis=1, dtype=np.int32)
    return lane % count


def _remarkableness(design: Design) -> Array:
    """Return, as int32, how far each pixel's colour is from the usual one, and how high it lies."""
    coarse = design.survey.coarse
    colour = coarse.colour.astype(np.int32)
    costs = abs(colour - box_mean(colour, max(len(colour) // 16, 1))).sum(axis=2, dtype=np.int32)
    if coarse.relief is not None:
        costs += coarse.relief[..., 0]
    return box_mean(costs, 1)
