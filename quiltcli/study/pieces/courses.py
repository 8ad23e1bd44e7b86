"""Whether pieces lie in courses. Upright ones are found in the transposed sample."""

from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.study.pieces.regions import Regions, Shapes

SLOPES = np.arange(-20, 21) / 400  # up to three degrees
BLOCKS = 16  # of columns, that a slope moves as one
WAVY, APART = 0.05, 0.45  # of a piece's height: how far a joint strays, and is from the next
STANDS_OUT = 1.4  # a joint's depth over the least within that distance
FITS = 0.27  # of that height, by which a piece's may differ and its centre be off
UPRIGHT = 0.3  # the correlation of a piece's rows and columns, below which it is not slanted


class Courses(NamedTuple):
    """The first and the last are broken, unless the sample tiles."""

    lines: Array  # between them and around them, at the middle column
    slope: float
    shape: Pair
    wraps: bool

    @property
    def heights(self) -> Array:
        return np.diff(self.lines)

    def levels(self, points: Array) -> Array:
        """Rows with the slope taken out, in the range of the lines."""
        rows = points[:, 0] - self.slope * (points[:, 1] - self.shape[1] / 2)
        return (rows - self.lines[0]) % self.shape[0] + self.lines[0] if self.wraps else rows

    def of(self, points: Array) -> Array:
        return (np.searchsorted(self.lines, self.levels(points)) - 1).clip(0, len(self.lines) - 2)

    def holding(self, shapes: Shapes) -> Array:
        """Which pieces fill the height of their course."""
        course, (yy, yx, xx) = self.of(shapes.middle), shapes.spread.T
        height, off = self.heights[course], self.levels(shapes.middle) - self.lines[course]
        fits = (abs(shapes.sides[:, 0] / height - 1) < FITS) & (abs(off / height - 0.5) < FITS)
        return fits & (yx * yx < UPRIGHT * UPRIGHT * yy * xx)

    def share(self, regions: Regions) -> float:
        """Of the area that the crop leaves whole, in such pieces."""
        area = regions.shapes.area * ~regions.cropped
        return float(area[self.holding(regions.shapes)].sum() / max(area.sum(), 1))


def find_courses(depth: Array, shapes: Shapes, wrap: Wrap) -> Courses | None:
    """By the lines along which the joints are deepest."""
    (rows, columns), usual = shape_of(depth), shapes.usual(shapes.sides[:, 0])
    starts = np.arange(BLOCKS) * columns // BLOCKS
    blocks, middles = (
        np.add.reduceat(depth, starts, 1, np.int64),
        starts + (1 / BLOCKS - 1) * columns / 2,
    )
    slopes = np.zeros(1) if wrap[1] else SLOPES[np.argsort(abs(SLOPES), kind="stable")]
    profiles = [_profile(blocks, slope * middles, wrap[0]) for slope in slopes]
    best = int(np.argmax([(each * each).sum() for each in profiles]))

    def around(values: Array, reach: float) -> Array:
        lines = np.arange(rows)[:, None] + np.arange(-round(reach), round(reach) + 1)
        return values.take(lines, mode="wrap" if wrap[0] else "clip")

    # Of two equal rows the later wins.
    profile = around(profiles[best], WAVY * usual).sum(axis=1) * rows + np.arange(rows)
    near = around(profile, APART * usual)
    lines = np.flatnonzero(
        (profile == near.max(axis=1)) & (profile > STANDS_OUT * near.min(axis=1))
    )
    if len(lines) < 2:
        return None
    if wrap[0]:
        lines = np.append(lines, lines[0] + rows)
    else:
        lines = np.concatenate([[-0.5], lines[(lines > 2) & (lines < rows - 3)], [rows - 0.5]])
    courses = _on_edges(Courses(lines, float(slopes[best]), (rows, columns), wrap[0]), shapes)
    return courses if courses.heights.min() > 0 else None


def _profile(blocks: Array, shifts: Array, wraps: bool) -> Array:
    """The summed depth along each sloping line."""
    rows = np.arange(len(blocks))[:, None] + np.rint(shifts).astype(int)
    rows = rows % len(blocks) if wraps else rows.clip(0, len(blocks) - 1)
    return np.take_along_axis(blocks, rows, axis=0).sum(axis=1)


def _on_edges(courses: Courses, shapes: Shapes) -> Courses:
    """The deepest line is only near the mean of the pieces' edges."""
    course, levels, half = (
        courses.of(shapes.middle),
        courses.levels(shapes.middle),
        shapes.sides[:, 0] / 2,
    )
    near = abs(2 * half / courses.heights[course] - 1) < 2 * FITS
    ends, weights = np.concatenate([course, course + 1]), np.tile(shapes.area * near, 2)
    offsets = np.concatenate([levels - half, levels + half]) - courses.lines[ends]
    count = len(courses.lines) - courses.wraps
    moves = np.bincount(ends % count, weights * offsets, count) / (
        np.bincount(ends % count, weights, count) + 1
    )
    lines = courses.lines + moves[np.arange(len(courses.lines)) % count]
    if not courses.wraps:
        lines[[0, -1]] = min(lines[1] - 1, courses.lines[0]), max(lines[-2] + 1, courses.lines[-1])
    return courses._replace(lines=lines)
