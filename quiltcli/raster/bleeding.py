"""Spreading a picture's known pixels over its unknown ones, as artists dilate a texture."""

import numpy as np

from quiltcli.raster.arrays import Array, pad_to, shape_of
from quiltcli.raster.pixels import quantise


def bleed(image: Array, unknown: Array) -> Array:
    """Return a copy in which each `unknown` pixel is the mean of the known ones nearest to it.

    Those are the known pixels of the smallest square around it that has any, among the squares
    that halving the picture gives. The unknown pixels' own values play no part.
    """
    result = image.copy()
    if unknown.all() or not unknown.any():
        return result
    known = ~unknown
    counts = _halved(known.astype(np.float32))
    rows, columns = np.nonzero(unknown)
    for channel in range(image.shape[2]):
        plane = np.where(known, image[..., channel], 0).astype(np.result_type(image, np.float32))
        means = _means(_halved(plane), counts)
        result[rows, columns, channel] = quantise(means[rows // 2, columns // 2], image.dtype)
    return result


def _means(sums: Array, counts: Array) -> Array:
    """Return `sums` over `counts`. Where a count is 0, the mean is that of a larger square."""
    means = sums / np.maximum(counts, 1)
    rows, columns = np.nonzero(counts == 0)
    if len(rows):
        means[rows, columns] = _means(_halved(sums), _halved(counts))[rows // 2, columns // 2]
    return means


def _halved(plane: Array) -> Array:
    """Return the sum of each 2x2 block of a plane."""
    height, width = shape_of(plane)
    if height % 2 or width % 2:
        plane = pad_to(plane, (height + height % 2, width + width % 2), "constant")
    rows = plane[::2] + plane[1::2]
    return rows[:, ::2] + rows[:, 1::2]
