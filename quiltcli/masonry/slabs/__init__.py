"""Laying slabs: each fills an upright rectangle, so that every joint stays straight.

Slabs of one width keep their grid (grid.py). Slabs of several widths are put together into new
courses (random_bond.py). plan.py turns either into a plan.
"""

from typing import NamedTuple

import numpy as np

from quiltcli.masonry.stacking import Stack
from quiltcli.raster.arrays import Array


class Floor(NamedTuple):
    """The rectangles that cover a result, and the slab in each."""

    boxes: Array  # (n, 2, 2): [box, row or column, first or last]; some reach past the edges
    slabs: Array  # (n,)


def boxes_of_course(courses: Stack, number: int, joints: Array) -> Array:
    """Return the boxes between the head `joints` of one course, as a `Floor` has them."""
    boxes = np.empty((len(joints) - 1, 2, 2))
    boxes[:, 0] = courses.lines[number : number + 2]
    boxes[:, 1, 0] = joints[:-1]
    boxes[:, 1, 1] = joints[1:]
    return boxes
