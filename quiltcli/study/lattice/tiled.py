"""The lattice of a sample that tiles, which must hold a whole number of periods."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from quiltcli.raster.arrays import Pair, Wrap
from quiltcli.raster.vectors import norm
from quiltcli.study.lattice import Lattice
from quiltcli.study.turned_down import TurnedDown

MEASURING_ERROR = 0.15  # of the cell, over the whole sample: a larger misfit is another pattern
DRAWN_ERROR = 1.5  # pixels; the same for a lattice with next to no play


def closes(lattice: Lattice, shape: Pair, axis: int) -> bool:
    cell = float(norm(lattice.basis).min())
    most = MEASURING_ERROR * cell if lattice.hand_laid else min(DRAWN_ERROR, cell / 8)
    return lattice.miss(np.eye(2)[axis] * shape[axis]) <= most


def closed_on(lattice: Lattice, shape: Pair, tiles: Wrap) -> Lattice | TurnedDown:
    """The nearest one that does. Failing that its courses, if they do."""
    for each in (lattice, *_courses(lattice)):
        down, across = (wraps and closes(each, shape, axis) for axis, wraps in enumerate(tiles))
        # The edges of a drawn pattern join by chance more often than its lattice is wrong.
        if (down, across) == tiles or not lattice.hand_laid:
            closing = each.closing(shape, (down, across))
            return replace(each.seen_through(closing), play=each.play) if down or across else each
    return TurnedDown("it tiles, and its repeats do not divide its size")


def _courses(lattice: Lattice) -> Iterator[Lattice]:
    for axis in (1, 0) if len(lattice.vectors) == 2 else ():
        if repeat := lattice.repeat_along(axis, 3 * float(norm(lattice.basis).max())):
            (a, b), (c, d) = lattice.vectors
            yield Lattice.of(np.eye(2)[None, 1 - axis] * abs(a * d - b * c) / repeat, lattice.play)
