"""Mending: quilting over part of a picture, as `fill`, `make_seamless` and --keep-border do."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from quiltcli.engine.canvas import EMPTY, KNOWN, LOCKED, Canvas
from quiltcli.engine.cell_grid import CellGrid, fitted_line, ring_line
from quiltcli.engine.settings import Settings
from quiltcli.engine.setup import PatchSetup
from quiltcli.engine.stage import Guidance, Stage
from quiltcli.errors import Option, OptionError
from quiltcli.layouts.guided import guided_stage
from quiltcli.layouts.notes import light_notes
from quiltcli.options import Options
from quiltcli.raster.arrays import Array, Pair, Wrap, dilate, embed, shape_of
from quiltcli.raster.warp import Warp
from quiltcli.records import Record
from quiltcli.rendering.decision import Decision
from quiltcli.rendering.replay import seam_errors
from quiltcli.rendering.used import Used
from quiltcli.sample.atlas import Atlas
from quiltcli.sample.prepared import Sample
from quiltcli.wavefront.runner import Runner

# With no random first patch, the tolerance is all that makes one seed differ from another.
DEFAULT_TOLERANCE = 0.1

# Boxes whose union is nearly a disc of radius 1. Their half sides are the cosine and the sine of
# 0, 22.5, 45, 67.5 and 90 degrees.
DISC_BOXES = (1, 0), (0.92, 0.38), (0.7, 0.7), (0.38, 0.92), (0, 1)


class Gap(Record):
    """A hole in a picture, and the rows and columns of cells over it."""

    hole: Array  # boolean, the size of the result
    wrap: Wrap
    lines: Sequence[Array]  # the cells' top rows, and their left columns
    inset: Pair = (0, 0)  # where the picture around the hole lies in the result
    other: Array | None = None  # that picture's features, if it is not the sample
    renew: bool = False  # whether the hole is not really missing, so no patch may stay where it is
    fixed: Array | None = None  # boolean: what must stay, even next to the hole
    unfilled: Array | None = None  # boolean: other holes, not to be matched. They must be `fixed`

    def grid(self, patch: Pair) -> CellGrid:
        """Return the grid of those cells that the hole needs."""
        active = _cells_over(self.hole, self.lines, patch, self.wrap)
        lines = self.lines[0], self.lines[1]
        return CellGrid.of(shape_of(self.hole), lines, patch, self.wrap, active)

    def canvas(self, sample: Sample, overlap: Pair) -> Canvas:
        """Return the picture with its hole empty, and locked from one overlap beyond the hole."""
        shape = shape_of(self.hole)
        state = np.full(shape, LOCKED, np.uint8)
        if self.fixed is None or not (self.fixed | self.hole).all():
            state[_dilate_by_disc(self.hole, overlap, self.wrap)] = KNOWN
        if self.fixed is not None:
            state[self.fixed] = LOCKED
        state[self.hole] = EMPTY
        if self.unfilled is not None:
            state[self.unfilled] = EMPTY
        features = sample.upright[0] if self.other is None else self.other
        return Canvas(embed(features, self.inset, shape), state, self.wrap)


def mending_options(options: Options) -> Options:
    """Return the options with mending's defaults, or refuse those that it has no use for."""
    options = options.without_pieces("Mending a picture")
    if options.start is not None:
        raise OptionError(
            Option("start"), " has no meaning here: every patch must fit its surroundings."
        )
    if options.tolerance is None:
        return replace(options, tolerance=DEFAULT_TOLERANCE)
    return options


def lines_over(hole: Array, settings: Settings, wrap: Wrap) -> list[Array]:
    """Return the top rows and left columns of cells that cover a hole and one overlap around it."""
    lines = []
    for axis, side in enumerate(hole.shape):
        patch = settings.patch[axis]
        overlap = settings.overlap[axis]
        spanned = np.flatnonzero(hole.any(axis=1 - axis))
        start = spanned[0] - overlap
        stop = spanned[-1] + 1 + overlap
        if wrap[axis] and (start < 0 or stop > side):
            lines.append(ring_line(side, patch, overlap))
        else:
            start = min(max(start, 0), side - patch)
            lines.append(fitted_line(start, min(stop, side), patch, overlap))
    return lines


def mend(
    setup: PatchSetup, gap: Gap, run: Runner, count: int = 1, guidance: Guidance | None = None
) -> Iterator[Decision]:
    """Yield `count` ways to cover a gap with patches, from consecutive seeds.

    A caller that gives `guidance` may have several passes, so it tells `run` how much to expect.
    """
    sample = setup.sample
    grid = gap.grid(setup.settings.patch)
    start = gap.canvas(sample, setup.settings.overlap)
    alignment = setup.alignment.anchored_at((0, 0), gap.inset) if setup.alignment else None
    atlas = _atlas_for(sample, gap)
    search = None if guidance else setup.search(count * len(grid), gap.renew)
    rim = np.ascontiguousarray(gap.hole & dilate(~gap.hole, (1, 1), gap.wrap))
    notes = setup.notes
    if not alignment or alignment.held is None:
        # Only `make_seamless` has cells that start outside the picture, and it may change it all.
        can_delight = any(min(line) < 0 for line in gap.lines)
        notes += light_notes(sample, setup.options, can_delight)
    if not guidance:
        run.expect(count * len(grid))

    for settings in setup.seeds(count):
        canvas = Canvas(start.pixels.copy(), start.state.copy(), gap.wrap)
        if guidance:
            ranked = alignment is not None
            stage = guided_stage(
                settings, sample, grid, canvas, guidance, allowed=setup.allowed, ranked=ranked
            )
        else:
            assert search
            stage = Stage(settings, atlas, grid, search, canvas)
        stage = replace(stage, atlas=atlas, rim=rim, alignment=alignment, renew=gap.renew)
        plan = replace(run.run(stage), partial=True, inset=gap.inset)
        if gap.fixed is not None and (plan.soft or gap.unfilled is not None):
            plan = plan.within(~gap.fixed)
        seams = partial(seam_errors, plan, sample.features, start)
        yield Decision.of(
            plan, sample, Used(settings, setup.found, stretch=setup.factors), notes, seams
        )


def _atlas_for(sample: Sample, gap: Gap) -> Atlas:
    """Return the atlas that the plan records.

    If the sample is being extended, the atlas gets a warp that does nothing. A partial plan with
    no warp could be replayed only on a picture of its result's size.
    """
    atlas = sample.atlas
    shape = atlas.shapes[0]
    if gap.other is None and not atlas.warps and shape_of(gap.hole) != shape:
        return replace(atlas, warps=(Warp(shape, shape),))
    return atlas


def _cells_over(hole: Array, lines: Sequence[Array], patch: Pair, wrap: Wrap) -> Array:
    """Return a boolean (cell rows, cell columns) array of the cells that the hole needs.

    Each pixel belongs to the cell whose middle is nearest.
    """
    needed = hole
    # Each round reduces the first axis from pixels to cells, and then swaps the axes.
    for line, side, wraps in zip(lines, patch, wrap):
        length = len(needed)
        borders = (line[:-1] + line[1:] + side) // 2
        first_border = 0
        if wraps and line[-1] + side > line[0] + length:  # the last cell meets the first
            first_border = (line[-1] - length + line[0] + side) // 2
        needed = np.roll(needed, -first_border, axis=0)
        starts = np.concatenate([[0], borders - first_border])
        needed = np.logical_or.reduceat(needed, starts, axis=0).T
    return needed


def _dilate_by_disc(hole: Array, reach: Pair, wrap: Wrap) -> Array:
    """Return the hole grown by about `reach` in every direction, and no more on the diagonals."""
    near = hole
    for down, across in DISC_BOXES:
        near = near | dilate(hole, (int(reach[0] * down), int(reach[1] * across)), wrap)
    return near
