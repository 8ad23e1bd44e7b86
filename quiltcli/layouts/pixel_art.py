"""Enlarged pixel art is decided at its own resolution, so that every block stays whole."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any, Self

import numpy as np

from quiltcli.engine.tuning import as_pair, choose_settings, start_position
from quiltcli.errors import OptionError
from quiltcli.options import Options
from quiltcli.plans.plan import Plan, pack_mask
from quiltcli.raster.arrays import Array, Pair, any_in_blocks
from quiltcli.raster.warp import Warp
from quiltcli.records import Record
from quiltcli.rendering.decision import Decision
from quiltcli.sample.atlas import Atlas
from quiltcli.sample.prepared import Sample
from quiltcli.study.findings import Study


class Blocks(Record):
    """A job's sample and options with a pixel for each block. Others pass through unchanged."""

    whole: Sample
    study: Study
    options: Options
    block: int = 1
    cut: Pair = (0, 0)  # what the sample's first row and column of blocks lack
    lacking: Pair = (0, 0)  # the same for the result

    @classmethod
    def of(cls, sample: Sample, options: Options, inset: Pair | None = None) -> Self:
        """`inset` is where the sample lies in the result, if it does."""
        study = Study(sample, bool(options.pieces))
        # --fit and --pieces resample, which no block survives.
        resamples = options.fit or options.pieces
        if resamples or not options.habits.follows_study or not (grid := study.pixel_grid):
            return cls(sample, study, options)
        (block, cut), own = grid, sample.atlas.shapes[0]
        small = sample.reduced(block, cut)
        top, left = (0, 0) if inset is None else np.subtract(cut, inset) % block
        if any(n % block for n in (*cut, *own, top, left)):
            # Broken blocks are not copied, and a patch may reach into them behind its mask.
            inner = np.ones(np.subtract(small.atlas.shapes[0], 2), bool)
            small = small.without(~np.pad(inner, 1))
        reduced, coarse = _reduced(options, block, small.usable is not None), Study(small)
        if options.patch_size not in (None, "auto") or options.start is not None:
            try:
                settings, allowed = choose_settings(reduced, coarse)
                start_position(reduced, small, settings.patch, allowed)
            except OptionError:
                return cls(sample, study, options)  # to be met, or refused, in the file's pixels
        return cls(sample, coarse, reduced, block, cut, (int(top), int(left)))

    def shape(self, shape: Pair) -> Pair:
        rows, columns = (-(-(n + k) // self.block) for n, k in zip(shape, self.lacking))
        return rows, columns

    def corner(self, inset: Pair) -> Pair:
        top, left = (-(-(n - k) // self.block) for n, k in zip(inset, self.cut))
        return top, left

    def area(self, mask: Array) -> Array:
        return mask if self.block == 1 else any_in_blocks(mask, self.block, self.lacking)

    def enlarged(self, decision: Decision, size: Pair, inset: Pair = (0, 0)) -> Decision:
        """In the file's pixels, with the last blocks cropped to `size`."""
        if self.block == 1:
            return decision
        small, block = decision.plan, self.block
        atlas = self._atlas(small.atlas, small.partial and size != self.whole.atlas.shapes[0])
        patch = block * small.patch[0], block * small.patch[1]
        placements, masks = [], []
        places = atlas.of_part(
            small.atlas, (-self.cut[0], -self.cut[1]), small.placements[:, 2:], block
        )
        for (corner, _, mask), place in zip(small, places):
            mask = mask.repeat(block, 0).repeat(block, 1)
            # Where the wrap crops a block, the two sides of it are placed apart.
            lines = [list(self._runs(corner[k], k, small, size)) for k in (0, 1)]
            for (y, down, rows), (x, across, columns) in product(*lines):
                shown = np.roll(mask * np.outer(rows, columns), (-down, -across), (0, 1))
                placements.append((y + down, x + across, place[0] + down, place[1] + across))
                masks.append(pack_mask(shown))
        fitting = tuple(min(p, n) if w else p for p, n, w in zip(patch, size, small.wrap))
        plan = replace(small, size=size, patch=patch, atlas=atlas, inset=inset)
        plan = replace(plan, pixel_grid=(block, *self.lacking))
        plan = replace(plan, placements=np.array(placements, np.int32), masks=np.stack(masks))
        plan = plan.widened((fitting[0], fitting[1]))
        sizes = {
            name: [block * n for n in decision.settings[name]] for name in ("patch_size", "overlap")
        }
        return replace(
            decision, plan=plan, maps=self.whole.maps, settings=decision.settings | sizes
        )

    def _runs(
        self, corner: int, axis: int, small: Plan, size: Pair
    ) -> Iterator[tuple[int, int, Array]]:
        """Where a patch starts along an axis, how much of it lies outside, and which lines show."""
        start, lines = (
            self.block * corner - self.lacking[axis],
            np.arange(self.block * small.patch[axis]),
        )
        period = self.block * small.size[axis]
        if not small.wrap[axis] or period == size[axis]:
            outside = 0 if small.wrap[axis] else max(-start, 0)
            yield start, outside, lines >= outside
            return
        for moved in (start - period, start, start + period):
            if (shown := (moved + lines >= 0) & (moved + lines < size[axis])).any():
                yield moved, 0, shown

    def _atlas(self, small: Atlas, padded: bool) -> Atlas:
        own = self.whole.atlas.shapes[0]
        if not small.warps and not padded:
            return Atlas((own,), small.orientations)
        warp = small.warps[0] if small.warps else Warp(small.shapes[0], small.shapes[0])
        rows, columns = (
            n + self.block * (m - k) for n, m, k in zip(own, warp.shape, warp.original)
        )
        return Atlas(
            ((rows, columns),), small.orientations, (Warp(own, (rows, columns), wrap=warp.wrap),)
        )


def _reduced(options: Options, block: int, inner: bool) -> Options:
    def blocks(value: Any, least: int) -> tuple[int, int]:
        rows, columns = (max(round(n / block), least) for n in as_pair(value))
        return columns, rows

    patch, overlap, start = options.method.patch_size, options.method.overlap, options.start
    patch = patch if patch == "auto" else blocks(patch, 2)
    if isinstance(overlap, tuple | list) or overlap >= 1:
        across, down = overlap = blocks(overlap, 1)
        if not isinstance(patch, str):
            overlap = min(across, patch[0] - 1), min(down, patch[1] - 1)
        options = replace(options, overlap=overlap)
    start = start and (max(start[0] // block, inner), max(start[1] // block, inner))
    return replace(options, patch_size=None if patch == "auto" else patch, start=start)
