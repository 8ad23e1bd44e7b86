"""Segments a map of the joints' depth, merging its basins up to the level that gives best pieces.

Lengths and areas are in surveyed pixels. Depths are on the 8-bit scale of depth.py.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array, Wrap
from quiltcli.study.pieces.depth import FULL_JOINT_DEPTH
from quiltcli.study.pieces.joint_cues import JointCue
from quiltcli.study.pieces.regions import Regions

FIRST_RADIUS = 12  # of the first look for joints, which may be twice as wide
RADIUS_PER_SIDE = 0.27  # of the pieces' shorter side: the radius of a second look
MIN_RADIUS = 3
MAX_RADIUS = 2 * FIRST_RADIUS
LEVELS = [30 * 1.15**k for k in range(12)]  # the depths tried, up to nearly that of a full joint

# A region counts as a piece not at all at the first value, and fully at the second:
RAGGED = 0.86  # its `Shapes.compactness`
COMPACT = 0.94
FLUSH = 1.4  # the depth of its outline over that of its face
SUNK = 2.0

MIN_AREA = 120  # a smaller region is grain or a weave
MAX_AREA_SHARE = 0.15  # of the picture: a larger region is no part of a pattern

# Shares of the area that is in pieces beyond doubt:
TIE_MARGIN = 0.015  # within this the deeper level wins, since two stones taken as one do no harm
PROMISING_SHARE = 0.5  # below this, a second look is not worth its time
SETTLED_SHARE = COMPACT - TIE_MARGIN  # nor is it above this


class Segmentation(NamedTuple):
    """A division of the picture into regions, and how much they look like pieces."""

    share: float  # of the area, that is in pieces beyond doubt
    regions: Regions
    level: float  # borders shallower than this were merged away
    depth: Array  # (height, width): the depth map that was segmented


def segment(cue: JointCue, wrap: Wrap, seen: Array | None) -> Segmentation:
    """Return the best segmentation by one cue. Regions not wholly in the mask `seen` do not count.

    A middling result gets a second look, at a radius that suits the size of its pieces.
    """
    first = _segment_at_best_level(cue(FIRST_RADIUS), wrap, seen)
    shapes = first.regions.shapes
    shorter_side = shapes.usual(shapes.sides.min(axis=1))
    radius = round(min(max(RADIUS_PER_SIDE * shorter_side, MIN_RADIUS), MAX_RADIUS))
    is_middling = PROMISING_SHARE <= first.share <= SETTLED_SHARE
    if not is_middling or abs(radius - FIRST_RADIUS) < FIRST_RADIUS / 4:
        return first
    second = _segment_at_best_level(cue(radius), wrap, seen)
    return second if second.share > first.share else first


def _segment_at_best_level(depth: Array, wrap: Wrap, seen: Array | None) -> Segmentation:
    """Merge basins up to each of `LEVELS` in turn, and return the deepest of the best results."""
    if seen is not None:
        # The pieces that the mask cuts must not run together through it.
        depth = np.where(seen, depth, np.uint8(FULL_JOINT_DEPTH))
    regions = Regions.from_watershed(depth, wrap)
    hidden_areas = np.zeros(len(regions))
    if seen is not None:
        hidden_areas += np.bincount(regions.basins[~seen], minlength=len(regions))
    results = []
    for level in LEVELS:
        regions = regions.merged(partial(_shallow_borders, level))
        results.append(Segmentation(_share_in_pieces(regions, hidden_areas), regions, level, depth))
    best_share = max(result.share for result in results)
    return [result for result in results if result.share >= best_share - TIE_MARGIN][-1]


def _shallow_borders(level: float, regions: Regions) -> tuple[Array, None]:
    """Select the borders that are shallower than `level`: a `MergeRule`."""
    return regions.borders.mean_depth < level, None


def _share_in_pieces(regions: Regions, hidden_areas: Array) -> float:
    """Return the share of the area that is in compact regions with a sunk outline.

    `hidden_areas` is how much of each basin is masked out. A region that the mask cuts is left out
    of the count, but only up to the size of a piece: it may be most of the picture.
    """
    shapes = regions.shapes
    borders = regions.borders
    count = len(regions)
    outline_length = borders.sum_by_region(borders.length, count).clip(1)
    outline_depth = borders.sum_by_region(borders.depth, count) / outline_length

    certainty = np.interp(shapes.compactness, (RAGGED, COMPACT), (0, 1))
    certainty *= np.interp(outline_depth / (shapes.depth + 1), (FLUSH, SUNK), (0, 1))
    max_area = MAX_AREA_SHARE * regions.basins.size
    certainty[(shapes.area <= MIN_AREA) | (shapes.area >= max_area)] = 0

    hidden_area = np.bincount(regions.region_of, hidden_areas, count)
    is_cut = hidden_area > 0
    in_pieces = np.where(is_cut, 0, certainty * shapes.area)
    excused = np.where(is_cut, hidden_area + in_pieces.max(), 0)
    counted = (shapes.area - excused).clip(0)
    return round(float(in_pieces.sum() / max(counted.sum(), 1)), 4)
