"""Chooses the pictures in which joints are looked for, from a sample's relief or its colour.

A *ground* is a 2-D picture in which joints are low. A *cue* measures their depth in one.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, islice

import numpy as np

from quiltcli.maps.material import channel_with_role, normal_of
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.raster.pixels import full_scale
from quiltcli.raster.warp import Warp
from quiltcli.sample.prepared import Sample
from quiltcli.sample.relief import height_from_normals
from quiltcli.study.pieces.depth import binomial_blur, joint_depth, normalised_depth

MIN_STEEPNESS = 2.6  # the slopes' 95th percentile over their median; rolling ground has 2.1
COARSE_FACTOR = 3  # from this reduction on, blocks at whole pixels are as good as resampling

# Takes half the width of the widest joint, in surveyed pixels, and returns a uint8 depth map.
JointCue = Callable[[int], Array]


def relief_cues(
    sample: Sample, shape: Pair, wrap: Wrap, seen: Array | None, asked: bool
) -> Iterator[JointCue]:
    """Yield cues of `shape` from a material's height, normals and occlusion, the best first.

    Unless pieces were `asked` for, a relief that is too smooth to have joints yields none.
    """
    grounds = _height_grounds(sample, shape, wrap)
    best = list(islice(grounds, 1))
    if best and not asked and _is_rolling(best[0], seen):
        return
    cues = [cache(partial(joint_depth, ground, wrap)) for ground in chain(best, grounds)]
    if len(cues) > 1:
        # The normals have the detail that 8 bits of height lack.
        yield partial(combined_depth, cues)
    # Beside a height, normals are not tried alone: those that were made from the colour mislead.
    yield from cues[:1]
    occlusion = channel_with_role(sample.material_maps, "ao")
    if occlusion is not None:
        yield partial(joint_depth, _ground_of(occlusion, sample, shape, wrap), wrap)


def colour_cues(sample: Sample, shape: Pair, wrap: Wrap) -> list[JointCue]:
    """Return cues of `shape` for joints that are darker, paler, rougher or of another hue.

    If the features have channels beyond the colour, joints may also be low in the last one.
    """
    features = sample.upright[0][..., :-1] if sample.relief else sample.upright[0]
    colours = 3 if sample.originals[0].shape[2] > 2 else 1
    planes = [
        _resized(features[..., k : k + 1], shape, wrap)[..., 0] for k in range(features.shape[2])
    ]
    last_extra = planes[colours:][-1:]
    lightness = sum(planes[1:colours], planes[0])
    hues = [planes[0] - planes[1], planes[1] - planes[2]] if colours == 3 else []
    opposite_hues = [-hue for hue in hues]
    grain = binomial_blur(abs(lightness - binomial_blur(lightness, wrap, 2)), wrap, 3)
    grounds = [*last_extra, lightness, -lightness, -grain, *hues, *opposite_hues]
    return [cache(partial(joint_depth, ground, wrap)) for ground in grounds]


def combined_depth(cues: Sequence[JointCue], radius: int) -> Array:
    """Return the normalised sum of several cues' depth maps."""
    return normalised_depth(np.add.reduce([cue(radius).astype(np.float32) for cue in cues]))


def _height_grounds(sample: Sample, shape: Pair, wrap: Wrap) -> Iterator[Array]:
    """Yield the height map and the integrated normal map, as far as the material has them."""
    height = channel_with_role(sample.material_maps, "height")
    if height is not None:
        yield _ground_of(height, sample, shape, wrap)
    if normal := normal_of(sample.material_maps):
        pixels, convention = normal
        # Normals are integrated before any warp, which would change their directions.
        unwarped_shape = sample.atlas.originals[0] if sample.atlas.warps else shape
        vectors = _resized(pixels, unwarped_shape, wrap) / np.float32(full_scale(pixels.dtype))
        integrated = height_from_normals(vectors, convention, wrap)
        yield _ground_of(integrated, sample, shape, wrap)


def _ground_of(image: Array, sample: Sample, shape: Pair, wrap: Wrap) -> Array:
    """Return a one-channel map as a 2-D picture of `shape`, warped as the sample is."""
    if sample.atlas.warps:
        image = sample.framed(_resized(image, sample.atlas.originals[0], wrap))
    return _resized(image, shape, wrap)[..., 0]


def _resized(image: Array, shape: Pair, wrap: Wrap) -> Array:
    """Return a (height, width, channels) image as finite float32 at `shape`."""
    factor = min(len(image) // shape[0], image.shape[1] // shape[1])
    if image.dtype.kind == "f":
        image = np.nan_to_num(image, posinf=0, neginf=0)
    if factor < COARSE_FACTOR and shape_of(image) != (factor * shape[0], factor * shape[1]):
        return Warp.resizing(shape_of(image), shape, wrap).apply(image.astype(np.float32))
    # The mean of a block for each pixel. A line that is left over between two blocks is skipped.
    for axis, side in enumerate(shape):
        starts = np.arange(side) * image.shape[axis] // side
        sums = image.take(starts, axis).astype(np.float32)
        for line in range(1, factor):
            sums += image.take(starts + line, axis)
        image = sums
    return image / np.float32(factor**2)


def _is_rolling(ground: Array, seen: Array | None) -> bool:
    """Return whether the relief's slopes are too even for it to have joints.

    Dunes and drifts have compact hollows too, but no flat faces with steep sides.
    """
    smooth = binomial_blur(ground, (False, False), 1)
    # Central differences, at every third pixel.
    down = smooth[2::3, 1:-1:3] - smooth[:-2:3, 1:-1:3]
    across = smooth[1:-1:3, 2::3] - smooth[1:-1:3, :-2:3]
    slopes = abs(down) + abs(across)
    if seen is not None and seen[1:-1:3, 1:-1:3].any():
        slopes = slopes[seen[1:-1:3, 1:-1:3]]
    slopes = np.sort(slopes, axis=None)
    steep = slopes[len(slopes) * 19 // 20]
    median = slopes[len(slopes) // 2]
    return bool(steep < MIN_STEEPNESS * median)
