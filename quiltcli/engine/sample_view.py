"""Adapting a sample to its pattern before patches are taken: stretched, turned and continued."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quiltcli.engine.closing import NEGLIGIBLE_MISFIT, misfits, stretch_notes, stretching
from quiltcli.raster.arrays import MIRROR_X, MIRROR_Y, TRANSPOSE, Array, Pair, Wrap
from quiltcli.raster.warp import Warp
from quiltcli.sample.prepared import Sample
from quiltcli.study.lattice import Lattice
from quiltcli.study.lattice.symmetry import orientation_shifts


class SampleView(NamedTuple):
    """The sample as the patches will see it, with its lattice."""

    sample: Sample
    lattice: Lattice | None
    stretch: Warp | None = None  # that made the pattern fit the result
    shifts: Mapping[int, Array] = {}  # of the pattern, in each orientation that it allows
    notes: tuple[str, ...] = ()  # for the user

    def fitted(self, shape: Pair, wrap: Wrap, tiles: Wrap, in_place: bool) -> "SampleView":
        """Return the view stretched so that its lattice closes on a result of `shape`.

        It stays as it is if that is not needed or not possible. `wrap` is the result's, and `tiles`
        the sample's. A view `in_place` keeps its shape, and what the sample no longer covers is
        not copied from.
        """
        lattice = self.lattice
        if not lattice:
            return self
        closing = lattice.closing(shape, wrap)
        if misfits(closing, shape).max() <= NEGLIGIBLE_MISFIT + lattice.play / 2:
            return self
        stretch = stretching(closing, self.sample.atlas.shapes[0], tiles, in_place)
        if not stretch:
            return self
        sample = self.sample.viewed(stretch)
        if in_place:
            sample = sample.without(~stretch.inside())
        stretched = lattice.seen_through(closing)
        return SampleView(sample, stretched, stretch, notes=stretch_notes(closing))

    def with_allowed_orientations(self, held: int | None) -> "SampleView":
        """Return the view with only the flips and turns that its pattern and bands allow.

        Bands along the `held` axis survive only a mirroring of the other one.
        """
        asked = self.sample.atlas.orientations
        allowed = asked
        if held is not None:
            mirror = MIRROR_X if held == 0 else MIRROR_Y
            allowed = tuple(turn for turn in asked if turn in (0, mirror))
        if self.lattice:
            shifts = orientation_shifts(self.sample.upright[0], self.lattice, allowed)
        else:
            shifts = dict.fromkeys(allowed, np.zeros(2))
        if len(shifts) == len(asked):
            return self._replace(shifts=shifts)
        note = f"The pattern allows {len(shifts) - 1} of the {len(asked) - 1} flips and turns."
        sample = self.sample.turned(tuple(shifts))
        return self._replace(sample=sample, shifts=shifts, notes=(*self.notes, note))

    def continued(self, studied: Sample, tiles: Wrap, margin: int) -> "SampleView":
        """Return the view with `margin` pixels of its next repeat, along the axes that tile.

        A patch may then start anywhere in the sample. The view is made anew from the `studied`
        sample, so that nothing is resampled twice.
        """
        original = studied.atlas.shapes[0]
        warp = self.stretch or Warp(original, original, wrap=tiles)
        margins = np.multiply(tiles, margin)
        shifts = {}
        for turn, shift in self.shifts.items():
            # A mirrored view now begins with the margin.
            mirrored = bool(turn & MIRROR_Y), bool(turn & MIRROR_X)
            turned_margins = margins[::-1] if turn & TRANSPOSE else margins
            shifts[turn] = shift - np.where(mirrored, turned_margins, 0)
        rows, columns = (margins + warp.shape).tolist()
        sample = studied.turned(self.sample.atlas.orientations)
        sample = sample.viewed(replace(warp, shape=(rows, columns)))
        return self._replace(sample=sample, shifts=shifts)
