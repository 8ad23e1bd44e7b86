"""Turns a segmentation into pieces: merges crumbs and cracks away, and fits pieces to courses.

It errs towards merging, since two stones taken as one do no harm.
"""

from functools import partial

import numpy as np

from quiltcli.raster.arrays import Array, Wrap
from quiltcli.study.pieces import Pieces
from quiltcli.study.pieces.courses import Courses, find_courses
from quiltcli.study.pieces.regions import Regions
from quiltcli.study.pieces.segmentation import Segmentation

CRUMB_AREA = 0.13  # of the usual area: a smaller region is a crumb

# A border is a crack, not a joint, if it stays below both of these:
CRACK_DEPTH = 0.72  # of the median border's depth
CRACKED_AREA = 1.2  # of the usual area, for its two sides together

# Courses are accepted if this share of the area is in pieces that fill their course's height:
MIN_COURSED_BEFORE = 0.5  # before the regions are fitted to the courses
MIN_COURSED_AFTER = 0.8  # and after
MAX_THROUGH_FACES = 0.05  # of the borders between courses, that may run where no joint is seen

# In heights of a region's course:
FRAGMENT_HEIGHT = 0.72  # a lower region is a fragment
FRAGMENT_WIDTH = 0.3  # and so is a narrower one
SPLIT_HEIGHT = 1.45  # a taller region is split between courses

UNLABELLED = -1


def clean_up(segmentation: Segmentation, seen: Array | None) -> Pieces:
    """Return the pieces, without crumbs and cracks, and each in one course if there are courses."""
    regions = segmentation.regions
    crumb_area = CRUMB_AREA * regions.shapes.usual(regions.shapes.area)
    is_sunk = regions.shapes.depth > segmentation.level / 2
    basin_in_joint = (_is_crumb(regions, crumb_area) & is_sunk)[regions.region_of]
    regions = regions.merged(partial(_crumbs, crumb_area))

    regions, courses, upright = _with_any_courses(regions, segmentation, crumb_area)
    regions = _without_cracks(regions, courses)
    if upright:
        regions = regions.transposed()

    # What lies in a joint, such as a tuft of grass, is shared by the pieces around it.
    labels = np.where(basin_in_joint[regions.basins], UNLABELLED, regions.labels)
    _fill_unlabelled(labels, regions.wrap)
    return Pieces(labels, regions.wrap, regions.shapes, courses, upright, segmentation.share, seen)


def _is_crumb(regions: Regions, crumb_area: float) -> Array:
    """Return which regions are too small to be pieces.

    A sliver at an edge is left there, or its whole neighbour would count as cut.
    """
    return (regions.shapes.area < crumb_area) & ~regions.cropped


def _crumbs(crumb_area: float, regions: Regions) -> tuple[Array, Array]:
    """Let each crumb cross any of its borders: a `MergeRule`."""
    return regions.borders.length > 0, _is_crumb(regions, crumb_area)


def _with_any_courses(
    regions: Regions, segmentation: Segmentation, crumb_area: float
) -> tuple[Regions, Courses | None, bool]:
    """Return the regions, their courses if any, and whether both are transposed to be level."""
    depth = segmentation.depth
    if found := _with_level_courses(regions, depth, segmentation.level, crumb_area):
        return *found, False
    if found := _with_level_courses(regions.transposed(), depth.T, segmentation.level, crumb_area):
        return *found, True
    return regions, None, False


def _with_level_courses(
    regions: Regions, depth: Array, merge_level: float, crumb_area: float
) -> tuple[Regions, Courses] | None:
    """Return the regions fitted to horizontal courses, and those; or None if they lie in none."""
    courses = find_courses(depth, regions.shapes, regions.wrap)
    if not courses or courses.filled_share(regions) < MIN_COURSED_BEFORE:
        return None
    regions = _fitted_to_courses(regions, courses, crumb_area)
    between = regions.borders.subset(~_within_course(regions, courses))
    through_faces = between.length[between.mean_depth < merge_level / 3].sum()
    slices_pieces = through_faces > MAX_THROUGH_FACES * between.length.sum()
    if courses.filled_share(regions) > MIN_COURSED_AFTER and not slices_pieces:
        return regions, courses
    return None


def _within_course(regions: Regions, courses: Courses | None) -> Array:
    """Return which borders have both sides in one course. Without courses, all do."""
    course = courses.of(regions.shapes.middle) if courses else np.zeros(len(regions))
    return course[regions.borders.first] == course[regions.borders.second]


def _fitted_to_courses(regions: Regions, courses: Courses, crumb_area: float) -> Regions:
    """Return the regions with tall ones split between courses, and fragments merged within them."""
    is_tall = _sides_in_course_heights(regions, courses)[:, 0] > SPLIT_HEIGHT
    # Within a tall region, the basins of each course get a number of their own.
    part = np.where(is_tall[regions.region_of], courses.of(regions.basin_middles), 0)
    split = regions.regrouped(regions.region_of * len(courses.lines) + part)
    return split.merged(partial(_fragments, courses, crumb_area))


def _sides_in_course_heights(regions: Regions, courses: Courses) -> Array:
    """Return each region's height and width over the height of its course, as (n, 2)."""
    return regions.shapes.sides / courses.heights[courses.of(regions.shapes.middle), None]


def _fragments(courses: Courses, crumb_area: float, regions: Regions) -> tuple[Array, Array]:
    """Let each region that is too small for its course merge within that: a `MergeRule`."""
    sides = _sides_in_course_heights(regions, courses)
    is_small = (sides < (FRAGMENT_HEIGHT, FRAGMENT_WIDTH)).any(axis=1)
    is_small |= regions.shapes.area < crumb_area
    return _within_course(regions, courses), is_small & ~regions.cropped


def _without_cracks(regions: Regions, courses: Courses | None) -> Regions:
    """Return the regions with the parts of each cracked piece merged."""
    borders = regions.borders
    depth_by_pixel = borders.mean_depth.repeat(borders.length.astype(int))
    max_depth = CRACK_DEPTH * np.median(np.append(depth_by_pixel, 0))  # there may be no borders
    max_area = CRACKED_AREA * regions.shapes.usual(regions.shapes.area)
    return regions.merged(partial(_cracks, max_depth, max_area, courses))


def _cracks(
    max_depth: float, max_area: float, courses: Courses | None, regions: Regions
) -> tuple[Array, None]:
    """Select the cracks that are the shallowest of both their sides: a `MergeRule`.

    One at a time, so that no row of small stones becomes a long one.
    """
    first = regions.borders.first
    second = regions.borders.second
    depth = regions.borders.mean_depth
    area = regions.shapes.area
    is_crack = (depth < max_depth) & (area[first] + area[second] < max_area)
    is_crack &= _within_course(regions, courses)
    # Longer than half the smaller region's side, so that touching at a corner is not enough.
    is_crack &= regions.borders.length**2 > np.minimum(area[first], area[second]) / 4
    is_crack &= regions.cropped[first] == regions.cropped[second]

    shallowest = np.full(len(regions), np.inf)
    for side in (first, second):
        np.minimum.at(shallowest, side[is_crack], depth[is_crack])
    return is_crack & (depth == shallowest[first]) & (depth == shallowest[second]), None


def _fill_unlabelled(labels: Array, wrap: Wrap) -> None:
    """Grow the labels into the `UNLABELLED` pixels, in place, a pixel at a time."""
    height, width = labels.shape
    y, x = np.nonzero(labels == UNLABELLED)
    while 0 < len(y) < labels.size:
        above_and_below = labels[_neighbours(y, height, wrap[0]), x]
        left_and_right = labels[y, _neighbours(x, width, wrap[1])]
        grown = np.max([*above_and_below, *left_and_right], axis=0)
        labels[y, x] = grown
        y = y[grown == UNLABELLED]
        x = x[grown == UNLABELLED]


def _neighbours(indices: Array, size: int, wraps: bool) -> Array:
    """Return the (2, n) indices before and after those given, along an axis of `size`."""
    beside = np.array([indices - 1, indices + 1])
    return beside % size if wraps else beside.clip(0, size - 1)
