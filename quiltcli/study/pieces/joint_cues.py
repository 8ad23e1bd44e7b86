"""The pictures in which joints are looked for, the most telling first."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from quiltcli.maps.material import channel_with_role, normal_of
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.raster.pixels import full_scale
from quiltcli.raster.warp import Warp
from quiltcli.sample.prepared import Sample
from quiltcli.sample.relief import height_from_normals
from quiltcli.study.pieces.depth import as_depth, joint_depth, smoothed

STEEP = 2.6  # the steepest twentieth of the slopes over their median; 2.1 in rolling ground
Depth = Callable[[int], Array]  # of the joints, for a radius


def surveyed(image: Array, shape: Pair, wrap: Wrap) -> Array:
    """As float32, at that size."""
    factor = len(image) // shape[0]
    if image.dtype.kind == "f":
        image = np.nan_to_num(image, posinf=0, neginf=0)
    if factor < 1 or shape_of(image) != (factor * shape[0], factor * shape[1]):
        return Warp.resizing(shape_of(image), shape, wrap).apply(image.astype(np.float32))
    rows = sum((image[k::factor] for k in range(1, factor)), image[::factor].astype(np.float32))
    return sum((rows[:, k::factor] for k in range(1, factor)), rows[:, ::factor]) / np.float32(
        factor**2
    )


def of_relief(sample: Sample, shape: Pair, wrap: Wrap, asked: bool) -> Iterator[Depth]:
    """The height with the normals, which have the detail that 8 bits of height lack; occlusion."""

    def seen(image: Array) -> Array:
        if sample.atlas.warps:
            image = sample.framed(surveyed(image, sample.atlas.originals[0], wrap))
        return surveyed(image, shape, wrap)

    grounds = []
    if (height := channel_with_role(sample.maps, "height")) is not None:
        grounds.append(seen(height)[..., 0])
    if normal := normal_of(sample.maps):
        pixels, own = (
            normal[0],
            shape if not sample.atlas.warps else sample.atlas.originals[0],
        )
        vectors = surveyed(pixels, own, wrap) / np.float32(full_scale(pixels.dtype))
        grounds.append(seen(height_from_normals(vectors, normal[1], wrap))[..., 0])
    depths = [cache(partial(joint_depth, ground, wrap)) for ground in grounds]
    if grounds and not asked and _rolls(grounds[0]):
        return
    if len(depths) > 1:
        yield partial(together, depths)
    yield from depths[:1]  # normals that were made from the colour mislead
    if (occlusion := channel_with_role(sample.maps, "ao")) is not None:
        yield partial(joint_depth, seen(occlusion)[..., 0], wrap)


def _rolls(ground: Array) -> bool:
    """Dunes and drifts have compact hollows too, but no flat faces with steep sides."""
    some = smoothed(ground, (False, False), 1)
    slopes = abs(some[2::3, 1:-1:3] - some[:-2:3, 1:-1:3]) + abs(
        some[1:-1:3, 2::3] - some[1:-1:3, :-2:3]
    )
    slopes = np.sort(slopes, axis=None)
    return bool(slopes[len(slopes) * 19 // 20] < STEEP * slopes[len(slopes) // 2])


def of_colour(sample: Sample, shape: Pair, wrap: Wrap) -> list[Depth]:
    """Joints may be darker, paler, rougher or of another hue; or low in a map that is matched."""
    features = sample.upright[0][..., : -1 if sample.relief else None]
    colours = 3 if sample.originals[0].shape[2] > 2 else 1
    planes = [
        surveyed(features[..., k : k + 1], shape, wrap)[..., 0] for k in range(features.shape[2])
    ]
    light, further = sum(planes[1:colours], planes[0]), planes[colours:][-1:]
    hues = [planes[0] - planes[1], planes[1] - planes[2]] if colours == 3 else []
    grain = smoothed(abs(light - smoothed(light, wrap, 2)), wrap, 3)
    grounds = [*further, light, -light, -grain, *hues, *(-hue for hue in hues)]
    return [cache(partial(joint_depth, ground, wrap)) for ground in grounds]


def together(depths: Sequence[Depth], radius: int) -> Array:
    return as_depth(np.add.reduce([depth(radius).astype(np.float32) for depth in depths]))
