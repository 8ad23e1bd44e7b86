"""What earlier cells chose, as advice for the next: against garbage, repeats and verbatim copies.

A cell looks only at cells that are certain to be finished when it starts, so the advice does not
depend on the number of workers.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from quiltcli.engine.mix import assign_samples
from quiltcli.engine.search._kernels import stamp
from quiltcli.engine.search.fast import bar_radius
from quiltcli.engine.search.query import NOWHERE
from quiltcli.engine.stage import Stage
from quiltcli.raster.arrays import Array, Pair, shape_of

NEARBY_CELLS = 5
PROHIBITIVE = 1e12


class Usage:
    """How much of the sample under each position has been used, overall and nearby."""

    def __init__(self, stage: Stage) -> None:
        self.stage, self.counted = stage, 0
        factor = stage.search.factor
        self.allowed = stage.search.allowed[::factor, ::factor]
        self.everywhere = bool(self.allowed.all())
        self.room = int(np.count_nonzero(self.allowed))
        self.use = np.zeros(self.allowed.shape)
        # How much of what one patch shows lies under another, by their offset. Counting the whole
        # of the second favours the sample's rim, which few positions can reach.
        sides = [max(1, step // factor) for step in stage.settings.step]
        rims = [round(overlap / factor / 2) for overlap in stage.settings.overlap]
        down, across = (np.convolve([1] * n, [1] * (n + 2 * rim)) for n, rim in zip(sides, rims))
        self.shared = np.outer(down, across).astype(np.float64)  # whole, so sums are exact
        self.area = math.prod(sides)
        self.owners = None
        if (samples := len(stage.atlas.shapes)) > 1 and stage.settings.balance:
            self.owners = assign_samples(shape_of(stage.grid.order), samples, stage.settings.seed)
            self.row_owners = stage.atlas.row_samples[::factor][: len(self.use)]

    def penalty(self, cell: int) -> Array | None:
        stage, settings = self.stage, self.stage.settings
        if not (settings.balance or settings.variety):
            return None
        finished = int(stage.grid.after[cell])
        penalty = np.zeros(self.use.shape)
        if settings.variety:
            self._add(penalty, stage.grid.finished_near(cell, (NEARBY_CELLS, NEARBY_CELLS)))
            penalty *= settings.variety / self.area
        if settings.balance:
            self._add(self.use, slice(self.counted, finished))
            self.counted = finished
            overuse = self.use - (self.use if self.everywhere else self.use[self.allowed]).min()
            mean = finished * self.area / self.room
            # Chance alone spreads the counts by their square root.
            overuse *= settings.balance / self.area / math.sqrt(max(1.0, mean))
            penalty += overuse
        if self.owners is not None:
            owner = self.owners[tuple(stage.grid.cells[cell])]
            penalty[self.row_owners != owner] += PROHIBITIVE
        return penalty

    def _add(self, use: Array, cells: slice | Array) -> None:
        stamp(use, self.stage.positions[cells, 0] // self.stage.search.factor, self.shared)


class Continuation(NamedTuple):
    position: Pair  # that would continue a neighbour
    first: int  # the first cell of that one's copy


class Copies:
    """Runs of cells that continue each other. Each is confined to a box below its first cell.

    Counting a copy's area would not bound it: cells on one diagonal cannot see each other.
    """

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.radius = bar_radius(stage.settings.patch)
        self.box = self._box() if stage.settings.max_copy < 1 else None

    def _box(self) -> Pair:
        """The most rows and columns of cells, near a square, that stay within the limit."""
        settings = self.stage.settings
        limit = settings.max_copy * self.stage.atlas.least_area

        def sides(cells: list[int]) -> list[int]:
            return [n * step + o for n, step, o in zip(cells, settings.step, settings.overlap)]

        box = [1, 1]
        while True:
            height, width = sides(box)
            grown = [box[0] + (height < width), box[1] + (height >= width)]
            if math.prod(sides(grown)) > limit:
                return box[0], box[1]
            box = grown

    def continuations(self, cell: int) -> list[Continuation]:
        """One for each finished neighbour. They are too few for NumPy to pay."""
        stage, found = self.stage, []
        corners, positions = stage.grid.corners, stage.positions
        y, x = corners[cell].tolist()
        for near in stage.grid.finished_near(cell, (1, 1)).tolist():
            shift = y - corners.item(near, 0), x - corners.item(near, 1)
            position = stage.atlas.moved(positions[near, 0].tolist(), shift)
            found.append(Continuation(position, stage.copies.item(near)))
        return found

    def barred(self, cell: int, continuations: list[Continuation]) -> Array:
        """The continuations that would make a copy too large, or weld two together."""
        if self.box is None:
            return NOWHERE
        cells = self.stage.grid.cells
        (row, column), (rows, columns) = cells[cell].tolist(), self.box
        return positions_of(
            position
            for position, first in continuations
            if not 0 <= row - cells.item(first, 0) < rows
            or not 0 <= column - cells.item(first, 1) < columns
            or any(other == position and its != first for other, its in continuations)
        )

    def join(self, cell: int, continuations: list[Continuation]) -> None:
        """Record which copy a finished cell belongs to."""
        if self.box is not None and continuations:
            y, x = self.stage.positions[cell, 0].tolist()
            gaps = [max(abs(y - v), abs(x - u)) for (v, u), _ in continuations]
            if min(gaps) <= self.radius:
                self.stage.copies[cell] = continuations[gaps.index(min(gaps))].first


def positions_of(pairs: Iterable[Pair]) -> Array:
    return np.array(found, np.int64) if (found := list(pairs)) else NOWHERE
