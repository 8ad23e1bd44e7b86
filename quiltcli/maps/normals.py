"""Tangent-space normal maps, whose vectors must turn with their patch."""

import math

import numpy as np

from quiltcli.errors import OptionError, Which
from quiltcli.options import NormalFormat
from quiltcli.raster.arrays import MIRROR_X, MIRROR_Y, TRANSPOSE, Array, box_mean, orient, strips
from quiltcli.raster.pixels import full_scale, quantise
from quiltcli.raster.vectors import length
from quiltcli.raster.warp import Matrix

DECISIVE = 0.1  # a weaker correlation does not tell a convention
SURVEYED_SIDE = 1024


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
        vectors /= np.maximum(length(vectors), 1e-12)[:, None]
        pixels[:, :3] = quantise(vectors * self.unit + self.zero, pixels.dtype)
        return pixels


def slopes_of(normal: Array, convention: NormalFormat) -> tuple[Array, Array]:
    """How the height rises downwards and to the right, as float32."""
    vectors = np.nan_to_num(normal[..., :2].astype(np.float32), posinf=0, neginf=0)
    if not is_signed(normal):
        vectors = vectors * np.float32(2 / full_scale(normal.dtype)) - 1
    x, y = vectors[..., 0], vectors[..., 1]
    z = np.sqrt(np.maximum(1 - x * x - y * y, np.float32(0.04)))
    return (y if convention == "opengl" else -y) / z, -x / z


def is_signed(normal: Array) -> bool:
    return normal.dtype.kind == "f" and bool((normal[..., :2] < -0.01).any())


def convention_of(normal: Array) -> NormalFormat | None:
    """Slopes of a real surface have no curl, and the wrong sign of green gives them some."""
    stride = 1 + max(normal.shape[:2]) // SURVEYED_SIDE
    slopes = slopes_of(normal[::stride, ::stride], "opengl")
    down, across = (box_mean(box_mean(np.rint(s * 4096).astype(np.int32), 1), 1) for s in slopes)
    a = (down[1:-1, 2:] - down[1:-1, :-2]).astype(np.int64)
    b = (across[2:, 1:-1] - across[:-2, 1:-1]).astype(np.int64)
    agreement = int((a * b).sum()) / (math.sqrt(int((a * a).sum()) * int((b * b).sum())) or 1)
    # A few pixels agree by chance.
    if abs(agreement) < max(DECISIVE, 12 / math.sqrt(a.size or 1)):
        return None
    return "opengl" if agreement > 0 else "directx"


def require_normal_map(image: Array, which: Which) -> None:
    if image.shape[2] < 3:
        raise OptionError("A normal map needs three colour channels, and ", which, " is grey.")
