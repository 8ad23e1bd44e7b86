"""Laying slabs: each fills an upright rectangle, so that every joint stays straight.

Slabs of one width keep their grid (grid.py). Slabs of several widths are put together into new
courses (random_bond.py). plan.py turns either into a plan.
"""

from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.raster.randomness import random_bits
from quiltcli.study.turned_down import TurnedDown

MOST_STRETCH = 0.12  # of every slab, that closes the courses or a course at the wrap


class Floor(NamedTuple):
    """The rectangles that cover a result, and the slab in each."""

    boxes: Array  # (n, 2, 2): [box, row or column, first or last]; some reach past the edges
    slabs: Array  # (n,)


class Courses(NamedTuple):
    """The courses of a result."""

    models: Array  # (n,): the sample's course that each is like
    lines: Array  # (n + 1,): the rows of their bed joints


def stack_courses(
    heights: Array, period: int, side: int, wraps: bool, seed: int
) -> Courses | TurnedDown:
    """Return courses of the sample's `heights`, in its order, that cover a side of the result.

    Where that wraps, their number is a multiple of the bond's `period`.
    """
    most = int(side / heights.min()) + period + 2
    first = random_bits(seed, 7) % len(heights)
    options = []
    for start in range(first, first + (len(heights) if wraps else 1)):
        models = (start + np.arange(most)) % len(heights)
        lines = np.append(0, np.cumsum(heights[models]))
        if not wraps:
            lines -= lines[1] / 2
            count = int(np.searchsorted(lines, side))
            return Courses(models[:count], lines[: count + 1])
        counts = np.arange(period, most + 1, period)
        count = int(counts[abs(side / lines[counts] - 1).argmin()])
        stretch = abs(side / lines[count] - 1)
        options.append((round(stretch, 2), start, models[:count], lines[: count + 1]))
    stretch, _, models, lines = min(options, key=lambda option: option[:2])
    if stretch > MOST_STRETCH or len(models) < 2:
        return TurnedDown("no whole number of their courses fits the result")
    return Courses(models, lines * side / lines[-1])


def boxes_of_course(courses: Courses, number: int, joints: Array) -> Array:
    """Return the boxes between the head `joints` of one course, as a `Floor` has them."""
    boxes = np.empty((len(joints) - 1, 2, 2))
    boxes[:, 0] = courses.lines[number : number + 2]
    boxes[:, 1, 0] = joints[:-1]
    boxes[:, 1, 1] = joints[1:]
    return boxes
