"""Quilting over part of a picture, as `fill` and `make_seamless` do."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quiltcli.engine.canvas import EMPTY, KNOWN, LOCKED, Canvas
from quiltcli.engine.layout import Layout
from quiltcli.engine.search import make_search
from quiltcli.engine.setup import Setup
from quiltcli.engine.stage import Stage
from quiltcli.errors import OptionError
from quiltcli.options import Keywords, Options
from quiltcli.raster.arrays import Array, Pair, Wrap, dilate, shape_of
from quiltcli.tasks.advice import light_notes
from quiltcli.tasks.result import Decision, Result
from quiltcli.wavefront.runner import Runner, running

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
        first = (line[-1] - len(hole) + line[0] + size) // 2 if wraps else 0
        hole = np.roll(hole, -first, axis=0)
        hole = np.logical_or.reduceat(hole, np.concatenate([[0], borders - first]), axis=0).T
    return hole


def mend(
    setup: Setup,
    hole: Array,
    lines: Sequence[Array],
    wrap: Wrap,
    options: Options,
    runner: Runner | None,
    other: tuple[Array, Array] | None = None,
) -> Result:
    """Fill a hole in the sample, or in an `other` picture, given with its features."""
    source, settings, grid = setup.source, setup.settings, setup.grid
    onto, features = other or (None, source.upright[0])
    active = _cells_over(hole, lines, settings.patch, wrap)
    layout = Layout.grid(shape_of(hole), (lines[0], lines[1]), settings.patch, wrap, active)
    state = np.full(hole.shape, LOCKED, np.uint8)
    state[_near(hole, settings.overlap, wrap)] = KNOWN
    state[hole] = EMPTY
    search = make_search([source.features], setup.allowed, settings, len(layout), bool(grid))
    canvas = Canvas(features.copy(), state.copy(), wrap)
    rim = np.ascontiguousarray(hole & dilate(~hole, (1, 1), wrap))
    with running(options, runner) as run:
        run.expect(len(layout))
        plan = run.run(Stage(settings, source.atlas, layout, search, canvas, rim=rim, grid=grid))
    start = Canvas(features, state, wrap)
    notes = setup.notes + light_notes(source, options, can_delight=any(wrap))
    return Decision(replace(plan, partial=True), source, settings, options, notes, start).rendered(
        onto
    )


def _near(hole: Array, reach: Pair, wrap: Wrap) -> Array:
    """An octagon around the hole that stays within `reach` in every direction."""
    short = [int(side * 0.38) for side in reach]
    long = [int(side * 0.92) for side in reach]
    near = dilate(hole, (int(reach[0] * 0.7), int(reach[1] * 0.7)), wrap)
    for box in ((reach[0], 0), (0, reach[1]), (long[0], short[1]), (short[0], long[1])):
        near = near | dilate(hole, box, wrap)
    return near
