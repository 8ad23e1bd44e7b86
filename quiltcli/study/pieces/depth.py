"""How deep each pixel lies in a joint."""

import numpy as np

from quiltcli.raster.arrays import Array, Wrap, pad_around

DEEPEST = 0.97  # the quantile that counts as a full joint
FULL = 160  # its value, which leaves room above it


def smoothed(plane: Array, wrap: Wrap, times: int) -> Array:
    """Weighted 1 2 1 each way, so many times."""
    plane = pad_around(plane.astype(np.float32), times, wrap)
    for _ in range(times):
        plane = plane[:-1] + plane[1:]
        plane = plane[:-1] + plane[1:]
        plane = plane[:, :-1] + plane[:, 1:]
        plane = plane[:, :-1] + plane[:, 1:]
    return plane / np.float32(16**times)


def _most_within(plane: Array, side: int) -> Array:
    for _ in range(2):
        covered = 1
        while covered < side:
            step = min(covered, side - covered)
            plane, covered = np.maximum(plane[step:], plane[:-step]), covered + step
        plane = plane.T
    return plane


def joint_depth(ground: Array, wrap: Wrap, radius: int) -> Array:
    """As 8 bits: how far the ground is below a square of that radius laid on it (a top-hat)."""
    ground, side = smoothed(ground, wrap, 1), 2 * radius + 1
    closed = -_most_within(-_most_within(pad_around(ground, 2 * radius, wrap), side), side)
    # The blur moves a flat joint's deepest line to its middle.
    return as_depth(smoothed(closed - ground, wrap, max(radius // 5, 1)))


def as_depth(values: Array) -> Array:
    some = np.sort(values[::3, ::3], axis=None)
    gain = np.float32(FULL / max(float(some[int(DEEPEST * len(some))]), 1e-20))
    return np.ascontiguousarray(np.minimum(values * gain, 255), np.uint8)
