"""Measuring a sample's bond: its courses, and how the joints of one lie against the others'.

Courses that run up and down are measured in the transposed sample, so a "height" is always across
the courses and a "width" along them.
"""

from typing import NamedTuple

import numpy as np

from quiltcli.masonry.stock import Stock, misfit
from quiltcli.raster.arrays import Array, Wrap

COURSES_COMPARED = 4  # a course's joints are compared with those of so many courses above it
MAX_OFFSET = 2.0  # median widths: how far to each side joints are compared
JOINT_TOLERANCE = 0.09  # of the median width: how exactly a mason places a joint
STEPS_PER_PIECE = 24  # positions for a joint, along a piece of the median width
STEPS_PER_NARROW_PIECE = 8  # the least along a narrow piece
NARROW_QUANTILE = 0.1  # of the widths: what counts as a narrow piece
MIN_PAIR_SHARE = 0.3  # limits the correction for the distant pairs of joints that a crop lacks
ALIGNED_FREQUENCY = 2.4  # times chance: joints that line up more often than this are meant to
ALTERNATING_MISFIT = 0.03  # between adjacent courses' median widths, if one shows bricks end on
SUITED_MISFIT = 0.015  # the most between a course's height and that of a piece that suits it
ENOUGH_SUITED = 9  # so many pieces that suit a course can keep its duplicates apart


class Bond(NamedTuple):
    """The pattern of a sample's courses. Lengths are in the sample's pixels."""

    heights: Array  # (courses,): of the courses that hold whole pieces, in order
    widths: list[Array]  # for each of those courses, of its whole pieces in order
    median_width: float  # of those pieces
    step: float  # the distance between the positions that a joint may have
    # (COURSES_COMPARED, offsets). Row k is for a joint and one that is k + 1 courses above it. The
    # offsets are in steps, with 0 in the middle. Above 0 where the sample has more than its share.
    preference: Array
    period: int  # the number of courses after which the pattern repeats


def measure_bond(stock: Stock) -> Bond | None:
    """Return the sample's bond, or None unless two or more courses hold whole pieces."""
    pieces = stock.pieces
    courses = pieces.courses
    if not courses:
        return None
    shapes = pieces.shapes
    down, across = stock.scale
    wrap = pieces.wrap
    if pieces.upright:
        shapes = shapes.transposed()
        down, across = across, down
        wrap = wrap[::-1]

    course_of = courses.of(shapes.middle)
    usable = courses.holding(shapes) & pieces.whole
    middles = (shapes.middle[:, 1] + 0.5) * across
    widths = shapes.sides[:, 1] * across
    members = [
        _from_left_to_right(usable & (course_of == course), middles)
        for course in range(len(courses.heights))
    ]
    kept = [course for course, labels in enumerate(members) if len(labels)]
    if len(kept) < 2:
        return None

    median_width = float(np.median(widths[usable]))
    narrow_width = np.quantile(widths[usable], NARROW_QUANTILE)
    step = max(min(median_width / STEPS_PER_PIECE, narrow_width / STEPS_PER_NARROW_PIECE), 1.0)
    lefts = middles - widths / 2
    rights = middles + widths / 2
    joints = [np.append(lefts[labels], rights[labels]) for labels in members]
    frequencies = _offset_frequencies(joints, courses.shape[1] * across, median_width, step, wrap)

    period = _period([widths[members[course]] for course in kept], frequencies)
    if not courses.wraps and len(kept) >= period:
        # Whole periods only, so that the last course can be followed by the first.
        kept = kept[: len(kept) // period * period]
    heights = _evened_heights(courses.heights[kept], courses.heights[course_of[usable]])
    return Bond(
        heights=heights * down,
        widths=[widths[members[course]] for course in kept],
        median_width=median_width,
        step=step,
        preference=_preference(frequencies),
        period=period,
    )


def _from_left_to_right(selected: Array, middles: Array) -> Array:
    """Return the labels of the `selected` pieces, sorted by the columns of their `middles`."""
    labels = np.flatnonzero(selected)
    return labels[np.argsort(middles[labels], kind="stable")]


def _offset_frequencies(
    joints: list[Array], sample_width: float, median_width: float, step: float, wrap: Wrap
) -> Array:
    """Return how often joints lie at each offset from those in the courses above. Chance is 1.

    `joints` has their columns for each course. The result is laid out like `Bond.preference`.
    """
    reach = round(MAX_OFFSET * median_width / step)
    blur = max(round(JOINT_TOLERANCE * median_width / step), 1)
    offsets = np.arange(-reach, reach + 1)
    triangle = blur + 1 - abs(np.arange(-blur, blur + 1))
    bin_count = 2 * (reach + blur) + 1
    frequencies = np.ones((COURSES_COMPARED, len(offsets)))
    for apart in range(1, min(COURSES_COMPARED + 1, len(joints))):
        gaps = _joint_offsets(joints, apart, sample_width, wrap)
        bins = np.rint(gaps / step).astype(int) + reach + blur
        counts = np.bincount(bins[(bins >= 0) & (bins < bin_count)], minlength=bin_count)
        smoothed = np.convolve(counts, triangle, "valid").astype(float)
        if not wrap[1]:
            # A crop has fewer pairs that are far apart.
            smoothed /= np.maximum(1 - abs(offsets) * step / sample_width, MIN_PAIR_SHARE)
        if smoothed.any():
            frequencies[apart - 1] = smoothed / smoothed.mean()
    return frequencies


def _joint_offsets(joints: list[Array], apart: int, sample_width: float, wrap: Wrap) -> Array:
    """Return the offset of every joint from every joint that is `apart` courses above it."""
    lower_courses = range(0 if wrap[0] else apart, len(joints))
    offsets = np.concatenate(
        [np.subtract.outer(joints[k], joints[k - apart]).ravel() for k in lower_courses]
    )
    if wrap[1]:
        return np.concatenate([offsets - sample_width, offsets, offsets + sample_width])
    return offsets


def _preference(frequencies: Array) -> Array:
    """Return `Bond.preference`: the frequencies' roots about their mean, fading with distance."""
    roots = np.sqrt(frequencies)
    nearness = 1 - np.linspace(-1, 1, frequencies.shape[1]) ** 2
    return (roots - roots.mean(axis=1, keepdims=True)) * nearness


def _period(widths: list[Array], frequencies: Array) -> int:
    """Return after how many courses the bond repeats, given each course's pieces' `widths`.

    That is 2 if courses of wide and of narrow pieces alternate, as in an English bond. Otherwise it
    is the least distance at which joints line up, or 1 if they never do.
    """
    medians = np.array([np.median(course) for course in widths])
    one_apart = misfit(medians[1:], medians[:-1]).sum() / len(medians)
    two_apart = misfit(medians[2:], medians[:-2]).sum() / len(medians)
    if one_apart > max(ALTERNATING_MISFIT, 2 * two_apart):
        return 2
    aligned = np.flatnonzero(frequencies[:, frequencies.shape[1] // 2] > ALIGNED_FREQUENCY)
    return int(aligned[0]) + 1 if len(aligned) else 1


def _evened_heights(heights: Array, piece_heights: Array) -> Array:
    """Return the courses' `heights`, each moved towards the mean if few pieces suit it.

    Other pieces can then serve in that course too. `piece_heights` has the height of each usable
    piece's own course.
    """
    mean = piece_heights.mean()
    suited = (misfit(heights[:, None], piece_heights) < SUITED_MISFIT).sum(axis=1)
    return mean + (heights - mean) * np.minimum(np.square(suited / ENOUGH_SUITED), 1)
