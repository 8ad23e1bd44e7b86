"""Quilting over part of a picture, as `fill` and `make_seamless` do."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from quiltcli.engine.canvas import EMPTY, KNOWN, LOCKED, Canvas
from quiltcli.engine.layout import Layout, fitted_line, ring_line
from quiltcli.engine.search import make_search
from quiltcli.engine.settings import Settings
from quiltcli.engine.setup import Setup
from quiltcli.engine.stage import Stage
from quiltcli.errors import OptionError
from quiltcli.options import Keywords, Options
from quiltcli.raster.arrays import Array, Pair, Wrap, dilate, placed, shape_of
from quiltcli.raster.warp import Warp
from quiltcli.tasks.advice import light_notes
from quiltcli.tasks.result import Decision, Result
from quiltcli.wavefront.runner import Runner

TOLERANCE = 0.1


def mending_options(given: Keywords) -> Options:
    options = Options(**given)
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


def mend(
    setup: Setup,
    hole: Array,
    lines: Sequence[Array],
    wrap: Wrap,
    options: Options,
    run: Runner,
    *,
    count: int = 1,
    other: tuple[Array, Array] | None = None,
    inset: Pair = (0, 0),
    renew: bool = False,
) -> Iterator[Result]:
    """Fill a hole in the sample at `inset`, or in an `other` picture, given with its features.

    To `renew` is to fill what is not really missing, so that no patch may stay where it is.
    """
    source, settings, shape = setup.source, setup.settings, shape_of(hole)
    onto, features = other or (None, placed(source.upright[0], inset, shape))
    active = _cells_over(hole, lines, settings.patch, wrap)
    layout = Layout.grid(shape, (lines[0], lines[1]), settings.patch, wrap, active)
    state = np.full(shape, LOCKED, np.uint8)
    state[_near(hole, settings.overlap, wrap)] = KNOWN
    state[hole] = EMPTY
    grid, atlas = setup.grid and setup.grid.through((0, 0), inset), source.atlas
    if not (other or atlas.warps or shape == atlas.shapes[0]):
        atlas = replace(atlas, warps=(Warp(atlas.shapes[0], atlas.shapes[0]),))
    search = make_search(
        [source.features], setup.allowed, settings, count * len(layout), bool(grid) or renew
    )
    rim = np.ascontiguousarray(hole & dilate(~hole, (1, 1), wrap))
    notes = setup.notes + light_notes(source, options, can_delight=min(map(min, lines)) < 0)
    run.expect(count * len(layout))
    for seed in range(settings.seed, settings.seed + count):
        canvas, seeded = Canvas(features.copy(), state.copy(), wrap), replace(settings, seed=seed)
        plan = run.run(
            Stage(seeded, atlas, layout, search, canvas, rim=rim, grid=grid, renew=renew)
        )
        plan, start = replace(plan, partial=True, inset=inset), Canvas(features, state, wrap)
        yield Decision(plan, source, seeded, options, notes, start).rendered(onto)


def _near(hole: Array, reach: Pair, wrap: Wrap) -> Array:
    """An octagon around the hole that stays within `reach` in every direction."""
    short = [int(side * 0.38) for side in reach]
    long = [int(side * 0.92) for side in reach]
    near = dilate(hole, (int(reach[0] * 0.7), int(reach[1] * 0.7)), wrap)
    for box in ((reach[0], 0), (0, reach[1]), (long[0], short[1]), (short[0], long[1])):
        near = near | dilate(hole, box, wrap)
    return near
