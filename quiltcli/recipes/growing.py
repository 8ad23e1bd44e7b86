"""Patches over a blank picture."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from quiltcli.engine.canvas import Canvas
from quiltcli.engine.layout import Layout, covering_lines
from quiltcli.engine.search.random import draw_anywhere
from quiltcli.engine.settings import Settings
from quiltcli.engine.setup import places_on_lattice, set_up
from quiltcli.engine.stage import Stage
from quiltcli.engine.tuning import ring_room, start_position
from quiltcli.options import Options
from quiltcli.raster.arrays import Pair, Wrap
from quiltcli.raster.chance import stream
from quiltcli.raster.threads import side_by_side
from quiltcli.recipes.advice import light_notes, scale_notes
from quiltcli.rendering.result import Decision
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner, running, workers_for


def grow(
    study: Study, count: int, shape: Pair, wrap: Wrap, options: Options, runner: Runner | None
) -> Iterator[Decision]:
    if places_on_lattice(options):
        # `set_up` would wait for them in turn.
        findings = "measured", "structure", "breaks"
        side_by_side(partial(getattr, study), findings, workers_for(options, runner))
    setup = set_up(options, study, shape, wrap, ring_room(shape, wrap, options))
    sample, patch, overlap = setup.sample, setup.settings.patch, setup.settings.overlap
    given = start_position(options, sample, patch, setup.allowed)
    held = setup.alignment.held if setup.alignment else None
    layout = Layout.grid(shape, covering_lines(shape, patch, overlap, wrap, held), patch, wrap)
    search = setup.search(count * len(layout))
    notes = setup.notes + scale_notes(study.sample, shape, options)
    notes += light_notes(sample, options) if held is None else ()

    def stage(settings: Settings) -> Stage:
        canvas = Canvas.blank(layout.extent, sample.features.shape[2], wrap)
        blank = Stage(settings, sample.atlas, layout, search, canvas, start=given)
        if setup.alignment is None:
            return blank
        # The first patch sets the pattern's phase.
        y, x = given or draw_anywhere(search, stream(settings.seed)).positions[0].tolist()
        if held is None:
            return replace(blank, start=(y, x), alignment=setup.alignment.through((y, x)))
        first = (y % setup.alignment.views[0][1][0], 0) if held else (0, x)
        return replace(blank, alignment=setup.alignment.through(first))

    with running(options, runner) as run:
        run.expect(count * len(layout))
        for settings in setup.seeds(count):
            # The canvas is gone before the picture is rendered, which halves the peak memory.
            yield Decision(run.run(stage(settings)), sample, settings.report() | setup.found, notes)
