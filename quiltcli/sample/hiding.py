"""Painting over what is masked out or void, so that no later step can be swayed by it."""

from dataclasses import replace

import numpy as np

from quiltcli.maps.hidden import stands_for_nothing
from quiltcli.maps.material import Map
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.sample.resolutions import hole_at

SURVEYED_PIXELS = 10_000  # about the most that are read to find a picture's median


def hidden_map(each: Map, usable: Array) -> Map:
    """Return a map with all that is not `usable` painted over."""
    return replace(each, pixels=painted_over(each.pixels, usable))


def has_voids(each: Map) -> bool:
    """Whether a height has a value that stands for "no data"."""
    return each.meaning.scalar and each.meaning.key is not None


def without_voids(each: Map) -> Map:
    """Return a map with any such voids painted over."""
    if not has_voids(each):
        return each
    return hidden_map(each, ~stands_for_nothing(each.pixels, each.meaning.key))


def painted_over(image: Array, usable: Array) -> Array:
    """Return a copy of an image in which all that is not `usable` has the median of the rest.

    The mask may have another resolution. A pixel that is partly masked out is painted over too.
    """
    hidden = hole_at(~usable, shape_of(image))
    shown = np.flatnonzero(~hidden)
    if not len(shown):
        return np.zeros_like(image)
    some = shown[:: 1 + len(shown) // SURVEYED_PIXELS]
    values = np.sort(image[np.unravel_index(some, hidden.shape)], axis=0)
    return np.where(hidden[..., None], values[len(values) // 2], image)
