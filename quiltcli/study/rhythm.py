"""Whether the spacing of a sample's joints goes on across its wrap.

The step at the wrap cannot tell a tile from a crop where an edge lies on a joint: the step is then
large in both, or small in both. The widths of the two outermost courses can.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array, running_sums
from quiltcli.study.joint_lines import joint_lines, middles_of

PIXELS_PER_LINE = 48  # that are looked at
STEP_FLOOR = 0.5  # levels, added to each step, so that a flat map has no say
OVER_USUAL = 1.8  # times the usual line's step, which a joint's must exceed
OF_STRONGEST = 0.4  # and this share of how far the second strongest joint exceeds it
APART = 1 / 64  # of the side: nearer steps are the two edges of one joint
WIDEST_JOINT = 0.3  # of a course
LEAST_JOINTS = 4
EVEN = 1.35  # the widest course over the narrowest, in a sample that has a rhythm
# How far from the mean every course may be, for a joint to be expected at the wrap.
EXACT = 0.02
EXACT_PIXELS = 1.5
LEEWAY = 1.12  # by which a course at the wrap may be wider or narrower than all others


class Rhythm(NamedTuple):
    """A sample's evenly spaced joints along one axis."""

    joints: Array  # as shares of the side
    continues: bool  # whether the courses at the wrap are like the others
    joint_at_wrap: bool  # whether they are so exact that one more must lie at the wrap itself


def find_rhythm(maps: Sequence[Array], axis: int) -> Rhythm | None:
    """Return the joints across an axis of a material's integer maps, if they are evenly spaced."""
    side = maps[0].shape[axis]
    reach = max(round(APART * side), 2)
    if side < 2 * reach * LEAST_JOINTS:
        return None
    strength = np.mean([_line_steps(image.swapaxes(0, axis), side) for image in maps], axis=0)
    joints = _bold_joints(strength, reach)
    gaps = np.diff(joints)
    if len(joints) < LEAST_JOINTS or gaps.max() > EVEN * gaps.min():
        return None

    def is_usual(gap: float) -> bool:
        return bool(gaps.min() / LEEWAY <= gap <= gaps.max() * LEEWAY)

    first = joints[0]
    last = side - joints[-1]
    misfits = abs(np.append(gaps, (first, last)) - gaps.mean())
    joint_at_wrap = bool(misfits.max() <= EXACT_PIXELS + EXACT * gaps.mean())
    # The gap at the wrap may hold several courses, since joints that are near it are not seen.
    most_courses = 2 + 2 * reach // gaps.min()
    # Of a joint along the edge only the inner side is seen, and its middle is half as far in.
    middles = [end / 2 if end < WIDEST_JOINT * gaps.min() else end for end in (first, last)]
    spans = first + last, sum(middles)
    counts = range(1, most_courses + 1)
    continues = any(is_usual(span / count) for span in spans for count in counts)
    return Rhythm(joints / side, continues, joint_at_wrap)


def _bold_joints(strength: Array, reach: int) -> Array:
    """Return the middle lines of the boldest joints, but for those within `reach` of the wrap."""
    is_high = strength > OVER_USUAL
    is_high[:reach] = is_high[-reach:] = False
    peaks = middles_of(joint_lines(strength, is_high, False, apart=reach))
    if len(peaks) < LEAST_JOINTS:
        return peaks
    is_high &= strength - 1 > OF_STRONGEST * (np.sort(strength[peaks])[-2] - 1)
    gaps = np.sort(np.diff(peaks[is_high[peaks]]))
    # A wide joint has a peak at each of its edges.
    widest = WIDEST_JOINT * gaps[3 * len(gaps) // 4]
    return middles_of(joint_lines(strength, is_high, False, apart=reach, merged=widest))


def is_out_of_step(rhythm: Rhythm | None) -> bool:
    """Whether there is a rhythm, and the wrap breaks it."""
    return rhythm is not None and not rhythm.continues


def _line_steps(image: Array, count: int) -> Array:
    """Return the mean step onto each of `count` lines, over the usual one."""
    some = image[:, :: 1 + image.shape[1] // PIXELS_PER_LINE].astype(np.int32)
    steps = abs(np.diff(some, axis=0, prepend=some[:1])).reshape(len(some), -1).sum(axis=1)
    steps = (
        running_sums(steps // (1 + some.max() // 256), 1, 0, False) + 3 * STEP_FLOOR * some[0].size
    )
    usual = np.sort(steps)[len(steps) // 2]  # `np.median` takes 10 ms to import
    return (steps / usual)[np.arange(count) * len(steps) // count].round(3)
