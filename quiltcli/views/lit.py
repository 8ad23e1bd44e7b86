"""A material under a low light, which is where seams show."""

from collections.abc import Sequence

import numpy as np

from quiltcli.maps.material import Map, channel_with_role, normal_of
from quiltcli.maps.normals import slopes_of
from quiltcli.maps.srgb import to_srgb
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.raster.pixels import BYTE, split_alpha, to_rgb8
from quiltcli.raster.warp import Warp

LARGEST_TILE = 2048
LIGHT = -0.5, -0.75, 0.433  # down, across and up: from the upper left, 26 degrees high
STEEPNESS = 0.3  # a height map has no unit, so it is given this mean slope
AMBIENT = 0.12
MOST_GAIN = 5


def lit_preview(maps: Sequence[Map]) -> Array:
    """8-bit RGB, repeated twice each way."""
    shape = max(shape_of(each.pixels) for each in maps)
    factor = -(-max(shape) // LARGEST_TILE)
    shape = max(shape[0] // factor, 1), max(shape[1] // factor, 1)

    def fitted(image: Array) -> Array:
        return Warp.resizing(shape_of(image), shape, (True, True)).apply(image)

    slopes = []
    height, normal = channel_with_role(maps, "height"), normal_of(maps)
    # Eight bits of height light up as terraces, so normals are better alone.
    if height is not None and not (normal and height.dtype == BYTE):
        plane = np.nan_to_num(fitted(height.astype(np.float32))[..., 0], posinf=0, neginf=0)
        rises = np.stack([np.roll(plane, -1, axis) - np.roll(plane, 1, axis) for axis in (0, 1)])
        slopes.append(rises * (STEEPNESS / (float(abs(rises).mean()) or 1)))
    if normal:
        slopes.append(np.stack(slopes_of(fitted(normal[0]), normal[1])))
    down, across = np.mean(slopes, axis=0) if slopes else np.zeros((2, *shape), np.float32)
    facing = (LIGHT[2] - down * LIGHT[0] - across * LIGHT[1]) / np.sqrt(1 + down**2 + across**2)
    colours = [
        to_rgb8(fitted(to_srgb(split_alpha(m.pixels)[0]))) for m in maps if m.role == "colour"
    ]
    albedo = np.square(colours[0] / np.float32(255)) if colours else np.ones((1, 1, 3), np.float32)
    linear = albedo * (facing.clip(0, None) + AMBIENT)[..., None]
    # Exposed so that neither snow nor black foam hides its relief, yet dark tiles stay dark.
    brightest = float(np.quantile(albedo[::4, ::4], 0.99)) * (LIGHT[2] + AMBIENT)
    linear *= min(0.22 / max(float(linear.mean()), 1e-3), 0.6 / max(brightest, 1e-3), MOST_GAIN)
    return np.tile(np.rint(255 * np.sqrt(linear.clip(0, 1))).astype(np.uint8), (2, 2, 1))
