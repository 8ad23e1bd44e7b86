"""Keeping patches on a lattice: where in the atlas each cell of the result may copy from."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import numpy as np

from quiltcli.raster.arrays import Array, Pair
from quiltcli.raster.randomness import random_bits
from quiltcli.raster.vectors import inverse_2x2, vecmat
from quiltcli.records import Record
from quiltcli.sample.atlas import Atlas
from quiltcli.study.lattice import Lattice

MOST_SITES = 3000


class Alignment(Record):
    """A patch at `corner` may come from `corner @ closing + origin`, plus any lattice vector."""

    lattice: Lattice
    views: tuple[tuple[int, Pair, Array], ...]  # top row, positions, and the pattern's shift
    closing: Array
    origin: Array
    held: int | None = None  # the axis along which a cell copies only from its own place
    tile: int = 0  # the side of the tiles that the result consists of, which all start alike

    @classmethod
    def of(
        cls,
        lattice: Lattice,
        atlas: Atlas,
        shifts: Mapping[int, Array],
        patch: Pair,
        closing: Array,
        held: int | None,
    ) -> Self:
        views, top = [], 0
        for orientation, (rows, columns) in zip(atlas.orientations, atlas.view_shapes):
            if rows >= patch[0] and columns >= patch[1]:
                room = rows - patch[0] + 1, columns - patch[1] + 1
                views.append((top, room, shifts[orientation]))
            top += rows
        return cls(lattice, tuple(views), closing, np.zeros(2), held)

    def through(self, position: Pair, corner: Pair = (0, 0)) -> "Alignment":
        """The same alignment, moved so that the patch at `corner` may come from `position`."""
        top, _, shift = [view for view in self.views if view[0] <= position[0]][-1]
        return replace(self, origin=np.subtract(position, (top, 0)) + shift - self._place(corner))

    def _place(self, corner: Pair) -> Array:
        place = np.array(corner)
        place = np.where(place > 0, place % self.tile, place) if self.tile else place
        return vecmat(place, self.closing)

    def stride(self, factor: int) -> tuple[int, Pair]:
        """How far apart the sites along a row are, and how far a patch may stray from its site."""
        play, (rise, run) = self.lattice.play, abs(self.lattice.frame[1])
        if len(self.lattice.vectors) == 2:
            return 1, (play, play)
        if min(rise, run) > 0.05:
            return max(play, 1), (play, play)
        return factor, (play, max(play, factor)) if run > rise else (max(play, factor), play)

    def sites(self, corner: Pair, allowed: Array, factor: int, key: int) -> Array:
        """The allowed positions on the lattice; of very many, a random part."""
        frame = self.lattice.frame * np.array([[1], [self.stride(factor)[0]]])
        to_steps, play, found = inverse_2x2(frame), self.lattice.play, []
        for top, room, shift in self.views:
            start = self._place(corner) + self.origin - shift
            if (axis := self.held) is not None and len(self.lattice.vectors) == 1:
                start[axis] = min(max(start[axis], 0), room[axis] - 1)
            steps = vecmat(np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * room - start, to_steps)
            low, high = np.floor(steps.min(axis=0)), np.ceil(steps.max(axis=0)) + 1
            skip = (
                1
                if axis is not None
                else 1 + math.isqrt(int((high - low).prod()) * len(self.views) // (2 * MOST_SITES))
            )
            lucky = low + [
                random_bits(key, 4, k) % min(skip, int(high[k] - low[k])) for k in (0, 1)
            ]
            first, second = (np.arange(lucky[k], high[k], skip)[:, None] * frame[k] for k in (0, 1))
            points = np.floor(start + 0.5 + first[:, None] + second).astype(np.int64).reshape(-1, 2)
            inside = points.clip(0, np.subtract(room, 1))
            inside = inside[(abs(points - inside) <= play // 2).all(axis=1)]
            if axis is not None and len(inside):
                gaps = abs(inside[:, axis] - start[axis])
                inside = inside[gaps <= gaps.min() + 2 * play]
            inside[:, 0] += top
            found.append(inside[allowed[inside[:, 0], inside[:, 1]]])
        return np.concatenate(found)

    def holds(self, corner: Pair, positions: Array) -> Array:
        """Which positions are within the play of the lattice."""
        tops, _, shifts = map(np.array, zip(*self.views))
        view = np.maximum(np.searchsorted(tops, positions[:, 0], "right") - 1, 0)
        away = positions + shifts[view] - self._place(corner) - self.origin
        away[:, 0] -= tops[view]
        steps = vecmat(away, inverse_2x2(self.lattice.frame))[:, : len(self.lattice.vectors)]
        misses = abs(vecmat(steps - np.rint(steps), self.lattice.basis)).max(axis=1, initial=0)
        if self.held is not None:
            misses = np.maximum(misses, abs(away[:, self.held]))
        return misses <= self.lattice.play + 0.5
