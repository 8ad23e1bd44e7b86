"""Tangent-space normal maps, whose vectors must turn with their patch."""

import math

import numpy as np

from quiltcli.errors import OptionError, Which
from quiltcli.maps._kernels import transform
from quiltcli.options import NormalFormat
from quiltcli.raster.arrays import MIRROR_X, MIRROR_Y, TRANSPOSE, Array, box_mean, orient, strips
from quiltcli.raster.pixels import full_scale, quantise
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
        # Some maps keep nothing, or other data, in blue.
        stride = 1 + len(image) // 64
        vectors = (image[::stride, ::stride, :3].astype(np.float64) - self.zero) / self.unit
        self.is_unit = bool(0.8 < np.median((vectors * vectors).sum(axis=2)) < 1.2)

    def turn(self, image: Array, orientation: int) -> Array:
        image = orient(image, orientation).copy()
        negate = [bool(orientation & MIRROR_X), bool(orientation & MIRROR_Y)]
        if orientation & TRANSPOSE:
            image[..., :2] = image[..., 1::-1].copy()
            negate = [flag != self.green_is_up for flag in negate]
        for channel in np.flatnonzero(negate):
            image[..., channel] = image.dtype.type(2 * self.zero) - image[..., channel]
        return image

    def tilt(self, pixels: Array, matrices: Array | Matrix, which: Array | None = None) -> None:
        """Change resampled slopes as stretching and turning changed the surface's.

        With several matrices, `which` has each pixel's.
        """
        tilts = np.reshape(matrices, (-1, 4)) * ((1, -1, -1, 1) if self.green_is_up else 1.0)
        self._transform(pixels, tilts, which, self.unit * self.is_unit)

    def restore(self, image: Array, kept: Array | None = None) -> None:
        """Give a changed map unit length again, if it had that."""
        if self.is_unit and kept is None:
            self.normalise(image)
        elif self.is_unit:
            changed = (image != kept).any(axis=2)
            image[changed] = self.normalise(image[changed])

    def normalise(self, pixels: Array) -> Array:
        self._transform(pixels, None, None, self.unit)
        return pixels

    def _transform(
        self, image: Array, tilts: Array | None, which: Array | None, unit: float
    ) -> None:
        pixels = image.reshape(-1, image.shape[-1])
        for some in strips(pixels):
            values = pixels[some].astype(np.float64) if image.dtype.kind == "f" else pixels[some]
            transform(
                values,
                tilts,
                None if which is None else which.ravel()[some].astype(np.int32),
                self.zero,
                unit,
            )
            pixels[some] = quantise(values, image.dtype) if image.dtype.kind == "f" else values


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
