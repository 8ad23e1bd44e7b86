"""The trials that a candidate lattice must pass, since a wrong one is worse than none.

The mean likeness over all of a lattice's shifts is the share of a cue that repeats with it.
"""

import math
from collections.abc import Callable

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.raster.vectors import norm, vecmat
from quiltcli.study.lattice.likeness import Likeness
from quiltcli.study.lattice.peaks import points_of

LEAST_SHARE = 0.18  # of some cue, that must repeat
LEAST_CONTRAST = 0.1  # by which sliding the pattern in any direction must lower that
EVEN = 0.5  # the far shifts of a lattice must do this well against the near ones
FINER = 0.75  # a smaller cell's new shifts must do this well against the larger cell's
ACROSS_COURSES = 0.4  # of how well the joints within one course line up
LEAST_SHIFTS = 3  # any two shifts span some lattice
ENOUGH_SHIFTS = 6  # a mean over fewer is more often high by luck
NEAREST = 24  # shifts; further ones compare less of the sample
TELLING, TELLING_SHARE = 0.1, 0.25  # a cue below this, or this share of the best, is noise
SLACK = 0.03  # of likeness, which is how much it scatters
OF_GRAIN, OF_GRAIN_BESIDE = 0.85, 0.7  # less is asked of fine detail than of edges
WIDE_CELL = 24  # surveyed pixels: in a smaller cell, a step to the side reaches another line
CHANCE, MOST_ASKED = 18, 0.55  # the likeness that luck gives grows as the sample shrinks
SLIDES = np.linspace(-0.45, 0.45, 10)[:, None]  # through a cell, short of the next point
DIRECTIONS = (1, 0), (0, 1), (1, 1), (1, -1), (2, -1), (1, -2), (2, 1), (1, 2)
SIDEWAYS = (0, 4), (4, 0), (3, 3), (3, -3)


def _along_lines(likeness: Likeness, shifts: Array) -> Array:
    """The mean likeness a little to the side of the shifts, in the direction that keeps most.

    Many materials hold exact copies of a few tiles. Their grain matches at those shifts alone,
    and would pass for the pattern; only long lines still match beside them.
    """
    means = [likeness.mean(np.concatenate([shifts + side, shifts - side])) for side in SIDEWAYS]
    return np.max(means, axis=0)


def telling_cues(usual: Array) -> Array:
    return usual > max(TELLING, TELLING_SHARE * usual.max())


def as_good(likeness: Likeness, new: Array, old: Array, share: float) -> bool:
    """Whether `new` shifts keep a `share` of each cue that the `old` ones keep enough of."""

    def passes(measure: Callable[[Likeness, Array], Array], of_others: float) -> bool:
        usual, edges = measure(likeness, old), np.arange(len(likeness.values)) % 4 < 2
        telling = telling_cues(usual)
        wanted = np.where(edges, share, of_others) * usual - SLACK
        return bool(telling.any() and (measure(likeness, new) >= wanted)[telling].all())

    return passes(Likeness.mean, OF_GRAIN * share) or (
        norm(old).min() > WIDE_CELL and passes(_along_lines, OF_GRAIN_BESIDE * share)
    )


def slides(likeness: Likeness, basis: Array) -> float:
    """The least that some cue loses when the pattern slides: nothing, along plain rows."""
    shifts = points_of(likeness, basis)[1]
    if not len(shifts):
        return 0
    shifts = shifts[np.argsort(norm(shifts), kind="stable")[:NEAREST]]
    usual, losses = likeness.mean(shifts), []
    for step in DIRECTIONS:
        slid = shifts[:, None] + SLIDES * vecmat(np.array(step), basis)
        losses.append((usual - likeness.mean(slid.reshape(-1, 2))).max())
    return float(min(losses))


def holds(likeness: Likeness, basis: Array) -> bool:
    steps, shifts = points_of(likeness, basis)
    usual = likeness.mean(shifts)
    luck = math.sqrt(max(ENOUGH_SHIFTS / max(len(shifts), 1), 1))
    if len(shifts) < LEAST_SHIFTS or usual.max() < min(luck * beyond_chance(likeness), MOST_ASKED):
        return False
    # A perspective loses its likeness with the distance.
    far = likeness.mean(shifts[norm(shifts) >= np.median(norm(shifts))])
    lines = (steps[:, 0] * b == steps[:, 1] * a for a, b in DIRECTIONS)
    return bool((far >= EVEN * usual)[usual.argmax()]) and all(
        as_good(likeness, shifts[~line], shifts[line], EVEN) for line in lines if line.any()
    )


def beyond_chance(likeness: Likeness) -> float:
    return min(max(LEAST_SHARE, CHANCE / likeness.reach.min()), MOST_ASKED)


def bonds(likeness: Likeness, basis: Array, grain: Array, rows: Array | None) -> bool:
    """Whether the joints line up from course to course.

    Courses of equal bricks repeat along themselves, however they are laid against each other.
    """
    shifts = points_of(likeness, basis)[1]
    first = max(3, round(0.3 * float(norm(basis[0]))))  # past a joint's likeness to itself
    steps = np.arange(first, likeness.reach.min() - 1)[:, None] * grain
    steps = steps[likeness.inside(steps)]
    courses = abs(shifts[:, 0] * grain[1] - shifts[:, 1] * grain[0])
    aside = shifts[courses > 2]
    if not (len(steps) and len(aside)):
        return True
    slid = aside[:NEAREST, None] + SLIDES * norm(basis[1]) * grain
    joints, ridge = likeness.mean(aside)[1::4], likeness.at(steps)[1::4]
    joints = joints - likeness.mean(slid.reshape(-1, 2))[1::4]
    within = (ridge - np.minimum.accumulate(ridge, axis=1).clip(0, None)).max(axis=1)
    # Among many courses, a few line up by chance.
    skips = rows is not None and courses[courses > 2].min() > 1.5 * norm(rows[0])
    return bool(
        joints.max() > max(LEAST_CONTRAST, (FINER if skips else ACROSS_COURSES) * within.max())
    )
