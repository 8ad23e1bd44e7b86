"""Tangent-space normal maps, whose vectors must turn with their patch."""

import numpy as np

from quiltcli.raster.arrays import Array, strips
from quiltcli.raster.pixels import full_scale, quantise
from quiltcli.raster.warp import Matrix
from quiltcli.sample.atlas import MIRROR_X, MIRROR_Y, TRANSPOSE, orient
from quiltcli.sample.lattice import length
from quiltcli.sample.relief import is_signed


class Normals:
    """One map's encoding. Components run from black to white, or from -1 to 1 in signed floats."""

    def __init__(self, image: Array, convention: str) -> None:
        signed = is_signed(image)
        self.zero = 0.0 if signed else full_scale(image.dtype) / 2
        self.unit = 1.0 if signed else self.zero
        self.green_is_up = convention == "opengl"

    def turn(self, image: Array, orientation: int) -> Array:
        image = orient(image, orientation).copy()
        negate = [bool(orientation & MIRROR_X), bool(orientation & MIRROR_Y)]
        if orientation & TRANSPOSE:
            image[..., :2] = image[..., 1::-1].copy()
            negate = [flag != self.green_is_up for flag in negate]
        for channel in np.flatnonzero(negate):
            image[..., channel] = image.dtype.type(2 * self.zero) - image[..., channel]
        return image

    def _is_unit(self, image: Array) -> bool:
        """Some maps keep nothing, or other data, in blue."""
        stride = 1 + len(image) // 64
        vectors = (image[::stride, ::stride, :3].astype(np.float64) - self.zero) / self.unit
        return bool(0.8 < np.median((vectors * vectors).sum(axis=2)) < 1.2)

    def tilt(self, image: Array, matrix: Matrix) -> None:
        """Change a resampled map's slopes as its stretching and turning changed the surface's."""
        (a, b, c, d), unit = matrix, self._is_unit(image)
        if self.green_is_up:
            b, c = -b, -c
        for rows in strips(image):
            vectors = image[rows, :, :3].astype(np.float64) - self.zero
            x, y = vectors[..., 0].copy(), vectors[..., 1].copy()
            vectors[..., 1], vectors[..., 0] = a * y + b * x, c * y + d * x
            if unit:
                vectors *= (self.unit / np.maximum(length(vectors), 1e-12))[..., None]
            image[rows, :, :3] = quantise(vectors + self.zero, image.dtype)

    def restore(self, image: Array, like: Array, kept: Array | None = None) -> None:
        """Give a changed map unit length again, if `like` had it."""
        if not self._is_unit(like):
            return
        for rows in strips(image):
            pixels = image[rows].reshape(-1, image.shape[2])
            if kept is None:
                self.normalise(pixels)
            else:
                changed = (image[rows] != kept[rows]).any(axis=2).ravel()
                pixels[changed] = self.normalise(pixels[changed])

    def normalise(self, pixels: Array) -> Array:
        """Give (n, channels) blended pixels unit length again."""
        vectors = pixels[:, :3].astype(np.float64) - self.zero
        length = np.sqrt((vectors * vectors).sum(axis=1, keepdims=True))
        vectors /= np.maximum(length, 1e-12)
        pixels[:, :3] = quantise(vectors * self.unit + self.zero, pixels.dtype)
        return pixels
