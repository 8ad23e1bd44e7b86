"""Finding the pieces: the depth at which to stop merging, and the mending of what is left."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array, Wrap
from quiltcli.study.pieces import Pieces
from quiltcli.study.pieces.courses import Courses, find_courses
from quiltcli.study.pieces.regions import Regions

RADIUS = 12  # surveyed pixels: a joint may be twice as wide
OF_PIECE = 0.27  # of its shorter side: the radius for a second look
LEVELS = [30 * 1.15**k for k in range(12)]  # of a joint's depth, up to that of a full one
COMPACT, RAGGED = 0.94, 0.86
SUNK, FLUSH = 2.0, 1.4  # the depth of a piece's outline over that of its face
LEAST_AREA, MOST_SHARE = 120, 0.15  # smaller is grain or a weave; larger is no pattern
DOUBT = 0.015  # of the area. Two stones taken as one do no harm, so the deeper level wins
PROMISING = 0.5
CRUMB = 0.13  # of the usual area
WEAK, SMALL = 0.72, 1.2  # of the usual border and area: such a split is a crack, not a joint
NEARLY_COURSED, COURSED = 0.5, 0.8  # of the area fills its course: before mending, and after
SLICED = 0.05  # of the lines between courses may run where no joint is seen
SHORT, NARROW, TALL = 0.72, 0.3, 1.45  # of the course's height


class Trial(NamedTuple):
    share: float
    regions: Regions
    level: float
    depth: Array


def try_ground(depth: Callable[[int], Array], wrap: Wrap, seen: Array | None) -> Trial:
    """`depth` takes the radius."""
    first = _best_level(depth(RADIUS), wrap, seen)
    shapes = first.regions.shapes
    radius = round(min(max(OF_PIECE * shapes.usual(shapes.sides.min(axis=1)), 3), 2 * RADIUS))
    if (
        first.share < PROMISING
        or first.share > COMPACT - DOUBT
        or abs(radius - RADIUS) < RADIUS / 4
    ):
        return first
    second = _best_level(depth(radius), wrap, seen)
    return max(first, second, key=lambda trial: trial.share)


def _best_level(depth: Array, wrap: Wrap, seen: Array | None) -> Trial:
    regions = Regions.flooded(depth, wrap)
    trials, hidden = [], np.zeros(len(regions), bool)
    if seen is not None:
        hidden[regions.basins[~seen]] = True
    for level in LEVELS:
        regions = regions.merged(partial(_shallower, level))
        trials.append(Trial(_share(regions, hidden), regions, level, depth))
    best = max(trial.share for trial in trials)
    return [trial for trial in trials if trial.share >= best - DOUBT][-1]


def _shallower(level: float, regions: Regions) -> tuple[Array, None]:
    return regions.borders.mean < level, None


def _share(regions: Regions, hidden: Array) -> float:
    shapes, borders, count = regions.shapes, regions.borders, len(regions)
    outline = borders.total(borders.depth, count) / borders.total(borders.length, count).clip(1)
    sure = np.interp(shapes.compactness, (RAGGED, COMPACT), (0, 1))
    sure *= np.interp(outline / (shapes.depth + 1), (FLUSH, SUNK), (0, 1))
    sure *= (shapes.area > LEAST_AREA) & (shapes.area < MOST_SHARE * regions.basins.size)
    area = shapes.area * (np.bincount(regions.of, hidden, count) == 0)
    return round(float((sure * area).sum() / max(area.sum(), 1)), 4)


def mended(trial: Trial, seen: Array | None) -> Pieces:
    """Without crumbs, and with each piece in one course if there are any."""
    regions, shapes = trial.regions, trial.regions.shapes
    least = CRUMB * shapes.usual(shapes.area)
    in_joints = (_crumbs(least, regions)[1] & (shapes.depth > trial.level / 2))[regions.of]
    regions = regions.merged(partial(_crumbs, least))
    level = _coursed(regions, trial.depth, trial.level, least)
    upright = None if level else _coursed(regions.transposed(), trial.depth.T, trial.level, least)
    regions, courses = level or upright or (regions, None)
    shapes, borders = regions.shapes, regions.borders
    weak = WEAK * np.median(np.append(borders.mean.repeat(borders.length.astype(int)), 0))
    regions = regions.merged(partial(_cracks, weak, SMALL * shapes.usual(shapes.area), courses))
    regions = regions.transposed() if upright else regions
    labels = _grown(np.where(in_joints[regions.basins], -1, regions.labels), regions.wrap)
    return Pieces(labels, regions.wrap, regions.shapes, courses, bool(upright), trial.share, seen)


def _crumbs(least: float, regions: Regions) -> tuple[Array, Array]:
    """A sliver at an edge is left there, or its whole neighbour would count as cut."""
    return regions.borders.length > 0, (regions.shapes.area < least) & ~regions.cropped


def _coursed(
    regions: Regions, depth: Array, level: float, least: float
) -> tuple[Regions, Courses] | None:
    courses = find_courses(depth, regions.shapes, regions.wrap)
    if not courses or courses.share(regions) < NEARLY_COURSED:
        return None
    regions = _in_courses(regions, courses, least)
    beds = regions.borders.only(~_same_course(regions, courses))
    through_faces = beds.length[beds.mean < level / 3].sum() > SLICED * beds.length.sum()
    return (regions, courses) if courses.share(regions) > COURSED and not through_faces else None


def _same_course(regions: Regions, courses: Courses | None) -> Array:
    course = courses.of(regions.shapes.middle) if courses else np.zeros(len(regions))
    return course[regions.borders.first] == course[regions.borders.second]


def _in_courses(regions: Regions, courses: Courses, least: float) -> Regions:
    def heights(each: Regions) -> Array:
        return each.shapes.sides / courses.heights[courses.of(each.shapes.middle), None]

    def fragments(each: Regions) -> tuple[Array, Array]:
        small = (heights(each) < (SHORT, NARROW)).any(axis=1) | (each.shapes.area < least)
        return _same_course(each, courses), small & ~each.cropped

    course = courses.of(regions.sums[:, 1:3] / regions.sums[:, :1])
    tall = (heights(regions)[:, 0] > TALL)[regions.of]
    return regions.regrouped(regions.of * len(courses.lines) + course * tall).merged(fragments)


def _cracks(
    weak: float, small: float, courses: Courses | None, regions: Regions
) -> tuple[Array, None]:
    """One at a time, so that no row of small stones becomes a long one."""
    borders, area = regions.borders, regions.shapes.area
    cracks = (borders.mean < weak) & (area[borders.first] + area[borders.second] < small)
    cracks &= _same_course(regions, courses) & (
        borders.length**2 > area[list(borders[:2]),].min(axis=0) / 4
    )
    cracks &= regions.cropped[borders.first] == regions.cropped[borders.second]
    shallowest = np.full(len(regions), np.inf)
    for side in borders[:2]:
        np.minimum.at(shallowest, side[cracks], borders.mean[cracks])
    return cracks & (borders.mean == shallowest[list(borders[:2]),]).all(axis=0), None


def _grown(labels: Array, wrap: Wrap) -> Array:
    """What lies in a joint, such as a tuft of grass, is shared by the pieces around it."""
    (height, width), (y, x) = labels.shape, np.nonzero(labels < 0)
    while 0 < len(y) < labels.size:
        rows = [(y + k) % height if wrap[0] else (y + k).clip(0, height - 1) for k in (-1, 1)]
        columns = [(x + k) % width if wrap[1] else (x + k).clip(0, width - 1) for k in (-1, 1)]
        labels[y, x] = near = np.max([*labels[rows, x], *labels[y, columns]], axis=0)
        y, x = y[near < 0], x[near < 0]
    return labels
