"""Covering an area with an endless tile, pixel for pixel as the shaders do."""

import numpy as np

from quiltcli.maps.srgb import to_linear, to_srgb
from quiltcli.plans.plan import Endless
from quiltcli.raster.arrays import Array, Pair, row_strips, shape_of
from quiltcli.raster.pixels import full_scale, quantise, split_alpha
from quiltcli.rendering.endless.macro import TILES

# The hash of a region's place and number. views/shaders/picking.glsl has the same.
KEY_FACTORS = 1597334677, 1812433253, 747796405
MIXING = (16, 569420461), (15, 1935289751), (15, 1)  # a shift and a factor, in turn


def lay(tile: Array, endless: Endless, shape: Pair, corner: Pair = (0, 0)) -> Array:
    """Return the pixels of the endless plane from a `corner` on, for a tile of any resolution."""
    picture = np.empty((*shape, tile.shape[2]), tile.dtype)
    pixels = tile.reshape(-1, tile.shape[2])
    height, width = shape_of(tile)
    columns = corner[1] + np.arange(shape[1])
    for strip in row_strips(picture):
        rows = corner[0] + np.arange(shape[0])[strip]
        down, across = picks(endless, rows, columns, (height, width))
        y = (rows[:, None] + down * height // endless.blocks) % height
        x = (columns + across * width // endless.blocks) % width
        picture[strip] = pixels.take(y * width + x, axis=0)
    return picture


def picks(endless: Endless, rows: Array, columns: Array, tile: Pair) -> tuple[Array, Array]:
    """Return how many blocks further down, and across, some rows and columns are read."""
    height, width = shape_of(endless.shuffle)
    # Each pixel's middle, in pixels of the shuffle map.
    y = (2 * rows + 1) * endless.blocks * height // (2 * tile[0])
    x = (2 * columns + 1) * endless.blocks * width // (2 * tile[1])
    colours = endless.shuffle.take(y % height, axis=0).take(x % width, axis=1)
    home_x = (x + (colours[..., 1] > 127) * (width // 2)) // width
    home_y = (y[:, None] + (colours[..., 2] > 127) * (height // 2)) // height
    bits = _hashed(home_x, home_y, colours[..., 0]).astype(np.int64)
    return (bits >> 16) * endless.blocks >> 16, (bits & 0xFFFF) * endless.blocks >> 16


def _hashed(*keys: Array) -> Array:
    """Return 32 random bits for each of some triples of integers."""
    bits = np.zeros(keys[0].shape, np.uint32)
    for key, factor in zip(keys, KEY_FACTORS):
        bits += key.astype(np.uint32) * np.uint32(factor)
    for shift, factor in MIXING:
        bits ^= bits >> np.uint32(shift)
        bits *= np.uint32(factor)
    return bits


def apply_macro(picture: Array, macro: Array, tile: Pair, corner: Pair = (0, 0)) -> None:
    """Multiply a laid colour by twice the macro map, in place and in linear light."""
    colour = split_alpha(picture)[0]
    factors = macro[..., : colour.shape[2]] * np.float32(2 / 255)
    columns = corner[1] + np.arange(picture.shape[1])
    widened = _interpolated(factors.swapaxes(0, 1), columns, TILES * tile[1]).swapaxes(0, 1)
    for strip in row_strips(picture):
        rows = corner[0] + np.arange(len(picture))[strip]
        light = to_linear(colour[strip]) * _interpolated(widened, rows, TILES * tile[0])
        if picture.dtype.kind != "f":
            light = to_srgb(light) * np.float32(full_scale(picture.dtype))
        colour[strip] = quantise(light, picture.dtype)


def _interpolated(picture: Array, rows: Array, period: int) -> Array:
    """Return some rows of a picture that wraps, once it is stretched to `period` rows."""
    before, share = np.divmod((rows % period + 0.5) * len(picture) / period - 0.5, 1)
    first, second = (picture.take(before.astype(int) + k, axis=0, mode="wrap") for k in (0, 1))
    return first + (second - first) * share.astype(np.float32)[:, None, None]
