"""Tangent-space normal maps, whose vectors must turn with their patch.

Red is x, to the right. Green is y: up in OpenGL's convention, and down in DirectX's. Blue is z.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from quiltcli.errors import InputName, OptionError
from quiltcli.maps._kernels import tilt_through, transform
from quiltcli.maps.lean import WORD_WHITE, Lean, find_lean
from quiltcli.options import NormalFormat
from quiltcli.raster.arrays import (
    MIRROR_X,
    MIRROR_Y,
    TRANSPOSE,
    Array,
    Pair,
    box_mean,
    orient,
    orientation_matrix,
    row_strips,
)
from quiltcli.raster.pixels import BYTE, full_scale, quantise, to_rgb8, with_depth
from quiltcli.raster.vectors import norm
from quiltcli.raster.warp import Matrix

RED, GREEN, BLUE, ALPHA = range(4)  # the channels
Vectors = tuple[Array, Array, Array]  # float32 planes of x, y and z, with y up

# For telling how a map is encoded. Components run from -1 to 1.
SURVEYED_ROWS = 64  # the most that are read
CONSTANT_RANGE = 0.035  # a channel that varies by less holds nothing
MIN_Z_CORRELATION = 0.45  # between a true z and the z that x and y imply
MAX_INWARD_SHARE = 0.01  # of the vectors, whose z may be negative
SHORT_LENGTH = 0.85  # if the length is data, a tenth of the vectors are shorter than this
ROUNDED_LENGTH = 1.012  # and 99% are shorter than this, which allows for rounding
UNIT_TOLERANCE = 0.2  # of unit vectors, the median squared length is within this of 1
SIGNED_BELOW = -0.01  # floats are signed if any x or y is less
MAX_MEAN_LEAN = 0.15  # the mean x and y of a normal map are nearer to 0 than this
MIN_Z_SQUARED = 0.04  # which keeps slopes finite

# For telling its convention.
CURL_SURVEYED_SIDE = 1024  # pixels: the map is thinned to at most this size
SLOPE_PARTS = 4096  # slopes are summed as integers, in these parts of 1
MIN_CURL_CORRELATION = 0.1  # a weaker correlation does not tell
CHANCE_CORRELATION = 12  # over the root of the number of pixels: nor does one weaker than this


class NormalEncoding:
    """How one (height, width, 3 or 4) normal map stores its vectors, as judged from its pixels.

    Components run from black to white, or from -1 to 1 in signed floats. A map that leans as a
    whole is turned about its own mean direction, unless it is a `flow`, whose lean is meant.
    """

    def __init__(self, image: Array, convention: str, flow: bool = False) -> None:
        signed = is_signed(image)
        self.zero = 0.0 if signed else full_scale(image.dtype) / 2  # the value of a component of 0
        self.unit = 1.0 if signed else self.zero  # what a component of 1 adds to that
        self.green_is_up = convention == "opengl"
        self._some = _thinned(image).copy()
        values = np.nan_to_num(self._some, posinf=0, neginf=0).reshape(-1, image.shape[2])
        vectors = (values - np.float64(self.zero)) / self.unit

        self.x_channel = ALPHA if _x_is_in_alpha(vectors) else RED
        self.length_is_data = False  # whether vectors are shorter than 1 on purpose
        self.is_unit = False  # whether they have all three components, and a length of 1
        self.is_exactly_unit = False  # whether that length is 1 but for rounding
        if self.x_channel == RED:
            lengths = np.sort(norm(vectors[:, :3]))
            short, median, long = lengths[np.array([10, 50, 99]) * len(lengths) // 100]
            # Resizing and JPEG scatter the lengths to both sides of 1, but data stays below it.
            self.length_is_data = bool(short < SHORT_LENGTH and long < ROUNDED_LENGTH)
            near_unit = bool(1 - UNIT_TOLERANCE < median * median < 1 + UNIT_TOLERANCE)
            self.is_unit = _blue_is_z(vectors) and near_unit and not self.length_is_data
            self.is_exactly_unit = self.is_unit and abs(median - 1) < ROUNDED_LENGTH - 1
        self.lean = None if flow else find_lean(vectors[:, [self.x_channel, GREEN]])

    def turn(self, image: Array, orientation: int) -> Array:
        """Return a copy of the map in that orientation, with its vectors turned to match."""
        image = orient(image, orientation).copy()
        if self.lean and orientation:
            self.tilt(image, orientation_matrix(orientation))
            return image
        negate_x = bool(orientation & MIRROR_X)
        negate_y = bool(orientation & MIRROR_Y)
        if orientation & TRANSPOSE:
            image[..., [self.x_channel, GREEN]] = image[..., [GREEN, self.x_channel]]
            if self.green_is_up:
                # Transposing swaps right with down, which is then minus y.
                negate_x = not negate_x
                negate_y = not negate_y
        for channel, negate in ((self.x_channel, negate_x), (GREEN, negate_y)):
            if negate:
                image[..., channel] = image.dtype.type(2 * self.zero) - image[..., channel]
        return image

    def read(self, image: Array, *, upright: bool = False) -> Vectors:
        """Return the unit vectors that some pixels store: if `upright`, without the map's lean."""
        x, y = self._components(image)
        if upright and self._upward_lean:
            x, y = _through(self._upward_lean.removed, x, y)
        return x, y, _implied_z(x, y)

    def write(self, vectors: Vectors, out: Array) -> None:
        """Store upright unit vectors in `out`, with the map's lean. Other channels stay."""
        x, y, z = vectors
        if self._upward_lean:
            x, y = _through(self._upward_lean.restored, x, y)
            z = _implied_z(x, y)
        components = {self.x_channel: x, GREEN: y if self.green_is_up else -y}
        if self.is_unit or self.length_is_data:
            components[BLUE] = z
        rounding = 0 if out.dtype.kind == "f" else 0.5  # since the cast cuts the fraction off
        zero = np.float32(self.zero + rounding)
        for channel, values in components.items():
            out[..., channel] = values.clip(-1, 1) * np.float32(self.unit) + zero

    @cached_property
    def _upward_lean(self) -> Lean | None:
        """The lean with y up. Its curve is not symmetric, and both conventions must read alike."""
        if not self.lean:
            return None
        x, y = self._components(self._some)
        return find_lean(np.column_stack([x.ravel(), y.ravel()]).astype(np.float64))

    def _components(self, image: Array) -> tuple[Array, Array]:
        """Return the x and the upward y of the unit vectors, as they are stored."""
        channels = [self.x_channel, GREEN]
        if self.length_is_data:
            channels.append(BLUE)
        # Each component is kept contiguous, which makes every later step quick.
        planes = np.array([image[..., channel] for channel in channels], np.float32)
        if image.dtype.kind == "f":
            np.nan_to_num(planes, copy=False, posinf=0, neginf=0)
        planes *= np.float32(1 / self.unit)
        planes -= np.float32(self.zero / self.unit)
        if self.length_is_data:
            planes /= np.maximum(norm(np.moveaxis(planes, 0, -1)), np.float32(1e-6))
        return planes[0], planes[1] if self.green_is_up else -planes[1]

    def standard(self, image: Array) -> Array:
        """Return the map as 8-bit OpenGL normals with all three components."""
        if not self.is_unit:
            return as_standard(self.read(image))
        pixels = to_rgb8(image if self.zero else image / 2 + 0.5)
        return pixels if self.green_is_up else pixels ^ np.array([0, 255, 0], BYTE)

    def tilt(self, pixels: Array, matrices: Array | Matrix, which: Array | None = None) -> None:
        """Change resampled normals in place, as stretching and turning changed their surface.

        `matrices` has one or more 2x2 matrices, which multiply the slopes (down, across). With
        several, `which` has each pixel's index among them.
        """
        # Where y is up, the terms that mix down with across change their sign.
        signs = (1, -1, -1, 1) if self.green_is_up else 1.0
        tilts = np.ascontiguousarray(np.reshape(matrices, (-1, 4)) * signs)
        if self.lean:
            self._tilt_about_lean(pixels, tilts, which)
            if self.is_exactly_unit:  # or turned patches would differ from the upright ones
                self.normalise(pixels)
        else:
            self._transform(pixels, tilts, which)

    def restore(self, image: Array, kept: Array | None = None) -> None:
        """Give a changed map unit length again, in place, if it had that.

        Pixels that still equal those of the earlier map `kept` are left exactly as they are.
        """
        if not self.is_unit:
            return
        if kept is None:
            self.normalise(image)
        else:
            changed = (image != kept).any(axis=2)
            image[changed] = self.normalise(image[changed])

    def normalise(self, pixels: Array) -> Array:
        """Scale `pixels` to unit length in place, if this map has that, and return them."""
        if self.is_unit:
            self._transform(pixels, None, None)
        return pixels

    def _tilt_about_lean(self, image: Array, tilts: Array, which: Array | None) -> None:
        """Apply `tilts` to a contiguous image's x and y in place, with its lean out meanwhile."""
        assert self.lean
        pixels = image.reshape(-1, image.shape[-1])
        if image.dtype.kind == "u":
            indices = None if which is None else np.ascontiguousarray(which)
            tilt_through(pixels, self.x_channel, tilts, indices, *self.lean.tables(image.dtype))
            return
        lowest = self.zero - self.unit
        step = 2 * self.unit / WORD_WHITE
        channels = [self.x_channel, GREEN]
        words = quantise((pixels - np.float64(lowest)) / step, np.dtype(np.uint16))
        self._tilt_about_lean(words, tilts, which)
        pixels[:, channels] = words[:, channels] * step + lowest

    def _transform(self, image: Array, tilts: Array | None, which: Array | None) -> None:
        """Apply any `tilts` to a contiguous image in place, keeping unit length if it has that."""
        pixels = image.reshape(-1, image.shape[-1])
        # The kernel takes x first, and floats only as float64.
        channels = [ALPHA, GREEN, BLUE, RED] if self.x_channel == ALPHA else slice(None)
        is_float = image.dtype.kind == "f"
        length = self.unit if self.is_unit else 0.0
        for strip in row_strips(pixels):
            values = np.ascontiguousarray(pixels[strip, channels], np.float64 if is_float else None)
            indices = None if which is None else which[strip].copy()
            transform(values, tilts, indices, self.zero, length)
            pixels[strip, channels] = quantise(values, image.dtype) if is_float else values


def as_standard(vectors: Vectors) -> Array:
    """Return unit vectors as an 8-bit OpenGL normal map."""
    return with_depth(np.dstack(vectors) / 2 + 0.5, BYTE)


def flat_vectors(shape: Pair) -> Vectors:
    """Return vectors that all point straight out."""
    zeros = np.zeros(shape, np.float32)
    return zeros, zeros, zeros + 1


def with_slopes(vectors: Vectors, down: Array, across: Array) -> Vectors:
    """Return the unit normals of a surface that also rises by these slopes."""
    x, y, z = vectors
    x = x - z * across
    y = y + z * down
    length = np.sqrt(x * x + y * y + z * z)
    return x / length, y / length, z / length


def _implied_z(x: Array, y: Array) -> Array:
    """Return the z of unit vectors."""
    return np.sqrt(np.maximum(1 - x * x - y * y, 0))


def _through(curve: Callable[[Array, int], Array], *components: Array) -> list[Array]:
    """Return x and y after a curve that removes or restores the lean of a whole map."""
    half = np.float32(WORD_WHITE / 2)
    words = [np.rint((each.clip(-1, 1) + 1) * half).astype(np.uint16) for each in components]
    return [curve(each, axis) / half - 1 for axis, each in enumerate(words)]


def _thinned(image: Array) -> Array:
    """Return a view of every nth row and column, with at most SURVEYED_ROWS rows."""
    stride = 1 + len(image) // SURVEYED_ROWS
    return image[::stride, ::stride]


def is_signed(normal: Array) -> bool:
    """Return whether a map stores its components as floats from -1 to 1."""
    return normal.dtype.kind == "f" and bool((normal[..., :2] < SIGNED_BELOW).any())


def _x_is_in_alpha(vectors: Array) -> bool:
    """Return whether (n, channels) vectors are laid out as DXT5nm, with red and blue unused."""
    if vectors.shape[1] != 4:
        return False
    constant = np.ptp(vectors, axis=0) < CONSTANT_RANGE
    return bool(constant[RED] and constant[BLUE] and not constant[ALPHA])


def _blue_is_z(vectors: Array) -> bool:
    """Return whether the blue of (n, channels) vectors is their z, and not empty or other data."""
    blue = vectors[:, BLUE]
    implied = np.sqrt(np.maximum(1 - norm(vectors[:, :2]) ** 2, 0))
    blue_change = blue - blue.mean()
    implied_change = implied - implied.mean()
    spread = math.sqrt(np.square(blue_change).sum() * np.square(implied_change).sum())
    correlated = (blue_change * implied_change).sum() > MIN_Z_CORRELATION * spread
    if correlated or abs(blue - implied).max() < CONSTANT_RANGE:
        return True
    # A scan's z may be too noisy to correlate, but it faces out, and its file packs nothing else.
    varies = np.ptp(blue) > CONSTANT_RANGE
    return bool(vectors.shape[1] == 3 and varies and np.mean(blue < 0) < MAX_INWARD_SHARE)


def looks_normal(image: Array) -> bool:
    """Return whether a picture of three or four channels looks like a normal map.

    Its vectors must face out on the whole, and have unit length or be the slopes of a surface.
    """
    encoding = NormalEncoding(image, "opengl")
    x, y, _ = encoding.read(_thinned(image))
    lean = max(abs(x.mean()), abs(y.mean()))
    return bool(lean < MAX_MEAN_LEAN and (encoding.is_unit or convention_of(image)))


def slopes_of(normal: Array, convention: NormalFormat) -> tuple[Array, Array]:
    """Return how steeply the surface rises downwards and to the right, as two float32 planes."""
    x, y, z = NormalEncoding(normal, convention).read(normal)
    np.maximum(z, np.sqrt(np.float32(MIN_Z_SQUARED)), out=z)
    return y / z, -x / z


def convention_of(normal: Array) -> NormalFormat | None:
    """Return which way a normal map's green points, or None if its pixels do not tell.

    The slopes of a real surface have no curl: its two mixed second derivatives are equal. With the
    wrong sign of green, they are opposite.
    """
    stride = 1 + max(normal.shape[:2]) // CURL_SURVEYED_SIDE
    down, across = slopes_of(normal[::stride, ::stride], "opengl")
    down = _smoothed_integers(down)
    across = _smoothed_integers(across)
    down_by_x = (down[1:-1, 2:] - down[1:-1, :-2]).astype(np.int64)
    across_by_y = (across[2:, 1:-1] - across[:-2, 1:-1]).astype(np.int64)
    spread = math.sqrt(int(np.square(down_by_x).sum()) * int(np.square(across_by_y).sum()))
    correlation = int((down_by_x * across_by_y).sum()) / (spread or 1)
    by_chance = CHANCE_CORRELATION / math.sqrt(down_by_x.size or 1)
    if abs(correlation) < max(MIN_CURL_CORRELATION, by_chance):
        return None
    return "opengl" if correlation > 0 else "directx"


def _smoothed_integers(slopes: Array) -> Array:
    """Return slopes slightly blurred and in fixed point, so that sums of them are exact."""
    return box_mean(box_mean(np.rint(slopes * SLOPE_PARTS).astype(np.int32), 1), 1)


def require_normal_map(image: Array, which: InputName) -> None:
    """Raise OptionError if the input `which`, given as a normal map, is grey."""
    if image.shape[2] < 3:
        raise OptionError("A normal map needs three colour channels, and ", which, " is grey.")
