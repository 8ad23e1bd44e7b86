"""Finds the stones, bricks or tiles that a sample is made of. Start at search.py.

The steps, all on a reduced ("surveyed") picture of the sample:

1. joint_cues.py picks pictures in which joints are low, and depth.py measures how low.
2. segmentation.py floods such a depth map, and merges its basins into regions (regions.py).
3. cleanup.py merges crumbs and cracks away, and fits the pieces to their rows (courses.py).
"""

from functools import cached_property

import numpy as np

from quiltcli.raster.arrays import Array, Wrap, dilate
from quiltcli.records import Record
from quiltcli.study.pieces.courses import Courses
from quiltcli.study.pieces.regions import Shapes

MASK_MARGIN = 2  # surveyed pixels: a piece this near to the mask counts as cut by it


class Pieces(Record):
    """The pieces of a sample, in surveyed pixels. Each reaches to the middle of its joints."""

    labels: Array  # (height, width): each pixel's piece
    wrap: Wrap  # for each axis, whether pieces continue across the edge
    shapes: Shapes
    courses: Courses | None  # the rows that the pieces lie in, if they do
    upright: bool  # whether the courses are vertical, and so given for the transposed picture
    share: float  # of the area, that is in pieces beyond doubt
    seen: Array | None  # (height, width): what no mask hides; None without a mask

    @cached_property
    def whole(self) -> Array:
        """For each piece, whether it is cut neither by an edge nor by the mask."""
        if self.seen is None:
            cut = np.zeros(self.labels.shape, bool)
        else:
            cut = dilate(~self.seen, (MASK_MARGIN, MASK_MARGIN), self.wrap)
        for axis, wraps in enumerate(self.wrap):
            if not wraps:
                cut.swapaxes(0, axis)[[0, -1]] = True
        return np.bincount(self.labels[cut], minlength=len(self.shapes.area)) == 0
