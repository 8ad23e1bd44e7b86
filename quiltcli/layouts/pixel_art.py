"""Deciding on enlarged pixel art at one pixel a block, so that every block stays whole.

The sample and the options are reduced, any layout runs on them, and its plan is enlarged again.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple, Self

import numpy as np

from quiltcli.engine.closing import SIDE_NAMES
from quiltcli.engine.tuning import as_pair, choose_settings, start_position
from quiltcli.errors import Message, OptionError, Part
from quiltcli.layouts.hole import Hole
from quiltcli.options import Options, preset_of
from quiltcli.plans.plan import Plan, pack_mask
from quiltcli.raster.arrays import Array, Pair, Wrap, any_in_blocks
from quiltcli.raster.warp import Warp
from quiltcli.records import Record
from quiltcli.rendering.decision import Decision
from quiltcli.sample.atlas import Atlas
from quiltcli.sample.prepared import Sample
from quiltcli.study.findings import Study


class _Span(NamedTuple):
    """A part of an enlarged patch along one axis, in the file's pixels."""

    start: int  # the patch's first line in the result
    skipped: int  # how many of its lines are dropped, because they lie before the result
    shown: Array  # boolean: which of its lines this part shows


class Blocks(Record):
    """A job's sample and options at one pixel a block, and the way back to the file's pixels.

    Any sample that is not enlarged pixel art has blocks of one pixel, and passes through unchanged.
    """

    full_size: Sample  # in the file's pixels
    study: Study  # of the reduced sample
    options: Options  # with their sizes in blocks
    block: int = 1  # a block's side, in the file's pixels
    sample_phase: Pair = (0, 0)  # how many rows and columns the sample's first blocks lack
    result_phase: Pair = (0, 0)  # the same for the result
    is_pixel_art: bool = False  # it may be so with a `block` of 1, if it has larger maps

    @classmethod
    def of(
        cls,
        sample: Sample,
        options: Options,
        inset: Pair | None = None,
        wrap: Wrap = (False, False),
    ) -> Self:
        """Return a sample's blocks. `inset` is where the sample lies in the result, if it does.

        `wrap` is given where the sample's own edges are to be joined.
        """
        unchanged = cls.ignored(sample, options)
        study = unchanged.study
        # --fit and --pieces resample, which no block survives.
        if options.fit or options.pieces or not preset_of(options).follows_study:
            return unchanged
        if not study.pixel_grid:
            return unchanged

        block, sample_phase = study.pixel_grid
        result_phase = 0, 0
        if inset is not None:
            top, left = (np.subtract(sample_phase, inset) % block).tolist()
            result_phase = top, left
        small = sample.reduced(block, sample_phase, wrap)
        lengths = *sample_phase, *sample.atlas.shapes[0], *result_phase
        if any(length % block for length in lengths):
            # Partial blocks at the edge are never shown, but a patch's hidden part may cover them.
            inner = np.ones(np.subtract(small.atlas.shapes[0], 2), bool)
            small = small.without(~np.pad(inner, 1))
        small_options = _options_in_blocks(options, block, small.usable is not None)
        small_study = Study(small)
        sizes_given = options.patch_size not in (None, "auto") or options.start is not None
        if sizes_given and not _can_be_met(small_options, small_study):
            return unchanged  # to be met, or refused, in the file's pixels
        phases = sample_phase, result_phase
        return cls(sample, small_study, small_options, block, *phases, is_pixel_art=True)

    @classmethod
    def ignored(cls, sample: Sample, options: Options) -> Self:
        """Return the sample as it is, whether or not it has blocks."""
        return cls(sample, Study(sample, bool(options.pieces)), options)

    def shape(self, shape: Pair) -> Pair:
        """Return a result's shape in blocks, counting those that its edges cut."""
        rows = self._blocks_covering(shape[0] + self.result_phase[0])
        columns = self._blocks_covering(shape[1] + self.result_phase[1])
        return rows, columns

    def hole(self, hole: Hole) -> Hole:
        """Return a hole in blocks, with every block that holds any pixel of it."""
        if not self.is_pixel_art:
            return hole
        area = any_in_blocks(hole.area, self.block, self.result_phase)
        unfilled = hole.unfilled
        if unfilled is not None:
            unfilled = any_in_blocks(unfilled, self.block, self.result_phase) & ~area
        top = self._blocks_covering(hole.inset[0] - self.sample_phase[0])
        left = self._blocks_covering(hole.inset[1] - self.sample_phase[1])
        rows, columns = self.study.sample.atlas.shapes[0]
        margins = (top, len(area) - top - rows), (left, area.shape[1] - left - columns)
        return replace(hole, area=area, margins=margins, others=None, unfilled=unfilled)

    def enlarged(self, decision: Decision, size: Pair, inset: Pair = (0, 0)) -> Decision:
        """Return a decision in the file's pixels, with the last blocks cropped to `size`."""
        if preset_of(self.options).counts_in_largest:
            decision = decision.using(scale=self.study.sample.scale)
        if not self.is_pixel_art:
            return decision
        plan = self._enlarged_plan(decision.plan, size, inset)
        return replace(decision, plan=plan, maps=self.full_size.maps)

    def size_notes(self, shape: Pair, wrap: Wrap) -> tuple[str, ...]:
        """Return advice for each side of a result that wraps in the middle of a block."""
        notes: tuple[str, ...] = ()
        for axis, name in SIDE_NAMES.items():
            if wrap[axis]:
                notes += self.length_notes(name, shape[axis])
        return notes

    def length_notes(self, name: Part, length: int, least: int = 1) -> tuple[str, ...]:
        """Return advice if the length called `name` is not at least `least` whole blocks."""
        whole, rest = divmod(length, self.block)
        if not self.is_pixel_art or (whole >= least and not rest):
            return ()
        block = self.block * self.full_size.reduction
        counts = (whole, whole + 1) if whole >= least else (least,)
        nearest = " or ".join(str(count * block) for count in counts)
        return (
            Message(
                f"The pixel art has blocks of {block} pixels, which a ",
                name,
                f" of {length * self.full_size.reduction} cannot keep whole. "
                f"The nearest that can: {nearest}.",
            ),
        )

    def _blocks_covering(self, length: int) -> int:
        """Return a length in blocks, rounded up."""
        return -(-length // self.block)

    def _enlarged_plan(self, small: Plan, size: Pair, inset: Pair) -> Plan:
        """Return a plan that was made in blocks as one in the file's pixels."""
        extended = small.partial and size != self.full_size.atlas.shapes[0]
        atlas = self._enlarged_atlas(small.atlas, extended)
        placements, masks = self._enlarged_placements(small, atlas, size)
        plan = replace(
            small,
            size=size,
            patch=(self.block * small.patch[0], self.block * small.patch[1]),
            atlas=atlas,
            placements=placements,
            masks=masks,
            inset=inset,
            pixel_grid=(self.block, *self.result_phase),
        )
        # A patch must not be longer than a side that wraps.
        rows = min(plan.patch[0], size[0]) if plan.wrap[0] else plan.patch[0]
        columns = min(plan.patch[1], size[1]) if plan.wrap[1] else plan.patch[1]
        return plan.widened((rows, columns))

    def _enlarged_atlas(self, small: Atlas, extended: bool) -> Atlas:
        """Return the atlas in the file's pixels, with the margin that `small` has.

        If it is `extended`, it gets a warp even without a margin: a partial plan that has none can
        be replayed only on a picture of its result's size.
        """
        shape = self.full_size.atlas.shapes[0]
        if not small.warps and not extended:
            return Atlas((shape,), small.orientations)
        warp = small.warps[0] if small.warps else Warp(small.shapes[0], small.shapes[0])
        rows = shape[0] + self.block * (warp.shape[0] - warp.original[0])
        columns = shape[1] + self.block * (warp.shape[1] - warp.original[1])
        continued = Warp(shape, (rows, columns), wrap=warp.wrap)
        return Atlas(((rows, columns),), small.orientations, (continued,))

    def _enlarged_placements(self, small: Plan, atlas: Atlas, size: Pair) -> tuple[Array, Array]:
        """Return a plan's placements and packed masks in the file's pixels."""
        origin = -self.sample_phase[0], -self.sample_phase[1]
        positions = atlas.of_part(small.atlas, origin, small.placements[:, 2:], self.block)
        placements = []
        masks = []
        for (corner, _, small_mask), (row, column) in zip(small, positions):
            mask = small_mask.repeat(self.block, 0).repeat(self.block, 1)
            row_spans = self._spans(corner[0], 0, small, size)
            column_spans = self._spans(corner[1], 1, small, size)
            for (y, down, rows), (x, across, columns) in product(row_spans, column_spans):
                placements.append((y + down, x + across, row + down, column + across))
                shown = np.roll(mask * np.outer(rows, columns), (-down, -across), (0, 1))
                masks.append(pack_mask(shown))
        return np.array(placements, np.int32), np.stack(masks)

    def _spans(self, corner: int, axis: int, small: Plan, size: Pair) -> Iterator[_Span]:
        """Yield the parts, along one axis, of a patch that starts at the block `corner`."""
        start = self.block * corner - self.result_phase[axis]
        lines = np.arange(self.block * small.patch[axis])
        period = self.block * small.size[axis]
        if not small.wrap[axis]:
            skipped = max(-start, 0)
            yield _Span(start, skipped, lines >= skipped)
        elif period == size[axis]:
            yield _Span(start, 0, np.ones(len(lines), bool))
        else:
            # The wrap crops a block, so what lies on each side of it is placed separately.
            for moved in (start - period, start, start + period):
                shown = (moved + lines >= 0) & (moved + lines < size[axis])
                if shown.any():
                    yield _Span(moved, 0, shown)


def _can_be_met(options: Options, study: Study) -> bool:
    """Whether the options' patch size and start fit the sample."""
    try:
        settings, allowed = choose_settings(options, study)
        start_position(options, study.sample, settings.patch, allowed)
    except OptionError:
        return False
    return True


def _options_in_blocks(options: Options, block: int, skip_edge: bool) -> Options:
    """Return the options with their patch size, overlap and start in blocks.

    With `skip_edge`, the start keeps off the first row and column of blocks.
    """
    patch = None
    if options.method.patch_size != "auto":
        patch = _size_in_blocks(options.method.patch_size, block, least=2)
    overlap = options.method.overlap
    if isinstance(overlap, tuple | list) or overlap >= 1:  # in pixels, and not a share of the patch
        across, down = _size_in_blocks(overlap, block, least=1)
        if patch is not None:
            across = min(across, patch[0] - 1)
            down = min(down, patch[1] - 1)
        options = replace(options, overlap=(across, down))
    start = options.start
    if start is not None:
        first = 1 if skip_edge else 0
        start = max(start[0] // block, first), max(start[1] // block, first)
    return replace(options, patch_size=patch, start=start)


def _size_in_blocks(size: Any, block: int, least: int) -> tuple[int, int]:
    """Return one number or (width, height) in pixels as (width, height) in whole blocks."""
    rows, columns = as_pair(size)
    return max(round(columns / block), least), max(round(rows / block), least)
