"""What the edges that cross a sample's wrap say about whether it tiles.

The size of the step at the wrap can mislead both ways. A tile may have a step in tone there, and
a crop of flat slabs may have none. The functions take a material's integer maps, each as
(lines, pixels, channels), and look at the wrap of the first axis.
"""

from collections.abc import Sequence

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.raster.vectors import likeness

RUNS = 2, 8  # pixels along a line that are compared with as many after them
BESIDE = 3  # lines on each side of the wrap that show how alike neighbours are
FAR_LINES = 32  # that show how alike two lines are by chance
LEAST_SIDE = 32  # pixels: a smaller sample has too few edges to tell

# How far the likeness across the wrap exceeds the usual chance one:
BEYOND_CHANCE = 1.4  # times as far as the best chance one does; crops stay under 1.35
CHANCE_FLOOR = 0.03
ENDED = 0.3  # under this share of how far that of neighbours does, the edges end there
LEAST_TO_TELL = 0.4  # and that of neighbours must exceed it by so much
FEW_EDGES = 0.5  # the squared mean slope over the mean square; grain has 0.64, and a weave more

# Breaks are lines whose step stands out from those around them.
AROUND = -6, -5, -4, -3, 3, 4, 5, 6
MOST_PIXELS = 256  # of each line, that are looked at
LEAST_BREAK = 0.25  # by this share, for the wrap to be one
LEAST_COURSES = 4  # fewer would lie evenly by chance
THINNEST_COURSE = 8  # pixels
JOINT = 4  # lines on each side of a break that show its joint
LIKE_WRAP = 0.85  # the cosine between the steps there, and those around the wrap
RARE = 0.8  # of all lines stand out less than a break


def edges_go_on(maps: Sequence[Array]) -> bool:
    """Whether the last line's edges meet the first line's far better than chance would have it."""
    if _is_too_small(maps):
        return False
    usual, best = _likeness_by_chance(maps)
    across = _likeness_of_neighbours(maps)[BESIDE - 1]
    return bool(across - usual > BEYOND_CHANCE * (best - usual + CHANCE_FLOOR))


def edges_end(maps: Sequence[Array]) -> bool:
    """Whether edges run up to the wrap from both sides, and stop there."""
    if _is_too_small(maps):
        return False
    neighbours = _likeness_of_neighbours(maps)
    across = neighbours[BESIDE - 1]
    beside = np.delete(neighbours, BESIDE - 1).min()
    if beside - across < (1 - ENDED) * LEAST_TO_TELL or not _has_few_edges(maps[0]):
        return False
    usual, _ = _likeness_by_chance(maps)
    return bool(beside - usual > LEAST_TO_TELL and across - usual < ENDED * (beside - usual))


def even_breaks(maps: Sequence[Array]) -> float:
    """Return how strong the breaks are that divide a sample evenly, as a share of the wrap's.

    It is 0 if there are none. Where boards or slabs butt, nothing goes on, and the wrap of a tile
    is one more such line.
    """
    if _is_too_small(maps):
        return 0
    side = len(maps[0])
    excess = np.mean([_excess_steps(image) for image in maps if len(image) == side], axis=0)
    if excess[0] < LEAST_BREAK:
        return 0
    rare = np.sort(excess)[int(RARE * side)]
    strongest = 0.0
    for courses in range(LEAST_COURSES, side // THINNEST_COURSE + 1):
        places = np.arange(1, courses) * side
        before, after = places // courses, -(-places // courses)
        lines = np.where(excess[before] >= excess[after], before, after)
        breaks = np.sort(excess[lines])
        if breaks[len(breaks) // 5] > rare and _is_like_wrap(excess, lines):
            strongest = max(strongest, breaks[len(breaks) // 2])
    return round(float(strongest / excess[0]), 3)


def _is_like_wrap(excess: Array, lines: Array) -> bool:
    """Whether the steps around some lines are those around the wrap. A joint has two, a cut one."""
    around = np.arange(-JOINT, JOINT + 1)
    sections = np.rint(100 * excess.take(np.append(0, lines)[:, None] + around, mode="wrap"))
    wrap, usual = sections[0], np.sort(sections[1:], axis=0)[len(lines) // 2]
    sizes = np.square(wrap).sum() * np.square(usual).sum()
    return bool((wrap * usual).sum() > LIKE_WRAP * np.sqrt(sizes))


def _is_too_small(maps: Sequence[Array]) -> bool:
    """Whether any map has too few lines or pixels to be measured."""
    return min(min(image.shape[:2]) for image in maps) < LEAST_SIDE


def _has_few_edges(image: Array) -> bool:
    """Whether a few edges cross the wrap. The threads of a weave end every few lines."""
    slopes = _slopes_along(image, np.arange(-BESIDE, BESIDE))[0]
    return int(abs(slopes).sum()) ** 2 < FEW_EDGES * slopes.size * int(np.square(slopes).sum())


def _likeness_of_neighbours(maps: Sequence[Array]) -> Array:
    """Return the likeness of each line near the wrap to the next. The middle pair is across it."""
    lines = np.arange(-BESIDE, BESIDE)
    found = []
    for image in maps:
        for slopes in _slopes_along(image, lines):
            found.append(likeness(slopes[:-1], slopes[1:]))
    return np.mean(found, axis=0).round(3)


def _likeness_by_chance(maps: Sequence[Array]) -> tuple[float, float]:
    """Return the usual and the best likeness of the outermost lines to lines far inside."""
    found = []
    for image in maps:
        margin = len(image) // 8
        far = margin + np.arange(FAR_LINES) * (len(image) - 2 * margin) // (FAR_LINES - 1)
        for slopes in _slopes_along(image, np.append([0, -1], far)):
            found.append(likeness(slopes[:2, None], slopes[2:]).ravel())
    ranked = np.sort(np.mean(found, axis=0).round(3))
    return ranked[len(ranked) // 2], ranked[-1]


def _slopes_along(image: Array, lines: Array) -> list[Array]:
    """Return the slopes along some lines, as (lines, pixels), for each of the `RUNS`."""
    totals = image[lines].sum(axis=2, dtype=np.int64).cumsum(axis=1)
    slopes = []
    for run in RUNS:
        sums = totals[:, run:] - totals[:, :-run]
        slopes.append((sums[:, run:] - sums[:, :-run]) // run)
    return slopes


def _excess_steps(image: Array) -> Array:
    """Return by what share the step onto each line exceeds the usual one around it."""
    some = image[:, :: 1 + image.shape[1] // MOST_PIXELS].astype(np.int32)
    steps = abs(some - np.roll(some, 1, axis=0)).sum(axis=(1, 2), dtype=np.int64)
    steps += some[0].size // 6 + 1  # rounding makes such steps in the smoothest map
    around = np.sort([np.roll(steps, shift) for shift in AROUND], axis=0)
    return 2 * steps / around[len(AROUND) // 2 - 1 : len(AROUND) // 2 + 1].sum(axis=0) - 1
