"""Storing OVER's normals as BASE stores its own, tilted to agree with the fitted height."""

from collections.abc import Callable

import numpy as np

from quiltcli.blending.conversion import usual_value
from quiltcli.blending.parts import Part
from quiltcli.maps.lean import WORD_WHITE, find_lean
from quiltcli.maps.material import Map
from quiltcli.maps.normals import BLUE, GREEN, SURVEYED_ROWS, NormalEncoding
from quiltcli.raster.arrays import Array, Pair, Wrap, row_strips
from quiltcli.raster.planes import resized
from quiltcli.sample.resolutions import resampled

STRIP_BYTES = 1 << 17  # so that a strip's dozen float planes stay in the CPU's cache
Vectors = tuple[Array, Array, Array]  # planes of x, y and z, with y up


def encoding_of(each: Map) -> NormalEncoding:
    """Return how a map of vectors stores them."""
    return NormalEncoding(each.pixels, each.meaning.direction or "opengl", each.meaning.flow)


def converted_normals(
    source: Map | None, target: Part, tilt: tuple[Array, Array] | None, shape: Pair, wrap: Wrap
) -> Array:
    """Return OVER's grown normal map as BASE's `target` part stores such vectors.

    Without a `source`, the surface is flat. `tilt` has slopes to add, down and across.
    """
    usual = usual_value(target)
    result = np.empty((*shape, len(usual)), usual.dtype)
    writer = _Storage(target.map)
    tilts = [resized(each, shape, wrap) for each in tilt or ()]
    if source:
        reader = _Storage(source)
        pixels = resampled(source.pixels, shape, wrap=wrap)
    for rows in row_strips(result, STRIP_BYTES):
        vectors = reader.read(pixels[rows]) if source else _flat(result[rows])
        if tilts:
            vectors = _tilted(vectors, tilts[0][rows], tilts[1][rows])
        writer.write(vectors, usual, result[rows])
    return result


class _Storage:
    """How one map stores its vectors: their encoding, and any lean of the whole map."""

    def __init__(self, each: Map) -> None:
        self.encoding = encoding_of(each)
        self.lean = None
        if self.encoding.lean:
            # Found anew with y up, since its curve is not symmetric, and both conventions of one
            # map must give the same surface.
            stride = 1 + len(each.pixels) // SURVEYED_ROWS
            x, y = self._xy(each.pixels[::stride, ::stride])
            self.lean = find_lean(np.column_stack([x.ravel(), y.ravel()]).astype(np.float64))

    def read(self, pixels: Array) -> Vectors:
        """Return the unit vectors that some pixels stand for."""
        x, y = self._xy(pixels)
        if self.lean:
            x, y = _through(self.lean.removed, x, y)
        return x, y, _implied_z(x, y)

    def write(self, vectors: Vectors, usual: Array, out: Array) -> None:
        """Fill `out` with vectors. A channel that holds no component gets its `usual` value."""
        encoding = self.encoding
        x, y, z = vectors
        if self.lean:
            x, y = _through(self.lean.restored, x, y)
            z = _implied_z(x, y)
        components = {encoding.x_channel: x, GREEN: y if encoding.green_is_up else -y}
        if encoding.is_unit or encoding.length_is_data:
            components[BLUE] = z
        rounding = 0 if out.dtype.kind == "f" else 0.5  # since the cast cuts the fraction off
        zero = np.float32(encoding.zero + rounding)
        for channel, value in enumerate(usual):
            if channel in components:
                value = components[channel].clip(-1, 1) * np.float32(encoding.unit) + zero
            out[..., channel] = value

    def _xy(self, pixels: Array) -> tuple[Array, Array]:
        """Return the x and y that some pixels store, with y up."""
        x, y = np.moveaxis(self.encoding.decode_xy(pixels), -1, 0)
        return x, y if self.encoding.green_is_up else -y


def _through(curve: Callable[[Array, int], Array], *components: Array) -> list[Array]:
    """Return x and y after a curve that removes or restores the lean of a whole map."""
    half = np.float32(WORD_WHITE / 2)
    words = [np.rint((each.clip(-1, 1) + 1) * half).astype(np.uint16) for each in components]
    return [curve(each, axis) / half - 1 for axis, each in enumerate(words)]


def _implied_z(x: Array, y: Array) -> Array:
    """Return the z of unit vectors."""
    return np.sqrt(np.maximum(1 - x * x - y * y, 0))


def _flat(like: Array) -> Vectors:
    """Return a vector that points straight out for each pixel of `like`."""
    zeros = np.zeros(like.shape[:2], np.float32)
    return zeros, zeros, zeros + 1


def _tilted(vectors: Vectors, down: Array, across: Array) -> Vectors:
    """Return the unit normals of a surface that also rises by these slopes."""
    x, y, z = vectors
    x = x - z * across
    y = y + z * down
    length = np.sqrt(x * x + y * y + z * z)
    return x / length, y / length, z / length
