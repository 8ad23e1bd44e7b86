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
from quiltcli.layouts.hole import Hole
from quiltcli.layouts.notes import patch_notes
from quiltcli.options import Options
from quiltcli.raster.arrays import Array, Pair, Wrap, dilate, embed
from quiltcli.raster.warp import Warp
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


def cells_over(hole: Hole, settings: Settings, lines: Sequence[Array] = ()) -> CellGrid:
    """Return the cells that a hole needs, of those with the top rows and left columns `lines`.

    By default the lines cover the hole and one overlap around it.
    """
    rows, columns = lines or _lines_over(hole.area, settings, hole.wrap)
    active = _needed_cells(hole.area, (rows, columns), settings.patch, hole.wrap)
    return CellGrid.of(hole.shape, (rows, columns), settings.patch, hole.wrap, active)


def _lines_over(hole: Array, settings: Settings, wrap: Wrap) -> list[Array]:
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
    setup: PatchSetup,
    hole: Hole,
    run: Runner,
    *,
    count: int = 1,
    guidance: Guidance | None = None,
    lines: Sequence[Array] = (),
) -> Iterator[Decision]:
    """Yield `count` ways to cover a hole with patches, from consecutive seeds.

    A caller that gives `guidance` may have several passes, so it tells `run` how much to expect.
    """
    sample = setup.sample
    renew = hole.kind == "renewed"
    grid = cells_over(hole, setup.settings, lines)
    start = _canvas(hole, sample, setup.settings.overlap)
    alignment = setup.alignment.anchored_at((0, 0), hole.inset) if setup.alignment else None
    atlas = _atlas_for(sample, hole)
    search = None if guidance else setup.search(count * len(grid), renew)
    rim = np.ascontiguousarray(hole.area & dilate(~hole.area, (1, 1), hole.wrap))
    if not guidance:
        run.expect(count * len(grid))

    for settings in setup.seeds(count):
        canvas = Canvas(start.pixels.copy(), start.state.copy(), hole.wrap)
        if guidance:
            ranked = alignment is not None
            stage = guided_stage(
                settings, sample, grid, canvas, guidance, allowed=setup.allowed, ranked=ranked
            )
        else:
            assert search
            stage = Stage(settings, atlas, grid, search, canvas)
        stage = replace(stage, atlas=atlas, rim=rim, alignment=alignment, renew=renew)
        plan = replace(run.run(stage), partial=True, inset=hole.inset)
        if hole.fixed is not None and (plan.soft or hole.unfilled is not None):
            plan = plan.within(~hole.fixed)
        notes = setup.notes + patch_notes(plan, setup, start.pixels)
        seams = partial(seam_errors, plan, sample.features, start)
        yield Decision.of(
            plan, sample, Used(settings, setup.found, stretch=setup.factors), notes, seams
        )


def _canvas(hole: Hole, sample: Sample, overlap: Pair) -> Canvas:
    """Return the picture with its hole empty, and locked from one overlap beyond the hole."""
    state = np.full(hole.shape, LOCKED, np.uint8)
    if hole.fixed is None or not (hole.fixed | hole.area).all():
        state[_dilate_by_disc(hole.area, overlap, hole.wrap)] = KNOWN
    if hole.fixed is not None:
        state[hole.fixed] = LOCKED
    state[~hole.known] = EMPTY
    features = sample.upright[0] if hole.around is None else hole.around
    return Canvas(embed(features, hole.inset, hole.shape), state, hole.wrap)


def _atlas_for(sample: Sample, hole: Hole) -> Atlas:
    """Return the atlas that the plan records.

    If the sample is being extended, the atlas gets a warp that does nothing. A partial plan with
    no warp could be replayed only on a picture of its result's size.
    """
    atlas = sample.atlas
    shape = atlas.shapes[0]
    if hole.around is None and not atlas.warps and hole.shape != shape:
        return replace(atlas, warps=(Warp(shape, shape),))
    return atlas


def _needed_cells(hole: Array, lines: Sequence[Array], patch: Pair, wrap: Wrap) -> Array:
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
