"""Adjusts the lattice of a sample that tiles, which must hold a whole number of periods."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from quiltcli.raster.arrays import Pair, Wrap
from quiltcli.raster.vectors import norm
from quiltcli.study.lattice import Lattice, cell_area
from quiltcli.study.turned_down import TurnedDown

# The misfit over the whole sample that is a measuring error. A larger one is another pattern.
HAND_LAID_MISFIT = 0.15  # of the shorter vector
DRAWN_MISFIT = 1 / 8  # of the same, for a lattice with next to no play,
DRAWN_MISFIT_PIXELS = 1.5  # and then at most this

MAX_COURSE_REPEAT = 3  # times the longer vector: the longest repeat along a course


def closes(lattice: Lattice, shape: Pair, axis: int) -> bool:
    """Return whether the side of `shape` along `axis` is, near enough, a shift of the lattice."""
    cell = float(norm(lattice.basis).min())
    if lattice.hand_laid:
        max_misfit = HAND_LAID_MISFIT * cell
    else:
        max_misfit = min(DRAWN_MISFIT_PIXELS, DRAWN_MISFIT * cell)
    return lattice.distance_to(np.eye(2)[axis] * shape[axis]) <= max_misfit


def closed_on(lattice: Lattice, shape: Pair, tiles: Wrap) -> Lattice | TurnedDown:
    """Return the nearest lattice that divides `shape` along the axes on which the sample `tiles`.

    If that is too far from the one given, only its courses are tried.
    """
    for candidate in (lattice, *_course_lattices(lattice)):
        down = tiles[0] and closes(candidate, shape, 0)
        across = tiles[1] and closes(candidate, shape, 1)
        # The edges of a drawn pattern join by chance more often than its lattice is wrong.
        if (down, across) == tiles or not lattice.hand_laid:
            if not down and not across:
                return candidate
            adjusted = candidate.seen_through(candidate.closing(shape, (down, across)))
            return replace(adjusted, play=candidate.play)
    return TurnedDown("it tiles, and its repeats do not divide its size")


def _course_lattices(lattice: Lattice) -> Iterator[Lattice]:
    """Yield the one-vector lattices of any horizontal courses, and then of any vertical ones."""
    if len(lattice.vectors) != 2:
        return
    longest = MAX_COURSE_REPEAT * float(norm(lattice.basis).max())
    for axis in (1, 0):
        if repeat := lattice.repeat_along(axis, longest):
            basis = np.zeros((1, 2))
            basis[0, 1 - axis] = cell_area(lattice.basis) / repeat
            yield Lattice.of(basis, lattice.play)
