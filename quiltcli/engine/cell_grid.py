"""Where patches go, and the diagonal order in which they go there (Algorithm 4)."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from quiltcli.limits import require_memory
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.records import Record

CELL_BYTES = 150


def paper_line(length: int, patch: int, overlap: int) -> Array:
    """The paper's cells along one side: a fixed step, with the last one overhanging."""
    step = patch - overlap
    return np.arange(max(1, -(-(length - overlap) // step))) * step


def fitted_line(start: int, stop: int, patch: int, overlap: int) -> Array:
    """Evenly spaced cells that cover a range and end with it."""
    gaps = max(0, -(-(stop - start - patch) // (patch - overlap)))
    return start + np.arange(gaps + 1) * (stop - start - patch) // max(gaps, 1)


def ring_line(length: int, patch: int, overlap: int) -> Array:
    """Evenly spaced cells around a side that wraps."""
    count = -(-length // (patch - overlap))
    return np.arange(count) * length // count


def closing_line(length: int, patch: int, overlap: int) -> Array:
    """A ring of cells on a blank side, where the last one must have a gap left to close.

    Otherwise the one before it would meet the first with next to no overlap, and leave an edge.
    """
    line = ring_line(length, patch, overlap)
    fewer = len(line) - 1
    if fewer > 1 and 0 <= line[-2] + patch - length < overlap // 2 and length < fewer * patch:
        return np.arange(fewer) * length // fewer
    return line


def _overlapping(line: Array, patch: int, ring: int | None) -> Iterator[tuple[Array, Array]]:
    """For each offset along a line: each cell's partner there, and whether the two overlap."""
    cells = np.arange(len(line))
    for offset in range(len(line) // 2 + 1 if ring else len(line)):
        for sign in (1, -1) if offset else (1,):
            partner = cells + sign * offset
            inside = (partner >= 0) & (partner < len(line))
            partner %= len(line)
            gap = abs(line[partner] - line)
            touch = np.minimum(gap, ring - gap) < patch if ring else inside & (gap < patch)
            if not touch.any():
                return
            yield partner, touch


class CellGrid(Record):
    """A grid of cells, numbered in the order they are placed."""

    size: Pair  # of the result
    wrap: Wrap
    extent: Pair  # of the canvas, which also holds the overhang
    order: Array  # (rows, columns): each cell's number, or -1 where there is none
    cells: Array  # (n, 2): each cell's row and column in the grid
    corners: Array  # (n, 2): each cell's top left pixel
    after: Array  # (n,): cells below this number must be finished before each one starts

    @classmethod
    def of(
        cls,
        size: Pair,
        lines: tuple[Array, Array],
        patch: Pair,
        wrap: Wrap = (False, False),
        active: Array | None = None,
    ) -> "CellGrid":
        """Cells at every crossing of two lines, or at the `active` ones."""
        ys, xs = lines
        if active is None:
            active = np.ones((len(ys), len(xs)), bool)
        # A row trails the one above by the most cells that one patch spans: the paper's 2.
        skew = int((np.searchsorted(xs, xs + patch[1]) - np.arange(len(xs))).max())
        cells = np.argwhere(active)
        cells = cells[np.argsort(cells[:, 0] * skew + cells[:, 1], kind="stable")]
        order = np.full(active.shape, -1)
        order[tuple(cells.T)] = np.arange(len(cells))

        latest = np.full(active.shape, -1)
        across = list(_overlapping(xs, patch[1], size[1] if wrap[1] else None))
        for rows, rows_touch in _overlapping(ys, patch[0], size[0] if wrap[0] else None):
            for columns, columns_touch in across:
                other = order[np.ix_(rows, columns)]
                earlier = np.outer(rows_touch, columns_touch) & (other < order)
                np.maximum(latest, other, out=latest, where=earlier)

        height, width = (
            side if wraps else max(side, int(line[-1]) + span)
            for side, wraps, line, span in zip(size, wrap, lines, patch)
        )
        corners = np.column_stack([ys[cells[:, 0]], xs[cells[:, 1]]])
        after = np.maximum.accumulate(latest[tuple(cells.T)] + 1)
        return cls(size, wrap, (height, width), order, cells, corners, after)

    def __len__(self) -> int:
        return len(self.cells)

    def finished_near(self, number: int, reach: Pair) -> Array:
        """The cells within `reach` of one that are certain to be finished when it starts."""
        row, column = self.cells[number].tolist()
        near = self.order[
            max(row - reach[0], 0) : row + reach[0] + 1,
            max(column - reach[1], 0) : column + reach[1] + 1,
        ]
        # As unsigned, the -1 of a missing cell is larger than any number.
        return near[near.view(np.uintp) < int(self.after[number])]


def covering_lines(
    size: Pair, patch: Pair, overlap: Pair, wrap: Wrap, flush: int | None = None
) -> tuple[Array, Array]:
    """The rows and columns of cells that cover a picture, unless they are too many to hold.

    Along the axis `flush`, none overhangs.
    """
    cells = math.prod(n // (p - o) + 1 for n, p, o in zip(size, patch, overlap))
    require_memory(cells * (CELL_BYTES + math.prod(patch) // 4), f"A plan of {cells:,} patches")
    ys, xs = (
        (closing_line if wraps else partial(fitted_line, 0) if axis == flush else paper_line)(
            *sizes
        )
        for axis, (*sizes, wraps) in enumerate(zip(size, patch, overlap, wrap))
    )
    return ys, xs
