"""Where patches go, and the diagonal order in which they go there (Raad and Galerne, Algorithm 4).

A cell is the place of one patch. A line is a rising array of the pixels at which cells start
along one axis, and a grid has a cell at each crossing of two lines.
"""

import math
from collections.abc import Iterator

import numpy as np

from quiltcli.limits import require_memory
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.records import Record

CELL_BYTES = 150  # the memory that a cell takes, apart from its mask
SPREAD_PARTS = 16  # an overlap may lose one of so many parts, to save a line of cells


def paper_line(length: int, patch: int, overlap: int) -> Array:
    """Return the paper's line: a fixed step, with the last cell overhanging."""
    step = patch - overlap
    count = max(1, -(-(length - overlap) // step))
    return np.arange(count) * step


def without_sliver(line: Array, length: int, patch: int, overlap: int) -> Array:
    """Return the paper's line without its last cell, if the others can be spread to do its work.

    A cell that adds only a sliver takes as long as any other.
    """
    gaps = len(line) - 2
    if gaps > 0 and length - line[-2] - patch <= gaps * (overlap // SPREAD_PARTS):
        return np.arange(gaps + 1) * (length - patch) // gaps
    return line


def fitted_line(start: int, stop: int, patch: int, overlap: int) -> Array:
    """Return a line of evenly spaced cells that cover a range and end with it."""
    span = stop - start - patch
    gaps = max(0, -(-span // (patch - overlap)))
    return start + np.arange(gaps + 1) * span // max(gaps, 1)


def ring_line(length: int, patch: int, overlap: int) -> Array:
    """Return a line of evenly spaced cells around a side that wraps."""
    count = -(-length // (patch - overlap))
    return np.arange(count) * length // count


def closing_line(length: int, patch: int, overlap: int) -> Array:
    """Return a ring of cells for a blank side, such that the last one has a gap left to close.

    Otherwise the one before it would meet the first with next to no overlap, and leave an edge.
    """
    line = ring_line(length, patch, overlap)
    fewer = len(line) - 1
    if fewer > 1 and 0 <= line[-2] + patch - length < overlap // 2 and length < fewer * patch:
        return np.arange(fewer) * length // fewer
    return line


def covering_lines(
    size: Pair, patch: Pair, overlap: Pair, wrap: Wrap, flush: int | None = None
) -> tuple[Array, Array]:
    """Return the rows and columns of cells that cover a picture, if their plan fits in memory.

    Along the axis `flush`, no cell overhangs.
    """
    cells = math.prod(size[axis] // (patch[axis] - overlap[axis]) + 1 for axis in (0, 1))
    require_memory(cells * (CELL_BYTES + math.prod(patch) // 4), f"A plan of {cells:,} patches")
    lines = []
    for axis in (0, 1):
        sizes = size[axis], patch[axis], overlap[axis]
        if wrap[axis]:
            lines.append(closing_line(*sizes))
        elif axis == flush:
            lines.append(fitted_line(0, *sizes))
        else:
            lines.append(paper_line(*sizes))
    return lines[0], lines[1]


class CellGrid(Record):
    """A grid of cells, numbered in the order they are placed."""

    size: Pair  # of the result
    wrap: Wrap  # the axes along which the result wraps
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
        """Return the grid with a cell at every crossing of two lines, or at the `active` ones."""
        ys, xs = lines
        if active is None:
            active = np.ones((len(ys), len(xs)), bool)
        cells = _in_diagonal_order(active, xs, patch[1])
        order = np.full(active.shape, -1)
        order[tuple(cells.T)] = np.arange(len(cells))
        latest = _latest_overlapped(order, lines, patch, size, wrap)
        after = np.maximum.accumulate(latest[tuple(cells.T)] + 1)
        corners = np.column_stack([ys[cells[:, 0]], xs[cells[:, 1]]])
        height = size[0] if wrap[0] else max(size[0], int(ys[-1]) + patch[0])
        width = size[1] if wrap[1] else max(size[1], int(xs[-1]) + patch[1])
        return cls(size, wrap, (height, width), order, cells, corners, after)

    def __len__(self) -> int:
        """Return the number of cells."""
        return len(self.cells)

    def finished_near(self, number: int, reach: Pair) -> Array:
        """Return the cells within `reach` cells of one that are surely finished when it starts."""
        row, column = self.cells[number].tolist()
        near = self.order[
            max(row - reach[0], 0) : row + reach[0] + 1,
            max(column - reach[1], 0) : column + reach[1] + 1,
        ]
        # As unsigned, the -1 of a missing cell is larger than any number.
        return near[near.view(np.uintp) < int(self.after[number])]


def _in_diagonal_order(active: Array, xs: Array, patch_width: int) -> Array:
    """Return the (n, 2) rows and columns of the active cells, one diagonal after another."""
    # A row trails the one above by the most cells that one patch spans: the paper's 2.
    skew = int((np.searchsorted(xs, xs + patch_width) - np.arange(len(xs))).max())
    cells = np.argwhere(active)
    return cells[np.argsort(cells[:, 0] * skew + cells[:, 1], kind="stable")]


def _latest_overlapped(
    order: Array, lines: tuple[Array, Array], patch: Pair, size: Pair, wrap: Wrap
) -> Array:
    """Return, for each cell of `order`, the number of the last earlier one it overlaps, or -1."""
    latest = np.full(order.shape, -1)
    down = _overlapping(lines[0], patch[0], size[0] if wrap[0] else None)
    across = list(_overlapping(lines[1], patch[1], size[1] if wrap[1] else None))
    for rows, rows_touch in down:
        for columns, columns_touch in across:
            other = order[np.ix_(rows, columns)]
            earlier = np.outer(rows_touch, columns_touch) & (other < order)
            np.maximum(latest, other, out=latest, where=earlier)
    return latest


def _overlapping(line: Array, patch: int, ring: int | None) -> Iterator[tuple[Array, Array]]:
    """Yield each cell's partner along a line, and whether the two overlap, for each offset.

    The offsets are 0, 1, -1, 2 and so on, until no cell overlaps its partner. `ring` is the length
    of the side in pixels, if it wraps.
    """
    cells = np.arange(len(line))
    offsets = len(line) // 2 + 1 if ring else len(line)
    for offset in range(offsets):
        for sign in (1, -1) if offset else (1,):
            partner = cells + sign * offset
            inside = (partner >= 0) & (partner < len(line))
            partner %= len(line)
            gap = abs(line[partner] - line)
            touch = np.minimum(gap, ring - gap) < patch if ring else inside & (gap < patch)
            if not touch.any():
                return
            yield partner, touch
