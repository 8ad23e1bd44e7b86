"""Seeing a picture through a homography: straightened, scaled, stretched or repeated.

Coordinates are (row, column) from the picture's corner, so a pixel's centre is at a half.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any, Self

import numpy as np

from quiltcli.raster._resample import resample
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.raster.pixels import value_range
from quiltcli.records import Record

Matrix = tuple[float, ...]  # 3x3, row by row
IDENTITY = 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0


def matmul(a: Sequence[float], b: Sequence[float]) -> Matrix:
    """The product of two square matrices. BLAS would round by the CPU."""
    n = math.isqrt(len(a))
    cells = product(range(n), repeat=2)
    return tuple(math.fsum(a[n * i + k] * b[n * k + j] for k in range(n)) for i, j in cells)


def scaling(down: float, across: float) -> Matrix:
    return down, 0.0, 0.0, 0.0, across, 0.0, 0.0, 0.0, 1.0


class Warp(Record):
    original: Pair  # the picture's shape
    shape: Pair  # the view's
    matrix: Matrix = IDENTITY  # from the view to the picture
    wrap: Wrap = (False, False)  # where the picture tiles, so that the view may go past its edge
    tilt: Matrix = (1.0, 0.0, 0.0, 1.0)  # 2x2: a normal map's slopes (down, across) in the view

    @classmethod
    def resizing(cls, original: Pair, shape: Pair, wrap: Wrap = (False, False)) -> Self:
        return cls(original, shape, scaling(original[0] / shape[0], original[1] / shape[1]), wrap)

    @property
    def resamples(self) -> bool:
        return self.matrix != IDENTITY

    @property
    def shows_all(self) -> bool:
        return self.matrix == Warp.resizing(self.original, self.shape).matrix

    @property
    def zoom(self) -> float:
        """About how many of the picture's pixels one of the view covers."""
        return abs(self.matrix[0] * self.matrix[4] - self.matrix[1] * self.matrix[3])

    def then(self, inner: "Warp") -> "Warp":
        """A view of this view."""
        matrix, tilt = matmul(self.matrix, inner.matrix), matmul(inner.tilt, self.tilt)
        return Warp(self.original, inner.shape, matrix, inner.wrap, tilt)

    def enlarged(self, scale: int) -> Self:
        """The same view of a map that is `scale` times as large."""
        matrix = self.matrix
        if self.resamples:
            matrix = matmul(scaling(scale, scale), matmul(matrix, scaling(1 / scale, 1 / scale)))
        original, shape = ((scale * n, scale * m) for n, m in (self.original, self.shape))
        return replace(self, original=original, shape=shape, matrix=matrix)

    def points(self, rows: Any, columns: Any) -> tuple[Array, Array]:
        """Where points of the view are in the picture."""
        m = self.matrix
        y, x, w = (m[k] * rows + m[k + 1] * columns + m[k + 2] for k in (0, 3, 6))
        return y / w, x / w

    def centres(self) -> tuple[Array, Array]:
        return self.points(np.arange(self.shape[0])[:, None] + 0.5, np.arange(self.shape[1]) + 0.5)

    def nearest(self, image: Array) -> Array:
        """The view, with no values mixed."""
        if not self.resamples:
            return self.apply(image)
        height, width = self.original
        rows, columns = (np.floor(each).astype(np.int32) for each in self.centres())
        rows = rows % height if self.wrap[0] else rows.clip(0, height - 1)
        return image[rows, columns % width if self.wrap[1] else columns.clip(0, width - 1)]

    def apply(self, image: Array, transparent: bool = False) -> Array:
        """The view of (height, width, channels) pixels, at their depth and without aliasing."""
        if not self.resamples:
            return image if shape_of(image) == self.shape else self._continued(image)
        pixels = np.ascontiguousarray(image, np.float32 if image.dtype == np.float16 else None)
        low, high = value_range(image)
        result = np.empty((*self.shape, image.shape[2]), pixels.dtype)
        resample(pixels, result, np.array(self.matrix), self.wrap, transparent, low, high)
        return result.astype(image.dtype, copy=False)

    def _continued(self, image: Array) -> Array:
        result = np.empty(self.shape + image.shape[2:], image.dtype)
        own = image[: self.shape[0], : self.shape[1]]
        result[: len(own), : own.shape[1]] = own
        for axis, view in ((1, result[: len(own)].swapaxes(0, 1)), (0, result)):
            side = image.shape[axis]
            for start in range(side, len(view), side):
                more = view[start : start + side]
                more[:] = view[: len(more)] if self.wrap[axis] else view[side - 1]
        return result

    def inside(self) -> Array:
        """The view's pixels that are in the picture."""
        (rows, columns), (height, width) = self.centres(), self.original
        return ((abs(2 * rows - height) <= height) | self.wrap[0]) & (
            (abs(2 * columns - width) <= width) | self.wrap[1]
        )

    def mask(self, usable: Array) -> Array:
        """The view's pixels to which only `usable` ones contribute."""
        if not self.resamples:
            return self.apply(usable)
        return ~np.isnan(self.apply(np.where(usable, np.float32(0), np.nan)[..., None])[..., 0])
