"""Scaling pictures and label maps."""

import numpy as np

from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.raster.pixels import quantise


def resize(image: Array, shape: Pair) -> Array:
    """Return (height, width, channels) pixels of any depth resampled, without overshoot."""
    if shape_of(image) == shape:
        return image
    from PIL import Image

    result = np.empty((*shape, image.shape[2]), image.dtype)
    for channel in range(image.shape[2]):
        plane = Image.fromarray(image[..., channel].astype(np.float32))
        scaled = plane.resize(shape[::-1], Image.Resampling.BILINEAR)
        result[..., channel] = quantise(np.asarray(scaled), image.dtype)
    return result


def resize_nearest(values: Array, shape: Pair) -> Array:
    """Return the values resampled to `shape` by their nearest neighbours, so that none mix."""
    rows = _nearest_lines(values.shape[0], shape[0])
    columns = _nearest_lines(values.shape[1], shape[1])
    return values.take(rows, axis=0).take(columns, axis=1)


def _nearest_lines(old: int, new: int) -> Array:
    """Return, for each of `new` lines, which of `old` lines its centre falls in."""
    return (2 * np.arange(new) + 1) * old // (2 * new)


def interpolate_lines(image: Array, places: Array, axis: int, wraps: bool) -> Array:
    """Return an 8-bit image's lines at `places` on an axis. A line's middle is at a half."""
    before, sixteenths = np.divmod(np.rint(16 * places - 8).astype(np.int64), 16)
    first = image.take(before, axis, mode="wrap" if wraps else "clip").astype(np.int16)
    rise = image.take(before + 1, axis, mode="wrap" if wraps else "clip") - first
    rise *= sixteenths.astype(np.int16).reshape((-1, 1) if axis else (-1, 1, 1))
    rise += 8
    rise >>= 4
    rise += first
    return rise.astype(np.uint8)
