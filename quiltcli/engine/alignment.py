"""Keeping patches on a lattice: where in the atlas each cell of the result may copy from.

Such a position is called a site. A patch may be off its site by the lattice's play, in pixels.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from quiltcli.raster.arrays import Array, Pair
from quiltcli.raster.randomness import random_bits
from quiltcli.raster.vectors import inverse_2x2, vecmat
from quiltcli.records import Record
from quiltcli.sample.atlas import Atlas
from quiltcli.study.lattice import Lattice

MOST_SITES = 3000  # roughly; a cell with more sites is offered a regular subset
SLANTED = 0.05  # the sine of the angle to the nearest axis above which rows count as slanted
SITE_STREAM = 4  # keeps these random numbers apart from others of the same key
UNIT_SQUARE = (0, 0), (0, 1), (1, 0), (1, 1)


class AtlasView(NamedTuple):
    """One orientation of the sample within the atlas."""

    top: int  # its first row in the atlas
    room: Pair  # how many rows and columns of positions it has
    shift: Array  # (2,): pixels that put its pattern back in step with the upright one


class Alignment(Record):
    """The rule that keeps every patch of a result in step with one lattice.

    A patch at `corner` may come from `corner @ closing + origin`, plus any lattice vector.
    """

    lattice: Lattice
    views: tuple[AtlasView, ...]  # those that a patch fits in, from the top down
    closing: Array  # (2, 2): a slight stretch of offsets, so that whole periods fit across the wrap
    origin: Array  # (2,): a site of the corner (0, 0), which sets the pattern's phase
    held: int | None = None  # the axis on which a patch's place in sample and result must match
    tile: int = 0  # in a Wang set, the pattern's phase starts again every so many pixels

    @classmethod
    def of(
        cls,
        lattice: Lattice,
        atlas: Atlas,
        shifts: Mapping[int, Array],
        patch: Pair,
        *,
        closing: Array,
        held: int | None,
    ) -> Self:
        """Return an alignment with its origin at zero. `shifts` has one for each orientation."""
        views = []
        top = 0
        for orientation, (rows, columns) in zip(atlas.orientations, atlas.view_shapes):
            if rows >= patch[0] and columns >= patch[1]:
                room = rows - patch[0] + 1, columns - patch[1] + 1
                views.append(AtlasView(top, room, shifts[orientation]))
            top += rows
        return cls(lattice, tuple(views), closing, np.zeros(2), held)

    def anchored_at(self, position: Pair, corner: Pair = (0, 0)) -> "Alignment":
        """Return the alignment moved so that the patch at `corner` may come from `position`."""
        view = [view for view in self.views if view.top <= position[0]][-1]
        upright = np.subtract(position, (view.top, 0)) + view.shift
        return replace(self, origin=upright - self._in_pattern(corner))

    def _in_pattern(self, corner: Pair) -> Array:
        """Return how far a corner of the result is from the origin, in the sample's pixels."""
        place = np.array(corner)
        if self.tile:
            place = np.where(place > 0, place % self.tile, place)
        return vecmat(place, self.closing)

    def spacing_and_play(self, factor: int) -> tuple[int, Pair]:
        """Return the spacing of sites along a row, and how far a patch may stray from its site.

        A lattice of one vector allows any shift along its rows. Sites are then set out along them
        at intervals, and the play covers the gaps. `factor` is the search's reduction.
        """
        play = self.lattice.play
        if len(self.lattice.vectors) == 2:
            return 1, (play, play)
        rise, run = abs(self.lattice.frame[1])
        if min(rise, run) > SLANTED:
            return max(play, 1), (play, play)
        if run > rise:
            return factor, (play, max(play, factor))
        return factor, (max(play, factor), play)

    def sites(self, corner: Pair, allowed: Array, factor: int, key: int) -> Array:
        """Return the (n, 2) allowed sites of the patch at `corner`; of very many, a random part."""
        spacing, _ = self.spacing_and_play(factor)
        frame = self.lattice.frame * np.array([[1], [spacing]])
        to_steps = inverse_2x2(frame)
        play = self.lattice.play
        held = self.held
        found = []
        for top, room, shift in self.views:
            start = self._in_pattern(corner) + self.origin - shift
            if held is not None and len(self.lattice.vectors) == 1:
                start[held] = min(max(start[held], 0), room[held] - 1)
            bounds = vecmat(np.array(UNIT_SQUARE) * room - start, to_steps)
            points = self._lattice_points(start, frame, bounds, key)
            # A point just outside the view still counts, at the nearest position inside.
            inside = points.clip(0, np.subtract(room, 1))
            inside = inside[(abs(points - inside) <= play // 2).all(axis=1)]
            if held is not None and len(inside):
                gaps = abs(inside[:, held] - start[held])
                inside = inside[gaps <= gaps.min() + 2 * play]
            inside[:, 0] += top
            found.append(inside[allowed[inside[:, 0], inside[:, 1]]])
        return np.concatenate(found)

    def _lattice_points(self, start: Array, frame: Array, bounds: Array, key: int) -> Array:
        """Return the (n, 2) whole pixels nearest `start` plus whole steps of `frame`'s two vectors.

        The steps span `bounds`, a view's four corners in such steps. If that makes too many points,
        every nth step is taken, from a random first one.
        """
        low = np.floor(bounds.min(axis=0))
        high = np.ceil(bounds.max(axis=0)) + 1
        skip = 1
        if self.held is None:
            total = int((high - low).prod()) * len(self.views)
            skip += math.isqrt(total // (2 * MOST_SITES))
        offsets = []
        for k in (0, 1):
            first = low[k] + random_bits(key, SITE_STREAM, k) % min(skip, int(high[k] - low[k]))
            offsets.append(np.arange(first, high[k], skip)[:, None] * frame[k])
        points = np.floor(start + 0.5 + offsets[0][:, None] + offsets[1])
        return points.astype(np.int64).reshape(-1, 2)

    def on_lattice(self, corner: Pair, positions: Array) -> Array:
        """Return which of (n, 2) positions are within the play of a site of `corner`."""
        tops = np.array([view.top for view in self.views])
        shifts = np.array([view.shift for view in self.views])
        in_view = np.maximum(np.searchsorted(tops, positions[:, 0], "right") - 1, 0)
        away = positions + shifts[in_view] - self._in_pattern(corner) - self.origin
        away[:, 0] -= tops[in_view]
        steps = vecmat(away, inverse_2x2(self.lattice.frame))[:, : len(self.lattice.vectors)]
        misses = abs(vecmat(steps - np.rint(steps), self.lattice.basis)).max(axis=1, initial=0)
        if self.held is not None:
            misses = np.maximum(misses, abs(away[:, self.held]))
        return misses <= self.lattice.play + 0.5
