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

Matrix = tuple[float, ...]  # square, flattened row by row
IDENTITY = 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0


def matmul(a: Sequence[float], b: Sequence[float]) -> Matrix:
    """Return the product of two square matrices. BLAS would round by the CPU."""
    n = math.isqrt(len(a))
    cells = product(range(n), repeat=2)
    return tuple(math.fsum(a[n * i + k] * b[n * k + j] for k in range(n)) for i, j in cells)


def scaling(down: float, across: float) -> Matrix:
    """Return the 3x3 matrix that multiplies rows by `down` and columns by `across`."""
    return down, 0.0, 0.0, 0.0, across, 0.0, 0.0, 0.0, 1.0


class Warp(Record):
    """A view of a picture: its shape, and where in the picture each of its points lies."""

    original: Pair  # the picture's shape
    shape: Pair  # the view's shape
    matrix: Matrix = IDENTITY  # 3x3, from the view to the picture
    wrap: Wrap = (False, False)  # where the picture tiles, so that the view may go past its edge
    tilt: Matrix = (1.0, 0.0, 0.0, 1.0)  # 2x2: a normal map's slopes (down, across) in the view

    @classmethod
    def resizing(cls, original: Pair, shape: Pair, wrap: Wrap = (False, False)) -> Self:
        """Return the view of a whole picture of shape `original`, scaled to `shape`."""
        return cls(original, shape, scaling(original[0] / shape[0], original[1] / shape[1]), wrap)

    @property
    def resamples(self) -> bool:
        """Whether the view does more than crop or continue the picture."""
        return self.matrix != IDENTITY

    @property
    def shows_all(self) -> bool:
        """Whether the view is the whole picture, at most resized."""
        return self.matrix == Warp.resizing(self.original, self.shape).matrix

    @property
    def zoom(self) -> float:
        """About how many of the picture's pixels one of the view covers."""
        return abs(self.matrix[0] * self.matrix[4] - self.matrix[1] * self.matrix[3])

    def then(self, inner: "Warp") -> "Warp":
        """Return the single warp that shows the view `inner` of this view."""
        matrix = matmul(self.matrix, inner.matrix)
        tilt = matmul(inner.tilt, self.tilt)
        return Warp(self.original, inner.shape, matrix, inner.wrap, tilt)

    def enlarged(self, scale: int) -> Self:
        """Return the same view of a map that is `scale` times as large."""
        matrix = self.matrix
        if self.resamples:
            matrix = matmul(scaling(scale, scale), matmul(matrix, scaling(1 / scale, 1 / scale)))
        original = scale * self.original[0], scale * self.original[1]
        shape = scale * self.shape[0], scale * self.shape[1]
        return replace(self, original=original, shape=shape, matrix=matrix)

    def points(self, rows: Any, columns: Any) -> tuple[Array, Array]:
        """Return the rows and columns in the picture of points of the view."""
        m = self.matrix
        y = m[0] * rows + m[1] * columns + m[2]
        x = m[3] * rows + m[4] * columns + m[5]
        w = m[6] * rows + m[7] * columns + m[8]
        return y / w, x / w

    def pixels(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """Return the rows and columns of the picture's pixels that hold points of the view."""
        down, across = map(_pixel_indices, self.points(rows, columns), self.original, self.wrap)
        return down, across

    def centres(self) -> tuple[Array, Array]:
        """Return the row and the column in the picture of each of the view's pixel centres."""
        return self.points(np.arange(self.shape[0])[:, None] + 0.5, np.arange(self.shape[1]) + 0.5)

    def nearest(self, image: Array) -> Array:
        """Return the view of an image by nearest neighbours, so that no values mix."""
        if not self.resamples:
            return self.apply(image)
        rows, columns = np.arange(self.shape[0])[:, None], np.arange(self.shape[1])
        return image[self.pixels(rows + 0.5, columns + 0.5)]

    def apply(self, image: Array, transparent: bool = False) -> Array:
        """Return the view of (height, width, channels) pixels, at their depth and not aliased.

        If `transparent`, colours are weighted by the last channel.
        """
        if not self.resamples:
            return image if shape_of(image) == self.shape else self._continued(image)
        pixels = np.ascontiguousarray(image, np.float32 if image.dtype == np.float16 else None)
        low, high = value_range(image)
        result = np.empty((*self.shape, image.shape[2]), pixels.dtype)
        resample(pixels, result, np.array(self.matrix), self.wrap, transparent, low, high)
        return result.astype(image.dtype, copy=False)

    def _continued(self, image: Array) -> Array:
        """Return the image cropped or extended: by repeats if it wraps, and else by its edge."""
        result = np.empty(self.shape + image.shape[2:], image.dtype)
        own = image[: self.shape[0], : self.shape[1]]
        result[: len(own), : own.shape[1]] = own
        # First to the right, as rows of the transposed top part, and then downwards.
        for axis, view in ((1, result[: len(own)].swapaxes(0, 1)), (0, result)):
            side = image.shape[axis]
            for start in range(side, len(view), side):
                more = view[start : start + side]
                more[:] = view[: len(more)] if self.wrap[axis] else view[side - 1]
        return result

    def inside(self) -> Array:
        """Return a mask of the view's pixels that are in the picture."""
        rows, columns = self.centres()
        height, width = self.original
        rows_inside = (abs(2 * rows - height) <= height) | self.wrap[0]
        columns_inside = (abs(2 * columns - width) <= width) | self.wrap[1]
        return rows_inside & columns_inside

    def mask(self, usable: Array) -> Array:
        """Return a mask of the view's pixels to which only `usable` ones contribute."""
        if not self.resamples:
            return self.apply(usable)
        # A NaN spreads to every pixel whose filter touches it.
        marked = np.where(usable, np.float32(0), np.nan)[..., None]
        return ~np.isnan(self.apply(marked)[..., 0])


def _pixel_indices(coordinates: Array, side: int, wraps: bool) -> Array:
    """Return the pixel that each coordinate along an axis is in, wrapped or clipped to `side`."""
    indices = np.floor(coordinates).astype(np.int32)
    return indices % side if wraps else indices.clip(0, side - 1)
