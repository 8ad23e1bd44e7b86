"""Measures how deep each pixel lies in a joint, by a morphological black top-hat."""

import numpy as np

from quiltcli.raster.arrays import Array, Wrap, pad_around

FULL_JOINT_QUANTILE = 0.97  # the depth at this quantile counts as that of a full joint
FULL_JOINT_DEPTH = 160  # its 8-bit value, which leaves room above it
QUANTILE_STRIDE = 3  # pixels between those that the quantile is taken from


def joint_depth(ground: Array, wrap: Wrap, radius: int) -> Array:
    """Return how far each pixel is below a square of `radius` laid on the ground, as uint8.

    `ground` is any 2-D picture in which joints are low. Joints wider than the square are missed.
    """
    ground = binomial_blur(ground, wrap, 1)
    side = 2 * radius + 1
    dilated = _window_maxima(pad_around(ground, 2 * radius, wrap), side)
    closed = -_window_maxima(-dilated, side)
    # The blur moves a flat joint's deepest line to its middle.
    return normalised_depth(binomial_blur(closed - ground, wrap, max(radius // 5, 1)))


def normalised_depth(values: Array) -> Array:
    """Return float depths as uint8, scaled so that a full joint has `FULL_JOINT_DEPTH`."""
    ranked = np.sort(values[::QUANTILE_STRIDE, ::QUANTILE_STRIDE], axis=None)
    full_joint = float(ranked[int(FULL_JOINT_QUANTILE * len(ranked))])
    gain = np.float32(FULL_JOINT_DEPTH / max(full_joint, 1e-20))
    return np.ascontiguousarray(np.minimum(values * gain, 255), np.uint8)


def binomial_blur(plane: Array, wrap: Wrap, passes: int) -> Array:
    """Return a 2-D picture as float32, after `passes` of the kernel 1 2 1 along each axis."""
    plane = pad_around(plane.astype(np.float32), passes, wrap)
    for _ in range(passes):
        plane = plane[:-1] + plane[1:]
        plane = plane[:-1] + plane[1:]
        plane = plane[:, :-1] + plane[:, 1:]
        plane = plane[:, :-1] + plane[:, 1:]
    return plane / np.float32(16**passes)


def _window_maxima(plane: Array, side: int) -> Array:
    """Return the maximum of each square window that fits inside the picture."""
    for _axis in range(2):
        covered = 1  # the window's length so far, which doubles in each step
        while covered < side:
            step = min(covered, side - covered)
            plane = np.maximum(plane[step:], plane[:-step])
            covered += step
        plane = plane.T
    return plane
