"""Mixing two pictures of one format by weights, as far as their meaning allows."""

from collections.abc import Sequence

import numpy as np

from quiltcli.blending.normals import encoding_of
from quiltcli.blending.weights import WHOLE
from quiltcli.maps.digits import as_digits, as_number
from quiltcli.maps.material import Map
from quiltcli.maps.meaning import Meaning
from quiltcli.raster._kernels import copy_where
from quiltcli.raster.arrays import Array, row_strips
from quiltcli.raster.pixels import quantise


def mixed(base: Array, over: Array, weights: Array, each: Map, codes: Sequence[int]) -> Array:
    """Return the two versions of BASE's map `each`, mixed by OVER's `weights`.

    The channels `codes` are taken whole from the side that has more weight.
    """
    result = base.copy()
    copy_where(_as_bytes(result), _as_bytes(over), (weights == WHOLE).view(np.uint8))
    normals = encoding_of(each) if each.meaning.direction else None
    for rows in row_strips(result):
        strip = weights[rows].ravel()
        edge = np.flatnonzero((strip > 0) & (strip < WHOLE))
        if not len(edge):
            continue
        # The pixels of the edge, as a picture of one row.
        pixels = result[rows].reshape(1, -1, result.shape[2])
        below = pixels.take(edge, axis=1)
        above = over[rows].reshape(pixels.shape).take(edge, axis=1)
        shares = strip[None, edge, None] / WHOLE
        values = _between(below, above, shares, each.meaning)
        if normals:
            normals.normalise(values)
        values[..., codes] = np.where(shares > 0.5, above[..., codes], below[..., codes])
        pixels[:, edge] = values
    return result


def _between(below: Array, above: Array, shares: Array, meaning: Meaning) -> Array:
    """Return pixels that are each their share of the way from `below` to `above`."""
    values = _interpolated(below, above, shares)
    if meaning.transparent(below):
        # A colour that is hardly seen must not tint the other.
        seen = above[..., -1:] * shares / np.maximum(values[..., -1:], 1e-9)
        values[..., :-1] = _interpolated(below[..., :-1], above[..., :-1], seen)
    if digits := meaning.digits:
        number = _interpolated(as_number(below, digits), as_number(above, digits), shares)
        values[..., :digits] = as_digits(number, digits)
    return quantise(values, below.dtype)


def _interpolated(below: Array, above: Array, shares: Array) -> Array:
    """Return float64 values between two arrays."""
    with np.errstate(invalid="ignore"):
        return below * (1 - shares) + above * shares


def _as_bytes(image: Array) -> Array:
    """Return a view of a contiguous image with each row as its bytes."""
    return image.reshape(len(image), -1).view(np.uint8)
