"""Maps whose last row and column repeat their first, as terrain of 129 or 1025 pixels does.

Neighbouring tiles share that edge, so the period is one pixel less than the side. Such a map is
quilted without the repeat, and a result that wraps gets it back.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quiltcli.maps.material import Map, MapSet, SharedEdge
from quiltcli.options import Options, preset_of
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


def without_shared_edges(source: MapSet, options: Options, edge: SharedEdge = "restored") -> MapSet:
    """Return the maps that a job plans on: without a repeated edge, unless the preset keeps it.

    `edge` says whether the result is to get it back. A job that leaves the sample's edges where
    they are does not call this.
    """
    return _taken_off(source, edge) if preset_of(options).cleans_sample else source


def _taken_off(source: MapSet, edge: SharedEdge) -> MapSet:
    """Return the maps without their repeated edge, and likewise the others of the same size."""
    if source.main.mixed_with:
        return source
    shapes = {shape_of(each.pixels) for each in source.deciding if shares_edge(each.pixels)}
    if not shapes:
        return source

    def trimmed(image: Array) -> Array:
        """Return a mask or another picture, less its last row and column if a map lost them."""
        return image[:-1, :-1] if np.shape(image)[:2] in shapes else image

    maps = [
        _trimmed(each, edge) if shape_of(each.pixels) in shapes else each for each in source.maps
    ]
    mask = None if source.sample_mask is None else trimmed(source.sample_mask)
    match_on = source.match_on
    match_on = [match_on] if isinstance(match_on, np.ndarray) else match_on
    return MapSet(maps, mask, [trimmed(image) for image in match_on])


def edge_of(maps: Sequence[Map]) -> SharedEdge | None:
    """Return what becomes of the edge that was taken off some maps, if any was."""
    return next((each.edge for each in maps if each.edge), None)


def folded_hole(mask: Array) -> Array:
    """Return a mask without its last row and column, whose white goes to the first."""
    folded = mask[:-1, :-1].copy()
    folded[0] = np.maximum(folded[0], mask[-1, :-1])
    folded[:, 0] = np.maximum(folded[:, 0], mask[:-1, -1])
    return folded


def as_planned(source: MapSet, sample_shape: Pair, edge: SharedEdge | None) -> MapSet:
    """Return the maps without their shared edge, if a plan's sample lacked it too.

    Plans of releases up to 1.3 do not say what became of the `edge`, so their sample's size must.
    """
    if edge is None and sample_shape in source.shapes:
        return source
    return _taken_off(source, edge or "restored")


def with_shared_edge(image: Array, wrap: Wrap) -> Array:
    """Return a result with its first line repeated at the end, along each axis that wraps."""
    widths = [(0, int(wraps)) for wraps in wrap] + [(0, 0)] * (image.ndim - 2)
    return np.pad(image, widths, "wrap")


def _trimmed(each: Map, edge: SharedEdge) -> Map:
    """Return a map without its last row and column."""
    return replace(each, pixels=np.ascontiguousarray(each.pixels[:-1, :-1]), edge=edge)
