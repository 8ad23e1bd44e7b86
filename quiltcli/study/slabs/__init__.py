"""Slabs: flat tiles, boards and flags between thin, straight joints. Start at finder.py.

They lie in level courses. Upright courses are found, and laid, in the transposed sample.
"""

import numpy as np

from quiltcli.raster.arrays import Array, Wrap
from quiltcli.records import Record

SAME_WIDTH = 0.1  # of the usual width
MOST_ODD = 0.15  # of the slabs may have another, as where a joint was missed


class Slabs(Record):
    """A sample's whole slabs, by course and from left to right, in its own pixels.

    If `transposed`, rows and columns have changed places in every field.
    """

    corners: Array  # (n, 2, 2, 2): [slab, top or bottom, left or right], as (row, column)
    course: Array  # (n,): counted from 0 at the top; none is empty
    tones: Array  # (n, k): the mean colour of each face, and the luminance of its four edges
    wrap: Wrap  # where the sample tiles, so that a slab may reach past its edge
    transposed: bool

    def __len__(self) -> int:
        return len(self.corners)

    @property
    def sides(self) -> Array:
        """The (n, 2) heights and widths."""
        heights = (self.corners[:, 1, :, 0] - self.corners[:, 0, :, 0]).mean(axis=1)
        widths = (self.corners[:, :, 1, 1] - self.corners[:, :, 0, 1]).mean(axis=1)
        return np.column_stack([heights, widths])

    @property
    def have_one_width(self) -> bool:
        """Whether nearly all are of one width."""
        widths = self.sides[:, 1]
        return bool(np.mean(abs(widths / np.median(widths) - 1) > SAME_WIDTH) <= MOST_ODD)

    @property
    def lefts(self) -> Array:
        """The column of each slab's left edge."""
        return self.corners[:, :, 0, 1].mean(axis=1)

    @property
    def members(self) -> list[Array]:
        """The slabs of each course."""
        return np.split(np.arange(len(self)), np.flatnonzero(np.diff(self.course)) + 1)

    @property
    def course_heights(self) -> Array:
        """The mean height of each course's slabs."""
        return np.bincount(self.course, self.sides[:, 0]) / np.bincount(self.course)
