"""The checks that a candidate lattice must pass, since a wrong one is worse than none.

A cue's mean correlation over all of a lattice's shifts is the share of it that repeats with the
lattice. Lengths are in surveyed pixels.
"""

import math

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.raster.vectors import norm, vecmat
from quiltcli.study.lattice.correlation import CueCorrelation
from quiltcli.study.lattice.cues import CROSS_EDGES, CUES_PER_PLANE, EDGE_CUES
from quiltcli.study.lattice.peaks import lattice_points, lattice_shifts, shortest_first

# Correlations:
MIN_REQUIRED = 0.18  # that some cue must reach, however large the sample
MAX_REQUIRED = 0.55  # that is ever required, however small the sample or few the shifts
CHANCE_TIMES_REACH = 18  # between those it is this over the reach, as luck does more in less room
MIN_SLIDING_LOSS = 0.1  # that sliding the pattern in any direction must lose
NOISE = 0.1  # a cue up to this is noise
SCATTER = 0.03  # how much a correlation scatters, which comparisons allow for

# Ratios of one correlation to another:
NOISE_RATIO = 0.25  # a cue up to this against the best one is noise too
EVEN_RATIO = 0.5  # needed by a lattice's far shifts against all, and those off a line against on it
FINER_RATIO = 0.75  # needed by a smaller cell's new shifts against the larger cell's
BOND_RATIO = 0.4  # needed by the joints across courses against those within one course

# Less of a ratio is asked of the fine detail and the diagonals than of the other edges:
DETAIL_DISCOUNT = 0.85
DETAIL_DISCOUNT_BESIDE = 0.7  # when measured beside the shifts

# Numbers of shifts:
MIN_SHIFTS = 3  # any two shifts span some lattice
ENOUGH_SHIFTS = 6  # a mean over fewer is more often high by luck
NEAREST_SHIFTS = 24  # further ones compare less of the sample

WIDE_CELL = 24  # in a smaller cell, a step to the side reaches another line
SAME_COURSE = 2  # a shift of up to this across the grain stays within its course
SLIDES = np.linspace(-0.45, 0.45, 10)[:, None]  # shares of a step, short of the next point
DIRECTIONS = (1, 0), (0, 1), (1, 1), (1, -1), (2, -1), (1, -2), (2, 1), (1, 2)  # in lattice steps
SIDE_STEPS = (0, 4), (4, 0), (3, 3), (3, -3)  # in pixels


def required_correlation(correlation: CueCorrelation) -> float:
    """Return the correlation that is beyond chance in a sample of this size."""
    return min(max(MIN_REQUIRED, CHANCE_TIMES_REACH / correlation.reach.min()), MAX_REQUIRED)


def informative_cues(means: Array) -> Array:
    """Return which cues are more than noise, given each one's mean correlation."""
    return means > max(NOISE, NOISE_RATIO * means.max())


def repeats_throughout(correlation: CueCorrelation, basis: Array) -> bool:
    """Return whether enough of some cue repeats with the lattice: far away too, and every way."""
    steps, shifts = lattice_points(correlation, basis)
    if len(shifts) < MIN_SHIFTS:
        return False
    means = correlation.mean(shifts)
    luck = math.sqrt(max(ENOUGH_SHIFTS / len(shifts), 1))
    if means.max() < min(luck * required_correlation(correlation), MAX_REQUIRED):
        return False

    # A perspective loses its correlation with the distance.
    lengths = norm(shifts)
    far_means = correlation.mean(shifts[lengths >= np.median(lengths)])
    best_cue = means.argmax()
    if far_means[best_cue] < EVEN_RATIO * means[best_cue]:
        return False

    # No single line of lattice points may carry the mean.
    for first, second in DIRECTIONS:
        on_line = steps[:, 0] * second == steps[:, 1] * first
        if on_line.any() and not do_as_well(
            correlation, shifts[~on_line], shifts[on_line], EVEN_RATIO
        ):
            return False
    return True


def do_as_well(correlation: CueCorrelation, new: Array, old: Array, ratio: float) -> bool:
    """Return whether the `new` shifts reach `ratio` of the `old` ones in each informative cue."""
    if _keeps_cues(correlation.mean(new), correlation.mean(old), ratio, DETAIL_DISCOUNT):
        return True
    if norm(old).min() <= WIDE_CELL:
        return False
    new_means = _mean_beside(correlation, new)
    old_means = _mean_beside(correlation, old)
    return _keeps_cues(new_means, old_means, ratio, DETAIL_DISCOUNT_BESIDE)


def _keeps_cues(new_means: Array, old_means: Array, ratio: float, detail_discount: float) -> bool:
    """Return whether some cues are informative, and each of them keeps `ratio` of its old mean."""
    is_edge = np.arange(len(old_means)) % CUES_PER_PLANE < EDGE_CUES
    needed = np.where(is_edge, ratio, detail_discount * ratio) * old_means - SCATTER
    informative = informative_cues(old_means)
    return bool(informative.any() and (new_means >= needed)[informative].all())


def _mean_beside(correlation: CueCorrelation, shifts: Array) -> Array:
    """Return each cue's mean correlation a little beside the shifts, on the side that keeps most.

    Many materials hold exact copies of a few tiles. Their grain matches at those shifts alone,
    and would pass for the pattern; only long lines still match beside them.
    """
    means = [
        correlation.mean(np.concatenate([shifts + side, shifts - side])) for side in SIDE_STEPS
    ]
    return np.max(means, axis=0)


def sliding_loss(correlation: CueCorrelation, basis: Array) -> float:
    """Return the most correlation that any cue loses by sliding, in the direction that loses least.

    Plain rows lose none by sliding along themselves.
    """
    shifts = lattice_shifts(correlation, basis)
    if not len(shifts):
        return 0
    shifts = shortest_first(shifts)[:NEAREST_SHIFTS]
    means = correlation.mean(shifts)
    losses = []
    for step in DIRECTIONS:
        slid = shifts[:, None] + SLIDES * vecmat(np.array(step), basis)
        losses.append((means - correlation.mean(slid.reshape(-1, 2))).max())
    return float(min(losses))


def joints_line_up(
    correlation: CueCorrelation, basis: Array, grain: Array, rows: Array | None
) -> bool:
    """Return whether the joints line up from course to course about as well as within one.

    Courses of equal bricks repeat along themselves, however they are laid against each other.
    `grain` is the unit vector along them, and `rows` the (1, 2) shift to the next, if known.
    """
    shifts = lattice_shifts(correlation, basis)
    distance_across = abs(shifts[:, 0] * grain[1] - shifts[:, 1] * grain[0])
    changes_course = distance_across > SAME_COURSE
    across_courses = shifts[changes_course]

    start = max(3, round(0.3 * float(norm(basis[0]))))  # past a joint's correlation with itself
    along_course = np.arange(start, correlation.reach.min() - 1)[:, None] * grain
    along_course = along_course[correlation.inside(along_course)]
    if not len(along_course) or not len(across_courses):
        return True

    # Across courses: how much better the lattice does than shifts slid along the grain.
    slid = across_courses[:NEAREST_SHIFTS, None] + SLIDES * norm(basis[1]) * grain
    gains = correlation.mean(across_courses) - correlation.mean(slid.reshape(-1, 2))
    # Within a course: the highest rise after a dip.
    profiles = correlation.at(along_course)[CROSS_EDGES]
    rises = profiles - np.minimum.accumulate(profiles, axis=1).clip(0, None)

    # Among many courses, a few line up by chance, so a lattice that skips some must do better.
    skips_courses = rows is not None and distance_across[changes_course].min() > 1.5 * norm(rows[0])
    ratio = FINER_RATIO if skips_courses else BOND_RATIO
    return bool(gains[CROSS_EDGES].max() > max(MIN_SLIDING_LOSS, ratio * rises.max()))
