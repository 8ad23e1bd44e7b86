"""The pixels of a map that do not show, and so must have no effect on those that do.

They are those of a key colour, voids, what a sample mask keeps out, and what is transparent.
"""

from collections.abc import Sequence

import numpy as np

from quiltcli.maps.material import Map
from quiltcli.maps.meaning import Key
from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.raster.bleeding import bleed
from quiltcli.raster.pixels import full_scale
from quiltcli.raster.resize import resize_nearest

UNSEEN_OPACITY = 1 / 16  # of white. JPEG leaves about so much in a cut-out's holes


def unseen_in(each: Map, maps: Sequence[Map]) -> Array | None:
    """Return where another map of its material makes a map transparent, at that one's size."""
    for other in maps:
        opacity = _opacity(other)
        if opacity is not None:
            if other is each:
                return None
            return opacity < UNSEEN_OPACITY * full_scale(opacity.dtype)
    return None


def _opacity(each: Map) -> Array | None:
    """Return the plane of a material's map that says what shows, if it has one."""
    if each.role == "opacity":
        return each.pixels[..., 0]
    names_alpha = each.alpha_role == "opacity" and each.pixels.shape[2] in (2, 4)
    if names_alpha or (each.role == "colour" and each.meaning.transparent(each.pixels)):
        return each.pixels[..., -1]
    return None


def hidden_pixels(shape: Pair, usable: Array | None, unseen: Array | None) -> Array | None:
    """Return a mask of `shape` of what is not `usable` or is `unseen`, if some is but not all."""
    masks = [] if usable is None else [~usable]
    if unseen is not None:
        masks.append(unseen)
    hidden = None
    for mask in masks:
        resized = mask if shape_of(mask) == shape else resize_nearest(mask, shape)
        hidden = resized if hidden is None else hidden | resized
    if hidden is None or hidden.all() or not hidden.any():
        return None
    return hidden


def has_nan_or_infinity(image: Array) -> bool:
    """Whether a picture has voids."""
    return image.dtype.kind == "f" and not np.isfinite(image).all()


def stands_for_nothing(image: Array, key: Key | None) -> Array:
    """Return a mask of the pixels of the `key` and its fringe, and those that are not finite."""
    found = np.full(shape_of(image), bool(key))
    if key:
        for channel, value in enumerate(key.value):
            plane = image[..., channel]
            found &= (plane >= value - key.fringe) & (plane <= value + key.fringe)
        for value in key.others:
            found |= image[..., 0] == value
    if image.dtype.kind == "f":
        found |= ~np.isfinite(image).all(axis=2)
    return found


def bled_over(image: Array, key: Key | None, hidden: Array | None) -> Array:
    """Return the image with what shows spread over its key, its voids and the `hidden` pixels."""
    unknown = stands_for_nothing(image, key)
    if hidden is not None:
        unknown |= hidden
    return bleed(image, unknown)
