"""Finds thin, straight joints: lines along which a groove or a step shows nearly everywhere."""

from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array, Wrap, running_sums
from quiltcli.study.joint_lines import joint_lines

# In surveyed pixels:
ALONG = 3  # the radius over which a groove is averaged along itself, twice
ACROSS = 2  # the distance from its middle to the sides that it is compared with
MERGED = 2  # lines with no more than this between them are one joint

GRAIN_QUANTILE = 0.3  # of the curvatures, which is that of the faces even in a fine mosaic
OVER_GRAIN = 6  # times that, a curvature is a groove
ROUNDING = 0.5  # levels of curvature that 8 bits leave in a flat picture
COVERED = 0.7  # of its length: so much of a joint must show


class Joints(NamedTuple):
    """Parallel joints, in surveyed pixels from the picture's edge."""

    middles: Array  # (n,), rising
    widths: Array  # (n,)
    shown: Array  # (n, planes): the share of each that shows in each plane


def grooves(planes: Array, axis: int, wrap: Wrap) -> Array:
    """Return where each plane has a groove or a step across `axis`, with that axis first."""
    lines = planes.swapaxes(0, axis)
    along = running_sums(lines, ALONG, 1, wrap[1 - axis])
    rows = np.arange(-ACROSS, len(lines) + ACROSS)
    along = along.take(rows, 0, mode="wrap" if wrap[axis] else "clip")
    curvature = abs(2 * along[ACROSS:-ACROSS] - along[2 * ACROSS :] - along[: -2 * ACROSS])
    some = np.sort(curvature[::3, ::5].reshape(-1, planes.shape[2]), axis=0)
    grain = some[int(GRAIN_QUANTILE * len(some))] + ROUNDING * (2 * ALONG + 1)
    return curvature > np.rint(OVER_GRAIN * grain).astype(np.int32)


def find_joints(in_groove: Array, wraps: bool) -> Joints:
    """Return the joints that run along the rows of (lines, pixels, planes) `grooves`."""
    count = len(in_groove)
    # A joint may stray by a line.
    beside = in_groove.take(np.arange(-1, count + 1), 0, mode="wrap" if wraps else "clip")
    near = beside[2:] | beside[1:-1] | beside[:-2]
    planes = [near[..., number] for number in range(near.shape[2])]
    shown = np.column_stack([np.count_nonzero(each, axis=1) for each in planes]) / near.shape[1]
    in_any = np.count_nonzero(np.logical_or.reduce(planes), axis=1)
    runs = joint_lines(in_any, in_any > COVERED * near.shape[1], wraps, merged=MERGED + 1)
    return Joints(
        middles=np.array([(run[0] + run[-1] + 1) / 2 for run in runs]),
        widths=np.array([run[-1] + 1 - run[0] for run in runs]),
        shown=np.array([shown[run].max(axis=0) for run in runs]).reshape(-1, len(planes)),
    )


def spans_between(middles: Array, side: int, wraps: bool) -> Array:
    """Return the (n, 2) starts and ends of what lies between joints, across the wrap too."""
    if wraps and len(middles):
        middles = np.append(middles, middles[0] + side)
    return np.column_stack([middles[:-1], middles[1:]])


def head_joints(upright: Array, course: Array, margin: float, wraps: bool) -> Joints:
    """Return the joints that cross one course, without a `margin` at its bed joints."""
    top = round(course[0] + margin)
    rows = np.arange(top, max(round(course[1] - margin), top + 1))
    return find_joints(upright.take(rows, 1, mode="wrap"), wraps)
