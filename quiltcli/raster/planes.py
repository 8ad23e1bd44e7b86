"""Quick resizing, blurring and slopes of 2-D float32 planes that may wrap.

These are for fields that are worked out at a reduced size. `Warp` is sharper, and ten times as
slow. The arithmetic has a fixed order, so every CPU gives the same bits.
"""

import numpy as np

from quiltcli.raster import _poisson as kernels
from quiltcli.raster.arrays import Array, Pair, Wrap, pad_around, shape_of
from quiltcli.raster.poisson import interpolation

BLUR_CELLS = 16  # a blur is worked out on a grid with so many cells across its width


def as_plane(channel: Array) -> Array:
    """Return a (height, width, 1) channel as a float32 plane, with 0 for NaN and infinity."""
    plane = channel[..., 0].astype(np.float32)
    if channel.dtype.kind == "f":
        np.nan_to_num(plane, copy=False, posinf=0, neginf=0)
    return plane


def reduced_shape(shape: Pair, factor: float) -> Pair:
    """Return a shape divided by `factor`, and rounded to at least one pixel."""
    return max(round(shape[0] / factor), 1), max(round(shape[1] / factor), 1)


def resized(plane: Array, shape: Pair, wrap: Wrap) -> Array:
    """Return a plane at another size: averaged where it shrinks, interpolated where it grows."""
    smallest = min(plane.shape[0], shape[0]), min(plane.shape[1], shape[1])
    plane = np.ascontiguousarray(plane, np.float32)
    if shape_of(plane) != smallest:
        plane = _reduced(plane, smallest, wrap)
    if smallest != shape:
        rows, columns = map(interpolation, shape, smallest, wrap)
        plane = kernels.enlarge(plane, rows, columns)
    return plane


def _reduced(plane: Array, shape: Pair, wrap: Wrap) -> Array:
    """Return a plane's means under a triangle around each pixel of a smaller shape."""
    rows, columns = map(interpolation, plane.shape, shape, wrap)
    sums = np.zeros(shape, np.float32)
    kernels.reduce(plane, rows, columns, sums)
    for (first, second, share), view in ((rows, sums.T), (columns, sums)):
        count = view.shape[1]
        weights = np.bincount(first, 1 - share, count) + np.bincount(second, share, count)
        view /= weights.astype(np.float32)
    return sums


def blurred(plane: Array, width: float, wrap: Wrap) -> Array:
    """Return a plane in which each step has become a smooth ramp, about `width` pixels wide."""
    cell = max(width / BLUR_CELLS, 1)
    small = resized(plane, reduced_shape(shape_of(plane), cell), wrap)
    radius = round(width / cell / 4)
    for _ in range(2):  # two boxes make a triangle
        small = _box_means(small, radius, wrap)
    return resized(small, shape_of(plane), wrap)


def _box_means(plane: Array, radius: int, wrap: Wrap) -> Array:
    """Return the mean of the square that reaches `radius` pixels from each."""
    side = 2 * radius + 1
    height, width = shape_of(plane)
    padded = pad_around(plane, radius, wrap)
    rows = np.add.reduce([padded[start : start + height] for start in range(side)])
    sums = np.add.reduce([rows[:, start : start + width] for start in range(side)])
    return sums / np.float32(side * side)


def slopes(plane: Array, wrap: Wrap) -> tuple[Array, Array]:
    """Return how much a plane rises in one pixel, downwards and to the right."""
    padded = pad_around(plane, 1, wrap)
    down = padded[2:, 1:-1] - padded[:-2, 1:-1]
    across = padded[1:-1, 2:] - padded[1:-1, :-2]
    return down / 2, across / 2
