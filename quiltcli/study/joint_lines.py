"""Finds joints in a *profile*: a number for each line of a picture, which is high at a joint.

The profile is of steps in rhythm.py, of depths in pieces/courses.py, and of grooves in slabs/.
"""

import numpy as np

from quiltcli.raster.arrays import Array


def joint_lines(
    profile: Array, is_high: Array, wraps: bool, *, apart: int = 0, merged: float = 0
) -> list[Array]:
    """Return the lines of each joint, from the top. One across the wrap begins below 0.

    A line counts if it `is_high`, and is the first of the highest within `apart` of it. Lines that
    are at most `merged` from the next are one joint.
    """
    count = len(profile)
    padded = np.pad(profile, apart, "wrap") if wraps else np.pad(profile, apart)
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * apart + 1)
    lines = np.flatnonzero(is_high & (windows.argmax(axis=1) == apart))
    if not len(lines):
        return []
    joints = np.split(lines, np.flatnonzero(np.diff(lines) > merged) + 1)
    if wraps and len(joints) > 1 and lines[0] + count - lines[-1] <= merged:
        return [np.append(joints[-1] - count, joints[0]), *joints[1:-1]]
    return joints


def middles_of(joints: list[Array]) -> Array:
    """Return each joint's middle line, rounded down."""
    return np.array([(lines[0] + lines[-1]) // 2 for lines in joints], np.int64)
