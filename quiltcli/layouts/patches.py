"""Patches over a blank picture."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from quiltcli.engine.canvas import Canvas
from quiltcli.engine.cell_grid import CellGrid, covering_lines
from quiltcli.engine.search.random import random_position
from quiltcli.engine.settings import Settings
from quiltcli.engine.setup import places_on_lattice, set_up_patches
from quiltcli.engine.stage import Stage
from quiltcli.engine.tuning import largest_patch, start_position
from quiltcli.layouts.notes import light_notes, scale_notes
from quiltcli.options import Options
from quiltcli.raster.arrays import Pair, Wrap
from quiltcli.raster.randomness import random_bits
from quiltcli.raster.threads import map_in_threads
from quiltcli.rendering.result import Decision
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner, runner_for, workers_for


def grow(
    study: Study, count: int, shape: Pair, wrap: Wrap, options: Options, runner: Runner | None
) -> Iterator[Decision]:
    if places_on_lattice(options):
        # `set_up` would wait for them in turn.
        findings = "measured", "structure", "breaks"
        map_in_threads(partial(getattr, study), findings, workers_for(options, runner))
    setup = set_up_patches(options, study, shape, wrap, largest_patch(shape, wrap, options))
    sample, patch, overlap = setup.sample, setup.settings.patch, setup.settings.overlap
    given = start_position(options, sample, patch, setup.allowed)
    held = setup.alignment.held if setup.alignment else None
    grid = CellGrid.of(shape, covering_lines(shape, patch, overlap, wrap, held), patch, wrap)
    search = setup.search(count * len(grid))
    notes = setup.notes + scale_notes(study.sample, shape, options)
    notes += light_notes(sample, options) if held is None else ()

    def stage(settings: Settings) -> Stage:
        canvas = Canvas.blank(grid.extent, sample.features.shape[2], wrap)
        blank = Stage(settings, sample.atlas, grid, search, canvas, start=given)
        if setup.alignment is None:
            return blank
        # The first patch sets the pattern's phase.
        y, x = given or random_position(search, random_bits(settings.seed)).positions[0].tolist()
        if held is None:
            return replace(blank, start=(y, x), alignment=setup.alignment.through((y, x)))
        first = (y % setup.alignment.views[0][1][0], 0) if held else (0, x)
        return replace(blank, alignment=setup.alignment.through(first))

    with runner_for(options, runner) as run:
        run.expect(count * len(grid))
        for settings in setup.seeds(count):
            # The canvas is gone before the picture is rendered, which halves the peak memory.
            yield Decision(run.run(stage(settings)), sample, settings.report() | setup.found, notes)
