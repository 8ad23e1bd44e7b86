"""Quilting over part of a picture, as `fill` and `make_seamless` do."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from quiltcli.engine.canvas import EMPTY, KNOWN, LOCKED, Canvas
from quiltcli.engine.cell_grid import CellGrid, fitted_line, ring_line
from quiltcli.engine.settings import Settings
from quiltcli.engine.setup import PatchSetup
from quiltcli.engine.stage import Guidance, Stage
from quiltcli.errors import OptionError
from quiltcli.layouts.notes import light_notes
from quiltcli.layouts.transfer import guided_stage
from quiltcli.options import Options
from quiltcli.raster.arrays import Array, Pair, Wrap, dilate, embed, shape_of
from quiltcli.raster.warp import Warp
from quiltcli.records import Record
from quiltcli.rendering.decision import Decision
from quiltcli.rendering.replay import seam_errors
from quiltcli.sample.prepared import Sample
from quiltcli.wavefront.runner import Runner

TOLERANCE = 0.1


def mending_options(options: Options) -> Options:
    """Refuse the options that mending has no use for, and fill in its defaults."""
    options = options.without_pieces("Mending a picture")
    if options.start is not None:
        raise OptionError("--start has no meaning here: every patch must fit its surroundings.")
    # With no random first patch, the tolerance is all that makes one seed differ from another.
    return replace(options, tolerance=TOLERANCE) if options.tolerance is None else options


def _cells_over(hole: Array, lines: Sequence[Array], patch: Pair, wrap: Wrap) -> Array:
    """The cells that hold the hole's pixels nearest their middle."""
    for line, size, wraps in zip(lines, patch, wrap):
        borders = (line[:-1] + line[1:] + size) // 2
        around = wraps and line[-1] + size > line[0] + len(hole)
        first = (line[-1] - len(hole) + line[0] + size) // 2 if around else 0
        hole = np.roll(hole, -first, axis=0)
        hole = np.logical_or.reduceat(hole, np.concatenate([[0], borders - first]), axis=0).T
    return hole


def lines_over(hole: Array, settings: Settings, wrap: Wrap) -> list[Array]:
    """Rows and columns of cells over a hole and one overlap around it."""
    lines = []
    for axis, (side, patch, overlap) in enumerate(
        zip(hole.shape, settings.patch, settings.overlap)
    ):
        spanned = np.flatnonzero(hole.any(axis=1 - axis))
        start, stop = spanned[0] - overlap, spanned[-1] + 1 + overlap
        if wrap[axis] and (start < 0 or stop > side):
            lines.append(ring_line(side, patch, overlap))
        else:
            lines.append(
                fitted_line(min(max(start, 0), side - patch), min(stop, side), patch, overlap)
            )
    return lines


class Gap(Record):
    """A hole, and the rows and columns of cells over it."""

    hole: Array
    wrap: Wrap
    lines: Sequence[Array]
    inset: Pair = (0, 0)  # where the sample lies around it
    other: Array | None = None  # or else the features of the picture that it is in
    renew: bool = False  # whether it is not really missing, so that no patch may stay where it is
    fixed: Array | None = None  # what must stay even next to the hole

    def grid(self, patch: Pair) -> CellGrid:
        active = _cells_over(self.hole, self.lines, patch, self.wrap)
        lines = self.lines[0], self.lines[1]
        return CellGrid.of(shape_of(self.hole), lines, patch, self.wrap, active)

    def canvas(self, sample: Sample, overlap: Pair) -> Canvas:
        shape = shape_of(self.hole)
        state = np.full(shape, LOCKED, np.uint8)
        state[_near(self.hole, overlap, self.wrap)] = KNOWN
        if self.fixed is not None:
            state[self.fixed] = LOCKED
        state[self.hole] = EMPTY
        features = embed(sample.upright[0] if self.other is None else self.other, self.inset, shape)
        return Canvas(features, state, self.wrap)


def mend(
    setup: PatchSetup, gap: Gap, run: Runner, count: int = 1, guidance: Guidance | None = None
) -> Iterator[Decision]:
    sample, atlas = setup.sample, setup.sample.atlas
    grid, start = gap.grid(setup.settings.patch), gap.canvas(sample, setup.settings.overlap)
    aligned = setup.alignment and setup.alignment.anchored_at((0, 0), gap.inset)
    if gap.other is None and not (atlas.warps or grid.size == atlas.shapes[0]):
        atlas = replace(atlas, warps=(Warp(atlas.shapes[0], atlas.shapes[0]),))
    search = None if guidance else setup.search(count * len(grid), gap.renew)
    rim = np.ascontiguousarray(gap.hole & dilate(~gap.hole, (1, 1), gap.wrap))
    notes = setup.notes
    if not aligned or aligned.held is None:
        notes += light_notes(sample, setup.options, min(map(min, gap.lines)) < 0)
    if not guidance:
        run.expect(count * len(grid))
    for settings in setup.seeds(count):
        canvas = Canvas(start.pixels.copy(), start.state.copy(), gap.wrap)
        if guidance:
            stage = guided_stage(
                settings, sample, setup.allowed, grid, canvas, guidance, bool(aligned)
            )
        else:
            assert search
            stage = Stage(settings, atlas, grid, search, canvas)
        stage = replace(stage, atlas=atlas, rim=rim, alignment=aligned, renew=gap.renew)
        plan = replace(run.run(stage), partial=True, inset=gap.inset)
        plan = plan if gap.fixed is None or not plan.soft else plan.within(~gap.fixed)
        seams = partial(seam_errors, plan, sample.features, start)
        yield Decision.of(plan, sample, settings.report() | setup.found, notes, seams)


def _near(hole: Array, reach: Pair, wrap: Wrap) -> Array:
    """An octagon around the hole that stays within `reach` in every direction."""
    short = [int(side * 0.38) for side in reach]
    long = [int(side * 0.92) for side in reach]
    near = dilate(hole, (int(reach[0] * 0.7), int(reach[1] * 0.7)), wrap)
    for box in ((reach[0], 0), (0, reach[1]), (long[0], short[1]), (short[0], long[1])):
        near = near | dilate(hole, box, wrap)
    return near
