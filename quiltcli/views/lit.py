"""A preview of a material under a low light, which is where seams show."""

from collections.abc import Sequence

import numpy as np

from quiltcli.maps.material import Map, channel_with_role, normal_of
from quiltcli.maps.normals import slopes_of
from quiltcli.maps.srgb import to_srgb
from quiltcli.plans.plan import Endless
from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.raster.pixels import BYTE, split_alpha, to_rgb8
from quiltcli.raster.warp import Warp
from quiltcli.rendering.endless.laying import apply_macro, lay
from quiltcli.rendering.endless.macro import TILES
from quiltcli.views.slopes import height_slopes

LARGEST_TILE = 2048  # pixels a side: a larger material is reduced by a whole factor
GAP = 16  # pixels between an endless material's two views

# The unit vector towards the light, which is at the upper left and 26 degrees high.
LIGHT_DOWN = -0.5
LIGHT_ACROSS = -0.75
LIGHT_UP = 0.433
AMBIENT = 0.12  # the light that reaches every pixel, as a share of the direct light

# The exposure is the least of three gains. Brightness is linear, from 0 to 1.
MEAN_BRIGHTNESS = 0.22  # what the picture's mean may reach
FLAT_BRIGHTNESS = 0.6  # what the lightest colour may reach where it lies flat
MOST_GAIN = 5
LIGHTEST_QUANTILE = 0.99  # of the colours, which counts as the lightest
NEARLY_BLACK = 1e-3  # stands in for a brightness of 0


def lit_preview(maps: Sequence[Map]) -> Array:
    """Return the lit material as 8-bit RGB, repeated twice each way."""
    return np.tile(_lit_tile(maps, _shape_within(maps, LARGEST_TILE)), (2, 2, 1))


def endless_preview(maps: Sequence[Map], endless: Endless, macro: Array) -> Array:
    """Return the lit material as its shader lays it: 2x2 tiles, and beside them 8x8 from afar."""
    step = endless.blocks * TILES // 2  # so that the far tile, too, has whole blocks
    rows, columns = (max(round(n / step), 1) * step for n in _shape_within(maps, LARGEST_TILE // 2))
    near = _lit_tile(maps, (rows, columns))
    views = []
    for tile in (near, shrink(near, TILES // 2)):
        views.append(lay(tile, endless, (2 * rows, 2 * columns)))
        apply_macro(views[-1], macro, shape_of(tile))
    return np.hstack([views[0], np.full((2 * rows, GAP, 3), 255, np.uint8), views[1]])


def _shape_within(maps: Sequence[Map], side: int) -> Pair:
    """Return the largest map's shape, reduced by a whole factor until it fits in a square."""
    height, width = max(shape_of(each.pixels) for each in maps)
    factor = -(-max(height, width) // side)  # rounded up
    return max(height // factor, 1), max(width // factor, 1)


def _lit_tile(maps: Sequence[Map], shape: Pair) -> Array:
    """Return the lit material as 8-bit RGB."""
    down, across = _slopes(maps, shape)
    # Lambert's law, for the normal (-down, -across, 1).
    facing = (LIGHT_UP - down * LIGHT_DOWN - across * LIGHT_ACROSS) / np.sqrt(
        1 + down**2 + across**2
    )
    albedo = _albedo(maps, shape)
    linear = albedo * (facing.clip(0, None) + AMBIENT)[..., None]
    linear *= _exposure(linear, albedo)
    return np.rint(255 * np.sqrt(linear.clip(0, 1))).astype(np.uint8)


def _resized(image: Array, shape: Pair) -> Array:
    """Return an image resized to `shape`, as one that tiles."""
    return Warp.resizing(shape_of(image), shape, (True, True)).apply(image)


def _slopes(maps: Sequence[Map], shape: Pair) -> Array:
    """Return the slopes down and across, (2, rows, columns), from the height and the normals."""
    height = channel_with_role(maps, "height")
    normal = normal_of(maps)
    slopes = []
    # Eight bits of height light up as terraces, so normals are better alone.
    if height is not None and not (normal and height.dtype == BYTE):
        slopes.append(height_slopes(_resized(height.astype(np.float32), shape), (True, True)))
    if normal:
        pixels, direction = normal
        slopes.append(np.stack(slopes_of(_resized(pixels, shape), direction)))
    return np.mean(slopes, axis=0) if slopes else np.zeros((2, *shape), np.float32)


def _albedo(maps: Sequence[Map], shape: Pair) -> Array:
    """Return the colour as linear RGB, with a gamma of 2; or one white pixel if there is none."""
    colour = next((each for each in maps if each.role == "colour"), None)
    if colour is None:
        return np.ones((1, 1, 3), np.float32)
    srgb = to_rgb8(_resized(to_srgb(split_alpha(colour.pixels)[0]), shape))
    return np.square(srgb / np.float32(255))


def _exposure(linear: Array, albedo: Array) -> float:
    """Return a gain that shows the relief of snow and of black foam, yet leaves dark tiles dark."""
    lightest = float(np.quantile(albedo[::4, ::4], LIGHTEST_QUANTILE)) * (LIGHT_UP + AMBIENT)
    return min(
        MEAN_BRIGHTNESS / max(float(linear.mean()), NEARLY_BLACK),
        FLAT_BRIGHTNESS / max(lightest, NEARLY_BLACK),
        MOST_GAIN,
    )
