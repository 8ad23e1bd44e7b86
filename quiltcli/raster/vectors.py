"""Small vectors and matrices. Products are spelled out, because BLAS would round by the CPU."""

import numpy as np

from quiltcli.raster.arrays import Array


def vecmat(vectors: Array, matrix: Array) -> Array:
    """`vectors @ matrix`."""
    return sum(vectors[..., k, None] * row for k, row in enumerate(matrix))  # type: ignore[return-value]


def inverse_2x2(matrix: Array) -> Array:
    (a, b), (c, d) = matrix
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)


def norm(vectors: Array) -> Array:
    return np.sqrt((vectors * vectors).sum(axis=-1))


def matmul_2x2(a: Array, b: Array) -> Array:
    """`a @ b`, for stacks of 2x2 matrices."""
    return a[..., :, :1] * b[..., :1, :] + a[..., :, 1:] * b[..., 1:, :]
