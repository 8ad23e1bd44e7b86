"""Small vectors and matrices. Products are spelled out, because BLAS would round by the CPU."""

import numpy as np

from quiltcli.raster.arrays import Array


def times(vectors: Array, matrix: Array) -> Array:
    """`vectors @ matrix`."""
    return sum(vectors[..., k, None] * row for k, row in enumerate(matrix))  # type: ignore[return-value]


def inverse(matrix: Array) -> Array:
    (a, b), (c, d) = matrix
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)


def length(vectors: Array) -> Array:
    return np.sqrt((vectors * vectors).sum(axis=-1))


def matrices(a: Array, b: Array) -> Array:
    """`a @ b`, for stacks of 2x2 matrices."""
    return a[..., :, :1] * b[..., :1, :] + a[..., :, 1:] * b[..., 1:, :]
