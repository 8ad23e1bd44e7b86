"""Finds courses: the horizontal rows that bricks lie in.

Vertical ones are found in the transposed sample. Lengths are in surveyed pixels.
"""

from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.study.joint_lines import joint_lines, middles_of
from quiltcli.study.pieces.regions import Regions, Shapes

SLOPES = np.arange(-20, 21) / 400  # the slopes tried: up to three degrees either way
STRIPS = 16  # vertical strips of the picture, each of which a slope shifts as one
MIN_PROMINENCE = 1.4  # a joint's depth over the least within `MIN_SPACING` of it
MAX_SLANT = 0.3  # the correlation of a piece's rows and columns, below which it is not slanted

# In heights of the usual piece:
WAVINESS = 0.05  # how far a joint strays from its line
MIN_SPACING = 0.45  # how far a joint is from the next

FIT_TOLERANCE = 0.27  # of a course's height: how far a piece's height and centre may be off


class Courses(NamedTuple):
    """A picture's courses. The first and the last are incomplete, unless the sample tiles."""

    lines: Array  # (courses + 1,): the rows between and around the courses, at the middle column
    slope: float  # rows a column
    shape: Pair  # the picture's
    wraps: bool  # whether the picture tiles from top to bottom

    @property
    def heights(self) -> Array:
        """The height of each course."""
        return np.diff(self.lines)

    def levels(self, points: Array) -> Array:
        """Return the rows of (n, 2) points with the slope taken out, comparable with `lines`."""
        rows = points[:, 0] - self.slope * (points[:, 1] - self.shape[1] / 2)
        if self.wraps:
            return (rows - self.lines[0]) % self.shape[0] + self.lines[0]
        return rows

    def of(self, points: Array) -> Array:
        """Return the index of the course that each of (n, 2) points lies in."""
        return (np.searchsorted(self.lines, self.levels(points)) - 1).clip(0, len(self.lines) - 2)

    def holding(self, shapes: Shapes) -> Array:
        """Return which pieces fill the height of their course, and are not slanted."""
        course = self.of(shapes.middle)
        height = self.heights[course]
        below_top = self.levels(shapes.middle) - self.lines[course]
        is_as_tall = abs(shapes.sides[:, 0] / height - 1) < FIT_TOLERANCE
        is_centred = abs(below_top / height - 0.5) < FIT_TOLERANCE
        yy, yx, xx = shapes.spread.T
        is_straight = yx * yx < MAX_SLANT * MAX_SLANT * yy * xx
        return is_as_tall & is_centred & is_straight

    def filled_share(self, regions: Regions) -> float:
        """Return the share of the uncropped regions' area that is in those `holding` selects."""
        area = np.where(regions.cropped, 0, regions.shapes.area)
        return float(area[self.holding(regions.shapes)].sum() / max(area.sum(), 1))


def find_courses(depth: Array, shapes: Shapes, wrap: Wrap) -> Courses | None:
    """Return the courses between the lines along which the joints are deepest, if there are any."""
    rows, columns = shape_of(depth)
    slope, profile = _best_slope(depth, wrap)
    lines = _peak_rows(profile, shapes.usual(shapes.sides[:, 0]), wrap[0])
    if len(lines) < 2:
        return None
    if wrap[0]:
        lines = np.append(lines, lines[0] + rows)
    else:
        # The picture's edges bound the outer courses, and replace any line right beside them.
        inner = lines[(lines > 2) & (lines < rows - 3)]
        lines = np.concatenate([[-0.5], inner, [rows - 0.5]])
    courses = _moved_to_edges(Courses(lines, slope, (rows, columns), wrap[0]), shapes)
    return courses if courses.heights.min() > 0 else None


def _best_slope(depth: Array, wrap: Wrap) -> tuple[float, Array]:
    """Return the slope whose lines differ most in depth, and the summed depth of each such line."""
    columns = depth.shape[1]
    starts = np.arange(STRIPS) * columns // STRIPS
    strips = np.add.reduceat(depth, starts, axis=1, dtype=np.int64)
    from_middle = starts + (1 / STRIPS - 1) * columns / 2  # to each strip's middle column
    # Courses that tile sideways are level. Otherwise the gentlest come first, to win ties.
    slopes = np.zeros(1) if wrap[1] else SLOPES[np.argsort(abs(SLOPES), kind="stable")]
    profiles = [_sheared_sums(strips, slope * from_middle, wrap[0]) for slope in slopes]
    best = int(np.argmax([(profile * profile).sum() for profile in profiles]))
    return float(slopes[best]), profiles[best]


def _sheared_sums(strips: Array, shifts: Array, wraps: bool) -> Array:
    """Return the sum of each row of (rows, STRIPS) values, with each strip read `shifts` lower."""
    rows = np.arange(len(strips))[:, None] + np.rint(shifts).astype(int)
    rows = rows % len(strips) if wraps else rows.clip(0, len(strips) - 1)
    return np.take_along_axis(strips, rows, axis=0).sum(axis=1)


def _peak_rows(profile: Array, piece_height: float, wraps: bool) -> Array:
    """Return the rows at which the depth profile has a prominent peak."""
    rows = len(profile)
    smoothed = _windows(profile, WAVINESS * piece_height, wraps).sum(axis=1)
    scores = smoothed * rows + np.arange(rows)  # of two equal rows the later wins
    spacing = round(MIN_SPACING * piece_height)
    is_prominent = scores > MIN_PROMINENCE * _windows(scores, spacing, wraps).min(axis=1)
    return middles_of(joint_lines(scores, is_prominent, wraps, apart=spacing))


def _windows(values: Array, radius: float, wraps: bool) -> Array:
    """Return a row for each of the values, which holds those within `radius` of it."""
    indices = np.arange(len(values))[:, None] + np.arange(-round(radius), round(radius) + 1)
    return values.take(indices, mode="wrap" if wraps else "clip")


def _moved_to_edges(courses: Courses, shapes: Shapes) -> Courses:
    """Return the courses with each line moved to the mean edge of the pieces above and below it.

    The deepest line is only near that.
    """
    course = courses.of(shapes.middle)
    levels = courses.levels(shapes.middle)
    heights = shapes.sides[:, 0]
    roughly_fits = abs(heights / courses.heights[course] - 1) < 2 * FIT_TOLERANCE

    # Each piece votes with its area: for the line at its top, and for the one at its bottom.
    line_index = np.concatenate([course, course + 1])
    weights = np.tile(np.where(roughly_fits, shapes.area, 0), 2)
    edges = np.concatenate([levels - heights / 2, levels + heights / 2])
    offsets = edges - courses.lines[line_index]
    # In a sample that tiles, the last line is the first again.
    count = len(courses.lines) - 1 if courses.wraps else len(courses.lines)
    offset_sums = np.bincount(line_index % count, weights * offsets, count)
    weight_sums = np.bincount(line_index % count, weights, count)
    moves = offset_sums / (weight_sums + 1)

    lines = courses.lines + moves[np.arange(len(courses.lines)) % count]
    if not courses.wraps:
        # The outer lines stay at the picture's edges, unless their neighbours have come too near.
        top = min(lines[1] - 1, courses.lines[0])
        bottom = max(lines[-2] + 1, courses.lines[-1])
        lines[0] = top
        lines[-1] = bottom
    return courses._replace(lines=lines)
