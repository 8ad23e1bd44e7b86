"""Painting over what is masked out, transparent or void, so that it sways no later step."""

from dataclasses import replace

import numpy as np

from quiltcli.maps.hidden import stands_for_nothing, unseen_in
from quiltcli.maps.material import Map, MapSet, channel_with_role
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.sample.resolutions import hole_at

SURVEYED_PIXELS = 10_000  # about the most that are read to find a picture's median


def hidden_map(each: Map, usable: Array) -> Map:
    """Return a map with all that is not `usable` painted over."""
    return replace(each, pixels=painted_over(each.pixels, usable))


def without_transparent(source: MapSet) -> tuple[MapSet, Array | None]:
    """Return a material with its main map painted over where it is transparent, and its opacity.

    The other maps stay, since a grate's relief still tells where its joints are. The opacity is
    None if it is the colour's own alpha, or tells nothing.
    """
    main = source.main
    unseen = None if main.meaning.transparent(main.pixels) else unseen_in(main, source.maps)
    if unseen is None or unseen.all() or not unseen.any():
        return source, None
    opacity = channel_with_role(source.maps, "opacity")
    if opacity is None:
        return source, None
    maps = [hidden_map(each, ~unseen) if each is main else each for each in source.maps]
    return replace(source, maps=maps), opacity


def without_voids(each: Map) -> Map:
    """Return a map with any value that stands for "no data" in a height painted over."""
    if not each.meaning.scalar or each.meaning.key is None:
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
