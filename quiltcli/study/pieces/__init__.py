"""The stones, bricks or tiles that a sample is made of. Start at search.py."""

from functools import cached_property

import numpy as np

from quiltcli.raster.arrays import Array, Wrap, dilate
from quiltcli.records import Record
from quiltcli.study.pieces.courses import Courses
from quiltcli.study.pieces.regions import Shapes


class Pieces(Record):
    """In a reduced picture of the sample. Each piece reaches to the middle of its joints."""

    labels: Array
    wrap: Wrap
    shapes: Shapes
    courses: Courses | None
    upright: bool  # whether the courses are those of the transposed picture
    share: float  # of the area that is in pieces beyond doubt
    seen: Array | None  # what no mask hides

    @cached_property
    def whole(self) -> Array:
        """Which pieces are cut neither by an edge nor by the mask."""
        cut = (
            np.zeros(self.labels.shape, bool)
            if self.seen is None
            else dilate(~self.seen, (2, 2), self.wrap)
        )
        for axis in np.flatnonzero(np.logical_not(self.wrap)):
            cut.swapaxes(0, axis)[[0, -1]] = True
        return np.bincount(self.labels[cut], minlength=len(self.shapes.area)) == 0
