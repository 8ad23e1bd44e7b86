"""Scaling pictures and label maps."""

import numpy as np

from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.raster.pixels import quantise


def resize(image: Array, shape: Pair) -> Array:
    """Resample (height, width, channels) pixels of any depth, without overshoot."""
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
    """Resample without mixing values."""
    rows, columns = (
        (2 * np.arange(new) + 1) * old // (2 * new) for new, old in zip(shape, values.shape)
    )
    return values[np.ix_(rows, columns)]
