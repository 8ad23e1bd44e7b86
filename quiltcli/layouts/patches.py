"""Square patches over a blank picture."""

from dataclasses import replace
from functools import cached_property, partial

from quiltcli.engine.canvas import Canvas
from quiltcli.engine.cell_grid import CellGrid, covering_lines
from quiltcli.engine.search.query import Search
from quiltcli.engine.search.random import random_position
from quiltcli.engine.settings import Settings
from quiltcli.engine.setup import PatchSetup, aligns_patches, set_up_patches
from quiltcli.engine.stage import Stage
from quiltcli.engine.tuning import largest_patch, start_position
from quiltcli.layouts.notes import light_notes, scale_notes
from quiltcli.layouts.request import GrowthRequest
from quiltcli.raster.randomness import random_bits
from quiltcli.raster.threads import map_in_threads
from quiltcli.rendering.decision import Decision
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner


class PatchLayout:
    """Grows a sample in patches. What all seeds share is made when the first one needs it."""

    def __init__(self, study: Study, request: GrowthRequest) -> None:
        self.study = study
        self.request = request
        self.started = False

    def decide(self, seed: int, run: Runner) -> Decision:
        """Place every patch of one seed's result."""
        setup = self.setup
        if not self.started:
            self.started = True
            run.expect((self.request.seeds.stop - seed) * len(self.grid))
        settings = replace(setup.settings, seed=seed)
        # The canvas is gone before the picture is rendered, which halves the peak memory.
        plan = run.run(self._stage(settings))
        return Decision.of(plan, setup.sample, settings.report() | setup.found, self.notes)

    @cached_property
    def setup(self) -> PatchSetup:
        """The patch size, the view of the sample, and any lattice."""
        request = self.request
        options = request.options
        if aligns_patches(options):
            # Made side by side here, since the set-up would wait for them in turn.
            findings = "measured_lattice", "structure", "wrap_scores"
            map_in_threads(partial(getattr, self.study), findings, request.threads)
        largest = largest_patch(request.shape, request.wrap, options)
        return set_up_patches(options, self.study, request.shape, request.wrap, largest)

    @property
    def held_axis(self) -> int | None:
        """The axis along which each patch copies from its own place, to keep the sample's bands."""
        return self.setup.alignment.held if self.setup.alignment else None

    @cached_property
    def grid(self) -> CellGrid:
        """Where the patches go."""
        shape = self.request.shape
        wrap = self.request.wrap
        settings = self.setup.settings
        lines = covering_lines(shape, settings.patch, settings.overlap, wrap, self.held_axis)
        return CellGrid.of(shape, lines, settings.patch, wrap)

    @cached_property
    def search(self) -> Search:
        """The search, with the sample's spectra."""
        return self.setup.search(self.request.variants * len(self.grid))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Advice on what will look wrong."""
        options = self.request.options
        notes = self.setup.notes + scale_notes(self.study.sample, self.request.shape, options)
        if self.held_axis is None:
            notes += light_notes(self.setup.sample, options)
        return notes

    def _stage(self, settings: Settings) -> Stage:
        """Return a blank stage. On a lattice, its first patch sets the pattern's phase."""
        sample = self.setup.sample
        alignment = self.setup.alignment
        start = start_position(self.request.options, sample, settings.patch, self.setup.allowed)
        canvas = Canvas.blank(self.grid.extent, sample.features.shape[2], self.request.wrap)
        stage = Stage(settings, sample.atlas, self.grid, self.search, canvas, start=start)
        if alignment is None:
            return stage
        if start is None:
            start = tuple(
                random_position(self.search, random_bits(settings.seed)).positions[0].tolist()
            )
        row, column = start
        if self.held_axis is None:
            return replace(stage, start=start, alignment=alignment.anchored_at(start))
        if self.held_axis == 0:
            return replace(stage, alignment=alignment.anchored_at((0, column)))
        upright_rows = alignment.views[0].room[0]
        return replace(stage, alignment=alignment.anchored_at((row % upright_rows, 0)))
