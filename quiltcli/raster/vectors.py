"""Small vectors and matrices. Products are spelled out, because BLAS would round by the CPU."""

import numpy as np

from quiltcli.raster.arrays import Array


def vecmat(vectors: Array, matrix: Array) -> Array:
    """Return `vectors @ matrix`, for vectors along the last axis."""
    terms = (vectors[..., k, None] * row for k, row in enumerate(matrix))
    return sum(terms)  # type: ignore[return-value]


def inverse_2x2(matrix: Array) -> Array:
    """Return the inverse of one 2x2 matrix."""
    (a, b), (c, d) = matrix
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)


def norm(vectors: Array) -> Array:
    """Return the length of each vector along the last axis."""
    return np.sqrt((vectors * vectors).sum(axis=-1))


def matmul_2x2(a: Array, b: Array) -> Array:
    """Return `a @ b`, for stacks of 2x2 matrices."""
    return a[..., :, :1] * b[..., :1, :] + a[..., :, 1:] * b[..., 1:, :]
