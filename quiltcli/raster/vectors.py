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


def likeness(first: Array, second: Array) -> Array:
    """Return 2ab / (a² + b²) of integer vectors: 1 for equal ones, and 0 for unrelated ones."""
    rounding = 2 * first.shape[-1]  # what whole levels leave in a flat picture
    energies = np.square(first).sum(axis=-1) + np.square(second).sum(axis=-1)
    return 2 * (first * second).sum(axis=-1) / (energies + rounding)
