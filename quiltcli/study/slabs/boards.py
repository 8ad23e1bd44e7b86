"""Finds boards: the courses of a tile whose bed joints are all that it has."""

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.raster.vectors import likeness
from quiltcli.records import Record
from quiltcli.study.slabs.joints import find_joints, grooves, head_joints, spans_between
from quiltcli.study.turned_down import TurnedDown

TILES = True, True
LEAST_BOARDS = 3
UNBROKEN = 0.85  # of its length: so much of a joint between boards shows in one plane
UNBROKEN_END = 0.97  # the same for one across a board, which a knot or a stain may pass for
OF_BOLDEST = 0.35  # of the slopes at the boldest joints: a fainter line is a crack or the grain
NARROWEST = 0.45  # of the usual board: two joints that are nearer are the sides of one
MOST_ENDS = 1.5  # head joints in the mean course: with more it has a bond, which must not slide

# Two boards are alike if their widths are, and their joints on both sides.
LIKE_WIDTH = 0.18
LIKE_JOINT = 0.5  # as 2ab / (a² + b²) of the slopes across them
MOST_UNLIKE = 0.25  # of the area may be in boards that are like no other


class Boards(Record):
    """A sample's n boards, in its own pixels."""

    axis: int  # the one across them
    joints: Array  # (n,), rising: the line at which each begins
    reach: int  # how far a joint and its wobble extend to each side of that line
    alike: Array  # (n, n): whether one board can take the place of another

    def __len__(self) -> int:
        return len(self.joints)


def find_boards(features: Array, planes: Array, axis: int) -> Boards | TurnedDown:
    """Return the boards across an axis of a tile. `planes` are its reduced tone and relief."""
    side = features.shape[axis]
    factor = side // planes.shape[axis]
    found = find_joints(grooves(planes, axis, TILES), wraps=True)
    unbroken = found.shown.max(axis=1, initial=0) >= UNBROKEN
    if np.count_nonzero(unbroken) < LEAST_BOARDS:
        return TurnedDown("too few straight joints run across it")
    reach = round(factor * (np.median(found.widths[unbroken]) / 2 + 1))
    slopes = _slopes_across(features, axis)
    joints = _boldest(np.rint(factor * found.middles[unbroken]).astype(np.int64), slopes, reach)
    if len(joints) < LEAST_BOARDS:
        return TurnedDown("too few straight joints run across it")

    joints = np.sort(_aligned(joints, slopes, reach) % side)
    if _ends_a_course(planes, axis, joints / factor, reach / factor) > MOST_ENDS:
        return TurnedDown("its courses have joints of their own")
    widths = np.diff(joints, append=joints[0] + side)
    sections = _sections(slopes, joints, reach)
    like_joint = likeness(sections[:, None], sections) > LIKE_JOINT
    alike = like_joint & np.roll(like_joint, -1, axis=(0, 1))
    alike &= abs(widths[:, None] - widths) <= LIKE_WIDTH * np.maximum.outer(widths, widths)
    if widths[alike.sum(axis=1) < 2].sum() > MOST_UNLIKE * side or widths.min() < 3:
        return TurnedDown("what lies between its joints is not alike")
    return Boards(axis, joints, min(reach, int(widths.min()) // 3), alike)


def _ends_a_course(planes: Array, axis: int, joints: Array, margin: float) -> float:
    """Return the mean number of head joints between bed `joints`, which are in surveyed pixels."""
    upright = grooves(planes, 1 - axis, TILES)
    courses = spans_between(joints, planes.shape[axis], wraps=True)
    heads = [head_joints(upright, course, margin, wraps=True) for course in courses]
    return sum(int((each.shown.max(axis=1) >= UNBROKEN_END).sum()) for each in heads) / len(courses)


def _slopes_across(features: Array, axis: int) -> Array:
    """Return the (lines, channels) slope of the lines' means, in 16ths of a level."""
    lines = features.swapaxes(0, axis)[:, :: 1 + features.shape[1 - axis] // 256]
    means = 16 * lines.sum(axis=1, dtype=np.int64) // lines.shape[1]
    return np.roll(means, -1, axis=0) - np.roll(means, 1, axis=0)


def _sections(slopes: Array, joints: Array, reach: int) -> Array:
    """Return the slopes within `reach` of each joint, flattened along a last axis."""
    lines = joints[..., None] + np.arange(-reach, reach + 1)
    return slopes.take(lines, axis=0, mode="wrap").reshape(*joints.shape, -1)


def _boldest(joints: Array, slopes: Array, reach: int) -> Array:
    """Return the joints that are bold, and of two that lie close together the bolder."""
    side = len(slopes)
    strengths = abs(_sections(slopes, joints, reach)).sum(axis=1)
    bold = strengths >= OF_BOLDEST * np.sort(strengths)[-LEAST_BOARDS]
    joints = joints[bold]
    gaps = np.sort(np.diff(joints, append=joints[0] + side))
    usual = gaps[np.searchsorted(gaps.cumsum(), side / 2)]
    kept: list[int] = []
    for joint in joints[np.argsort(-strengths[bold], kind="stable")].tolist():
        distances = [abs((joint - other + side // 2) % side - side // 2) for other in kept]
        if min(distances, default=side) >= NARROWEST * usual:
            kept.append(joint)
    return np.array(kept)


def _aligned(joints: Array, slopes: Array, reach: int) -> Array:
    """Return the joints, each moved to where it looks most like the first."""
    model = _sections(slopes, joints[:1], reach)
    moves = np.arange(-(reach // 2), reach // 2 + 1)
    agreements = (_sections(slopes, joints[:, None] + moves, reach) * model).sum(axis=2)
    return joints + moves[agreements.argmax(axis=1)]
