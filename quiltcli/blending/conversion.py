"""Converting OVER's maps to the conventions of BASE's, and standing in for those that it lacks."""

import numpy as np

from quiltcli.blending.parts import OPPOSITES, Part
from quiltcli.maps.srgb import to_linear, to_srgb
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.pixels import full_scale, quantise, with_depth
from quiltcli.sample.resolutions import resampled

# What has no effect, or the least, as a share of white. Other kinds take their map's usual value.
NEUTRAL = {"roughness": 0.5, "gloss": 0.5, "metallic": 0, "ao": 1, "opacity": 1, "emission": 0}
SURVEYED_SIDE = 64  # pixels: a map is thinned to about this size to find its usual value


def converted(values: Array, source: Part, target: Part, shape: Pair, wrap: Wrap) -> Array:
    """Return the grown `values` of OVER's `source` part as BASE's `target` part holds such values.

    The result has one channel, or as many as `target`.
    """
    dtype = target.map.pixels.dtype
    values = resampled(values, shape, source.holds_codes, wrap)
    if values.shape[2] != target.channels.stop - target.channels.start:
        values = values[..., :1]
    are_integers = "f" not in (values.dtype.kind, dtype.kind)
    is_number = target.kind == "label" and values.shape[2] == 1 and are_integers
    if is_number and values.max() <= full_scale(dtype):
        return values.astype(dtype, copy=False)  # material 3 is material 3 at any depth
    meaning = target.map.meaning
    is_light = target.channels.start == 0 and (meaning.colour or meaning.emissive)
    if is_light and values.dtype.kind != dtype.kind:
        values = to_linear(values) if dtype.kind == "f" else to_srgb(values)
    values = with_depth(values, dtype)
    if OPPOSITES.get(source.kind) == target.kind:
        return dtype.type(full_scale(dtype)) - values
    return values


def neutral_value(part: Part) -> Array:
    """Return one pixel of a part, for where OVER has nothing of its kind."""
    if part.kind in NEUTRAL:
        dtype = part.map.pixels.dtype
        return quantise(np.array([NEUTRAL[part.kind] * full_scale(dtype)]), dtype)
    return usual_value(part)


def usual_value(part: Part) -> Array:
    """Return a part's pixel of middle lightness. Being the map's own, it is a valid code too."""
    pixels = part.map.pixels[..., part.channels]
    stride = 1 + max(pixels.shape[:2]) // SURVEYED_SIDE
    some = pixels[::stride, ::stride].reshape(-1, pixels.shape[2])
    order = np.argsort(some.sum(axis=1, dtype=np.float64), kind="stable")
    return some[order[len(order) // 2]]
