"""Limiting verbatim copies: runs of patches that continue each other in the sample.

A cell looks only at cells that are certain to be finished when it starts, so what it is barred from
does not depend on the number of workers.
"""

import math
from typing import NamedTuple

from quiltcli.engine.search.fast import bar_radius
from quiltcli.engine.search.query import NOWHERE, as_positions
from quiltcli.engine.settings import Settings
from quiltcli.engine.stage import Stage
from quiltcli.raster.arrays import Array, Pair


class Continuation(NamedTuple):
    """The patch that would carry on exactly where a neighbouring cell's patch ends."""

    position: Pair  # in the atlas
    first: int  # the first cell of the neighbour's copy


class Copies:
    """Tracks the copies of a stage, and confines each to a box of cells below its first.

    Counting a copy's area would not bound it: cells on one diagonal cannot see each other.
    """

    def __init__(self, stage: Stage) -> None:
        """Size the box by `max_copy`. At 1 there is none, and copies are not tracked."""
        settings = stage.settings
        self.stage = stage
        self.radius = bar_radius(settings.patch)
        self.box = None
        if settings.max_copy < 1:
            self.box = _largest_box(settings, settings.max_copy * stage.atlas.least_area)

    def continuations(self, cell: int) -> list[Continuation]:
        """Return the continuation of each finished neighbour. They are too few for NumPy to pay."""
        stage = self.stage
        corners = stage.grid.corners
        y, x = corners[cell].tolist()
        found = []
        for neighbour in stage.grid.finished_near(cell, (1, 1)).tolist():
            shift = y - corners.item(neighbour, 0), x - corners.item(neighbour, 1)
            position = stage.atlas.moved(stage.positions[neighbour, 0].tolist(), shift)
            found.append(Continuation(position, stage.copies.item(neighbour)))
        return found

    def barred(self, cell: int, continuations: list[Continuation]) -> Array:
        """Return the (n, 2) positions that would make a copy too large, or join two into one."""
        if self.box is None:
            return NOWHERE
        cells = self.stage.grid.cells
        row, column = cells[cell].tolist()
        rows, columns = self.box
        barred = []
        for position, first in continuations:
            down = row - cells.item(first, 0)
            across = column - cells.item(first, 1)
            in_box = 0 <= down < rows and 0 <= across < columns
            if not in_box or any(
                other.position == position and other.first != first for other in continuations
            ):
                barred.append(position)
        return as_positions(barred)

    def record(self, cell: int, continuations: list[Continuation]) -> None:
        """Record which copy a finished cell belongs to, if it continues a neighbour."""
        if self.box is None or not continuations:
            return
        y, x = self.stage.positions[cell, 0].tolist()
        gaps = [max(abs(y - row), abs(x - column)) for (row, column), _ in continuations]
        if min(gaps) <= self.radius:
            self.stage.copies[cell] = continuations[gaps.index(min(gaps))].first


def _largest_box(settings: Settings, most_pixels: float) -> Pair:
    """Return the most rows and columns of cells, near a square, within an area. At least one."""

    def in_pixels(box: Pair) -> list[int]:
        """Return the height and width that a box of cells covers."""
        return [box[axis] * settings.step[axis] + settings.overlap[axis] for axis in (0, 1)]

    box = 1, 1
    while True:
        height, width = in_pixels(box)
        grown = (box[0] + 1, box[1]) if height < width else (box[0], box[1] + 1)
        if math.prod(in_pixels(grown)) > most_pixels:
            return box
        box = grown
