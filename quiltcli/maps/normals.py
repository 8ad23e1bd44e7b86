"""Tangent-space normal maps, whose vectors must turn with their patch."""

import math
from itertools import compress

import numpy as np

from quiltcli.errors import InputName, OptionError
from quiltcli.maps._kernels import transform
from quiltcli.options import NormalFormat
from quiltcli.raster.arrays import (
    MIRROR_X,
    MIRROR_Y,
    TRANSPOSE,
    Array,
    box_mean,
    orient,
    row_strips,
)
from quiltcli.raster.pixels import BYTE, full_scale, quantise, to_rgb8, with_depth
from quiltcli.raster.vectors import norm
from quiltcli.raster.warp import Matrix

CONSTANT = 0.035  # the range of a channel that holds nothing
FOLLOWS = 0.45  # the correlation of a true z with what x and y leave
SHORT, ROUNDED = 0.85, 1.012  # if the length is data, a tenth are shorter, and none is longer
LEANING = 0.15  # the most that a normal map's vectors lean on the whole
DECISIVE = 0.1  # a weaker correlation does not tell a convention
SURVEYED_SIDE = 1024


class NormalEncoding:
    """One map's encoding. Components run from black to white, or from -1 to 1 in signed floats."""

    def __init__(self, image: Array, convention: str) -> None:
        signed = is_signed(image)
        self.zero = 0.0 if signed else full_scale(image.dtype) / 2
        self.unit = 1.0 if signed else self.zero
        self.green_is_up = convention == "opengl"
        stride = 1 + len(image) // 64
        some = (
            np.nan_to_num(image[::stride, ::stride], posinf=0, neginf=0).reshape(-1, image.shape[2])
            - np.float64(self.zero)
        ) / self.unit
        constant = np.ptp(some, axis=0) < CONSTANT
        # DXT5nm keeps x in alpha.
        self.x = 3 if len(constant) == 4 and constant[0] and constant[2] and not constant[3] else 0
        # Resizing and JPEG scatter the lengths to both sides of 1, and data stays below it.
        lengths = np.sort(norm(some[:, :3]))
        shortest, middle, longest = lengths[np.array([10, 50, 99]) * len(lengths) // 100]
        self.has_length = bool(not self.x and shortest < SHORT and longest < ROUNDED)
        has_z = not self.x and _blue_is_z(some)
        self.is_unit = bool(has_z and not self.has_length and 0.8 < middle * middle < 1.2)

    def turn(self, image: Array, orientation: int) -> Array:
        image, channels = orient(image, orientation).copy(), [self.x, 1]
        negate = [bool(orientation & MIRROR_X), bool(orientation & MIRROR_Y)]
        if orientation & TRANSPOSE:
            image[..., channels] = image[..., channels[::-1]]
            negate = [flag != self.green_is_up for flag in negate]
        for channel in compress(channels, negate):
            image[..., channel] = image.dtype.type(2 * self.zero) - image[..., channel]
        return image

    def plane(self, image: Array) -> Array:
        """The x and y of the unit vectors, as float32."""
        # A plane for each component, on which every later step is quick.
        channels = [self.x, 1, 2][: 2 + self.has_length]
        planes = np.array([image[..., k] for k in channels], np.float32)
        if image.dtype.kind == "f":
            np.nan_to_num(planes, copy=False, posinf=0, neginf=0)
        planes *= np.float32(1 / self.unit)
        planes -= np.float32(self.zero / self.unit)
        values = np.moveaxis(planes, 0, -1)
        if self.has_length:
            values /= np.maximum(norm(values), np.float32(1e-6))[..., None]
        return values[..., :2]

    def standard(self, image: Array) -> Array:
        """As 8-bit OpenGL normals with all three components."""
        if self.is_unit:
            pixels = to_rgb8(image if self.zero else image / 2 + 0.5)
        else:
            plane = self.plane(image)
            z = np.sqrt(np.maximum(1 - (plane * plane).sum(axis=2), 0))
            pixels = with_depth(np.dstack([plane, z]) / 2 + 0.5, BYTE)
        return pixels if self.green_is_up else pixels ^ np.array([0, 255, 0], BYTE)

    def tilt(self, pixels: Array, matrices: Array | Matrix, which: Array | None = None) -> None:
        """Change resampled slopes as stretching and turning changed the surface's.

        With several matrices, `which` has each pixel's.
        """
        tilts = np.reshape(matrices, (-1, 4)) * ((1, -1, -1, 1) if self.green_is_up else 1.0)
        self._transform(pixels, np.ascontiguousarray(tilts), which, self.unit * self.is_unit)

    def restore(self, image: Array, kept: Array | None = None) -> None:
        """Give a changed map unit length again, if it had that."""
        if self.is_unit and kept is None:
            self.normalise(image)
        elif self.is_unit:
            changed = (image != kept).any(axis=2)
            image[changed] = self.normalise(image[changed])

    def normalise(self, pixels: Array) -> Array:
        if self.is_unit:
            self._transform(pixels, None, None, self.unit)
        return pixels

    def _transform(
        self, image: Array, tilts: Array | None, which: Array | None, unit: float
    ) -> None:
        pixels, order = image.reshape(-1, image.shape[-1]), [3, 1, 2, 0] if self.x else slice(None)
        for some in row_strips(pixels):
            values = np.ascontiguousarray(
                pixels[some, order], np.float64 if image.dtype.kind == "f" else None
            )
            transform(values, tilts, None if which is None else which[some].copy(), self.zero, unit)
            pixels[some, order] = (
                quantise(values, image.dtype) if image.dtype.kind == "f" else values
            )


def _blue_is_z(vectors: Array) -> bool:
    """Blue may instead be nothing, or other data."""
    blue, due = vectors[:, 2], np.sqrt(np.maximum(1 - norm(vectors[:, :2]) ** 2, 0))
    a, b = blue - blue.mean(), due - due.mean()
    follows = (a * b).sum() > FOLLOWS * math.sqrt((a * a).sum() * (b * b).sum())
    if follows or abs(blue - due).max() < CONSTANT:
        return True
    # A scan's z may be too noisy to follow, but it faces out, and its file packs nothing else.
    return bool(vectors.shape[1] == 3 and np.ptp(blue) > CONSTANT and np.mean(blue < 0) < 0.01)


def looks_normal(image: Array) -> bool:
    """Whether its vectors point up on the whole, and are of unit length or lack their z."""
    normals = NormalEncoding(image, "opengl")
    some = image[:: 1 + len(image) // 64, :: 1 + len(image) // 64]
    upright = abs(normals.plane(some).mean(axis=(0, 1))).max() < LEANING
    return bool(upright and (normals.is_unit or convention_of(image)))


def slopes_of(normal: Array, convention: NormalFormat) -> tuple[Array, Array]:
    """How the height rises downwards and to the right, as float32."""
    vectors = NormalEncoding(normal, convention).plane(normal)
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


def require_normal_map(image: Array, which: InputName) -> None:
    if image.shape[2] < 3:
        raise OptionError("A normal map needs three colour channels, and ", which, " is grey.")
