"""Maps whose last row and column repeat their first, as terrain of 129 or 1025 pixels does.

Neighbouring tiles share that edge, so the period is one pixel less than the side. Such a map is
quilted without the repeat, and a result that wraps gets it back.
"""

from dataclasses import replace

import numpy as np

from quiltcli.maps.material import Map, MapSet
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of

LEAST_SIDE = 17  # pixels
LEAST_VARIED_SHARE = 0.1  # of an edge's pixels differ from the next. A plain frame has none


def shares_edge(image: Array) -> bool:
    """Whether a picture's last row and column repeat its first, and not merely by being flat."""
    for lines in image, image.swapaxes(0, 1):
        if len(lines) < LEAST_SIDE or len(lines) % 2 == 0:
            return False
        if not np.array_equal(lines[0], lines[-1]):
            return False
        varied = (lines[0, 1:] != lines[0, :-1]).any(axis=1).mean()
        # The ends of a mirrored picture are equal too, and so are those of enlarged pixels.
        is_mirrored = np.array_equal(lines[1], lines[-2])
        is_enlarged = np.array_equal(lines[0], lines[1])
        if varied < LEAST_VARIED_SHARE or is_mirrored or is_enlarged:
            return False
    return True


def without_shared_edges(source: MapSet) -> MapSet:
    """Return the maps without their repeated edge, and likewise the others of the same size."""
    if source.main.mixed_with:
        return source
    shapes = {shape_of(each.pixels) for each in source.deciding if shares_edge(each.pixels)}
    if not shapes:
        return source

    def trimmed(image: Array) -> Array:
        """Return a mask or another picture, less its last row and column if a map lost them."""
        return image[:-1, :-1] if np.shape(image)[:2] in shapes else image

    maps = [_trimmed(each) if shape_of(each.pixels) in shapes else each for each in source.maps]
    mask = None if source.sample_mask is None else trimmed(source.sample_mask)
    match_on = source.match_on
    match_on = [match_on] if isinstance(match_on, np.ndarray) else match_on
    return MapSet(maps, mask, [trimmed(image) for image in match_on])


def periods_only(source: MapSet) -> MapSet:
    """Return the maps without their repeated edge, for a result that is not to get it back."""
    source = without_shared_edges(source)
    return replace(source, maps=[replace(each, shared_edge=False) for each in source.maps])


def folded_hole(mask: Array) -> Array:
    """Return a mask without its last row and column, whose white goes to the first."""
    folded = mask[:-1, :-1].copy()
    folded[0] = np.maximum(folded[0], mask[-1, :-1])
    folded[:, 0] = np.maximum(folded[:, 0], mask[:-1, -1])
    return folded


def as_planned(source: MapSet, sample_shape: Pair, for_good: bool) -> MapSet:
    """Return the maps without their shared edge, unless a plan's sample had it too.

    If it is taken off `for_good`, the result does not get it back.
    """
    if sample_shape in source.shapes:
        return source
    return periods_only(source) if for_good else without_shared_edges(source)


def with_shared_edge(image: Array, wrap: Wrap) -> Array:
    """Return a result with its first line repeated at the end, along each axis that wraps."""
    widths = [(0, int(wraps)) for wraps in wrap] + [(0, 0)] * (image.ndim - 2)
    return np.pad(image, widths, "wrap")


def _trimmed(each: Map) -> Map:
    """Return a map without its last row and column."""
    return replace(each, pixels=np.ascontiguousarray(each.pixels[:-1, :-1]), shared_edge=True)
