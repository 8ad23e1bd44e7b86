"""Several samples, and their mirrored and turned copies, stacked into one image to search."""

import math
from bisect import bisect
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product

import numpy as np

from quiltcli.raster.arrays import (
    MIRROR_X,
    MIRROR_Y,
    TRANSPOSE,
    Array,
    Pair,
    any_in_windows,
    orient,
)
from quiltcli.raster.warp import Warp
from quiltcli.records import Record


def orientations(flip: bool, rotate: bool) -> tuple[int, ...]:
    if flip and rotate:
        return tuple(range(8))
    if rotate:
        return 0, TRANSPOSE + MIRROR_X, MIRROR_X + MIRROR_Y, TRANSPOSE + MIRROR_Y
    return (0, MIRROR_X, MIRROR_Y) if flip else (0,)


class Atlas(Record):
    """Each sample in each orientation, one under the other, flush left."""

    shapes: tuple[Pair, ...]
    orientations: tuple[int, ...] = (0,)
    warps: tuple[Warp, ...] = ()  # from each sample as it was read, if it is not used as it is

    @property
    def originals(self) -> tuple[Pair, ...]:
        return tuple(warp.original for warp in self.warps) or self.shapes

    @property
    def least_area(self) -> float:
        """Of a sample's own pixels, without what repeats them."""
        areas = [math.prod(warp.original) / warp.zoom for warp in self.warps]
        return min([*map(math.prod, self.shapes), *areas])

    @property
    def view_shapes(self) -> list[Pair]:
        return [
            (width, height) if orientation & TRANSPOSE else (height, width)
            for (height, width), orientation in product(self.shapes, self.orientations)
        ]

    @property
    def shape(self) -> Pair:
        heights, widths = zip(*self.view_shapes)
        return sum(heights), max(widths)

    @property
    def row_samples(self) -> Array:
        """The sample that each row belongs to."""
        views = np.arange(len(self.view_shapes)) // len(self.orientations)
        return views.repeat([rows for rows, _ in self.view_shapes])

    def stack(
        self, samples: Sequence[Array], turn: Callable[[Array, int], Array] = orient
    ) -> Array:
        """Lay out images that are aligned with the samples, at any common scale."""
        views = [turn(*pair) for pair in product(samples, self.orientations)]
        if len(views) == 1:
            return np.ascontiguousarray(views[0])
        shape = sum(map(len, views)), max(view.shape[1] for view in views), *views[0].shape[2:]
        result, top = np.zeros(shape, views[0].dtype), 0
        for view in views:
            result[top : top + len(view), : view.shape[1]] = view
            top += len(view)
        return result

    def stack_nearest(self, originals: Sequence[Array]) -> Array:
        """Lay out images of the samples as they were read, without mixing their values."""
        return self.stack([w.nearest(each) for w, each in zip(self.warps, originals)] or originals)

    def of_part(self, part: "Atlas", corner: Pair, positions: Array, scale: int = 1) -> Array:
        """Positions in the atlas of a part that lies at `corner`, and is `scale` times smaller."""
        tops, own = (
            np.cumsum([0, *(rows for rows, _ in each.view_shapes)]) for each in (part, self)
        )
        after = np.subtract(self.shapes[0], corner) - scale * np.array(part.shapes[0])
        shifts = []
        for turn, top, own_top in zip(self.orientations, tops, own):
            ends = (np.array(each)[:: -1 if turn & TRANSPOSE else 1] for each in (after, corner))
            shifts.append(
                np.where((turn & MIRROR_Y, turn & MIRROR_X), *ends)
                + np.array([own_top - scale * top, 0])
            )
        return (
            scale * positions
            + np.array(shifts)[np.searchsorted(tops, positions[:, 0], "right") - 1]
        )

    def moved(self, position: Sequence[int], shift: Pair) -> Pair:
        """In a sample that tiles, a position that is shifted past an edge comes in at the other."""
        (tops, periods), y, x = self._repeats, position[0] + shift[0], position[1] + shift[1]
        if not periods:
            return y, x
        view = bisect(tops, position[0]) - 1
        top, (down, across) = tops[view], periods[view]
        return top + (y - top) % down if down else y, x % across if across else x

    @cached_property
    def _repeats(self) -> tuple[list[int], list[list[int]]]:
        """Each view's first row, and its period along each axis, or 0."""
        warp = self.warps[0] if len(self.warps) == 1 else None
        if not warp or warp.resamples or not any(warp.wrap):
            return [], []
        tops = np.cumsum([0, *(rows for rows, _ in self.view_shapes)]).tolist()
        periods = [side * wraps for side, wraps in zip(warp.original, warp.wrap)]
        return tops, [periods[:: -1 if turn & TRANSPOSE else 1] for turn in self.orientations]

    def positions(self, patch: Pair, usable: Array | None = None) -> Array:
        """Where a patch's top left pixel may lie: within one view, on `usable` pixels only."""
        height, width = self.shape
        allowed, top = np.zeros((height - patch[0] + 1, width - patch[1] + 1), bool), 0
        for rows, columns in self.view_shapes:
            if rows >= patch[0] and columns >= patch[1]:
                allowed[top : top + rows - patch[0] + 1, : columns - patch[1] + 1] = True
            top += rows
        if usable is not None:
            allowed &= ~any_in_windows(~usable, patch)
        return allowed
