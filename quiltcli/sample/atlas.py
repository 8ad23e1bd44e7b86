"""Several samples, and their mirrored and turned copies, stacked into one image to search."""

import math
from bisect import bisect
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate, product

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
    """Return the orientations that --flip and --rotate allow. The first is 0, the upright one."""
    if flip and rotate:
        return tuple(range(8))
    if rotate:
        return 0, TRANSPOSE + MIRROR_X, MIRROR_X + MIRROR_Y, TRANSPOSE + MIRROR_Y
    if flip:
        return 0, MIRROR_X, MIRROR_Y
    return (0,)


class Atlas(Record):
    """The layout of the image that patches are copied from. It holds no pixels.

    Each sample in each orientation is a *view*. The views lie one under the other, flush left, with
    all those of the first sample first. A *position* is a (row, column) in that image.
    """

    shapes: tuple[Pair, ...]  # of the upright samples, as patches see them
    orientations: tuple[int, ...] = (0,)  # each a sum of MIRROR_X, MIRROR_Y and TRANSPOSE
    warps: tuple[Warp, ...] = ()  # from each sample as it was read; empty if all are used unchanged

    @property
    def originals(self) -> tuple[Pair, ...]:
        """The samples' shapes as they were read."""
        return tuple(warp.original for warp in self.warps) or self.shapes

    @property
    def least_area(self) -> float:
        """The area of the smallest sample, not counting any repeats that its warp adds."""
        areas: list[float] = [math.prod(shape) for shape in self.shapes]
        areas += [math.prod(warp.original) / warp.zoom for warp in self.warps]
        return min(areas)

    @property
    def view_shapes(self) -> list[Pair]:
        """The shape of each view, from the top down."""
        return [
            _oriented_pair(shape, orientation)
            for shape, orientation in product(self.shapes, self.orientations)
        ]

    @property
    def _view_tops(self) -> list[int]:
        """The first row of each view, and last the atlas's height."""
        return list(accumulate((rows for rows, _ in self.view_shapes), initial=0))

    @property
    def shape(self) -> Pair:
        """The height and width of the whole image."""
        heights, widths = zip(*self.view_shapes)
        return sum(heights), max(widths)

    @property
    def row_samples(self) -> Array:
        """The index of the sample that each row belongs to."""
        view_samples = np.arange(len(self.view_shapes)) // len(self.orientations)
        return view_samples.repeat([rows for rows, _ in self.view_shapes])

    def stack(
        self, samples: Sequence[Array], turn: Callable[[Array, int], Array] = orient
    ) -> Array:
        """Return the atlas of images that are aligned with the samples, at any common scale.

        `turn` puts one image in one orientation. The space beside narrow views is zero.
        """
        views = [
            turn(sample, orientation) for sample, orientation in product(samples, self.orientations)
        ]
        if len(views) == 1:
            return np.ascontiguousarray(views[0])
        height = sum(map(len, views))
        width = max(view.shape[1] for view in views)
        result = np.zeros((height, width, *views[0].shape[2:]), views[0].dtype)
        top = 0
        for view in views:
            result[top : top + len(view), : view.shape[1]] = view
            top += len(view)
        return result

    def stack_nearest(self, originals: Sequence[Array]) -> Array:
        """Return the atlas of images of the samples as they were read, without mixing values."""
        if not self.warps:
            return self.stack(originals)
        return self.stack([warp.nearest(image) for warp, image in zip(self.warps, originals)])

    def of_part(self, part: "Atlas", corner: Pair, positions: Array, scale: int = 1) -> Array:
        """Convert (n, 2) `positions` in the atlas of a part of the sample to positions in this one.

        The part lies at `corner` of the upright sample, and was reduced `scale` times.
        """
        # The sample's rows and columns before the part, and after it.
        before = np.array(corner)
        after = np.subtract(self.shapes[0], corner) - scale * np.array(part.shapes[0])
        part_tops = part._view_tops
        shifts = []
        for orientation, part_top, top in zip(self.orientations, part_tops, self._view_tops):
            axes = [1, 0] if orientation & TRANSPOSE else [0, 1]
            mirrored = orientation & MIRROR_Y, orientation & MIRROR_X
            corner_in_view = np.where(mirrored, after[axes], before[axes])
            shifts.append(corner_in_view + np.array([top - scale * part_top, 0]))
        views = np.searchsorted(part_tops, positions[:, 0], "right") - 1
        return scale * positions + np.array(shifts)[views]

    def moved(self, position: Sequence[int], shift: Pair) -> Pair:
        """Return `position` plus `shift`, wrapped around its view if the sample tiles."""
        row = position[0] + shift[0]
        column = position[1] + shift[1]
        tops, periods = self._tops_and_periods
        if not periods:
            return row, column
        view = bisect(tops, position[0]) - 1
        row_period, column_period = periods[view]
        if row_period:
            row = tops[view] + (row - tops[view]) % row_period
        if column_period:
            column %= column_period
        return row, column

    def upright(self, positions: Array, offsets: Array) -> tuple[Array, Array]:
        """Return the view of each of the (..., 2) `positions`, and a pixel of the upright sample.

        It is the one that the view shows at `offsets` from the position.
        """
        tops = np.array(self._view_tops)
        views = np.searchsorted(tops, positions[..., 0], "right") - 1
        turns = np.array(self.orientations)[views % len(self.orientations), None]
        places = positions + offsets - tops[views, None] * np.array([1, 0])
        is_mirrored = turns & np.array([MIRROR_Y, MIRROR_X])
        places = np.where(is_mirrored, np.array(self.view_shapes)[views] - 1 - places, places)
        return views, np.where(turns & TRANSPOSE, places[..., ::-1], places)

    @property
    def periods(self) -> Pair:
        """The upright view's period along each axis, or 0 where it is not known to repeat."""
        _, periods = self._tops_and_periods
        return periods[0] if periods else (0, 0)

    @cached_property
    def _tops_and_periods(self) -> tuple[list[int], list[Pair]]:
        """Each view's first row, and its period along each axis, or 0 where it does not tile.

        Both lists are empty unless there is one sample, which tiles and is not resampled.
        """
        if len(self.warps) != 1:
            return [], []
        warp = self.warps[0]
        if warp.resamples or not any(warp.wrap):
            return [], []
        down = warp.original[0] if warp.wrap[0] else 0
        across = warp.original[1] if warp.wrap[1] else 0
        periods = [_oriented_pair((down, across), orientation) for orientation in self.orientations]
        return self._view_tops, periods

    def positions(self, patch: Pair, usable: Array | None = None) -> Array:
        """Return a mask of where a patch's top left pixel may lie.

        The patch must be within one view, and on `usable` pixels of the atlas only.
        """
        height, width = self.shape
        allowed = np.zeros((height - patch[0] + 1, width - patch[1] + 1), bool)
        for top, (rows, columns) in zip(self._view_tops, self.view_shapes):
            if rows >= patch[0] and columns >= patch[1]:
                allowed[top : top + rows - patch[0] + 1, : columns - patch[1] + 1] = True
        if usable is not None:
            allowed &= ~any_in_windows(~usable, patch)
        return allowed


def _oriented_pair(lengths: Pair, orientation: int) -> Pair:
    """Return lengths down and across, swapped if the orientation transposes."""
    down, across = lengths
    return (across, down) if orientation & TRANSPOSE else (down, across)
