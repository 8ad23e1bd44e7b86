"""Square patches over a blank picture."""

from dataclasses import replace
from functools import cached_property

from quiltcli.engine.canvas import Canvas
from quiltcli.engine.cell_grid import CellGrid, covering_lines, without_sliver
from quiltcli.engine.search.query import Search
from quiltcli.engine.search.random import random_position
from quiltcli.engine.settings import Settings
from quiltcli.engine.setup import PatchSetup, set_up_patches
from quiltcli.engine.stage import Stage
from quiltcli.engine.tuning import largest_patch, start_position
from quiltcli.layouts.notes import patch_notes, scale_notes
from quiltcli.layouts.reduction import divided, enlarged_plan, reduced_setup, reduction_factor
from quiltcli.layouts.request import GrowthRequest
from quiltcli.options import patch_tuning
from quiltcli.raster.arrays import Array
from quiltcli.raster.randomness import random_bits
from quiltcli.rendering.decision import Decision
from quiltcli.rendering.used import Used
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner


class PatchLayout:
    """Grows a sample in patches. What all seeds share is made when the first one needs it."""

    name = "patches"
    moves_edges = True

    def __init__(self, study: Study, request: GrowthRequest) -> None:
        self.study = study
        self.request = request
        self.started = False

    def attempt(self, seed: int, run: Runner) -> Decision:
        """Place every patch of one seed's result."""
        setup = self.setup
        if not self.started:
            self.started = True
            run.expect((self.request.seeds.stop - seed) * len(self.grid))
        # The canvas is gone before the picture is rendered, which halves the peak memory.
        plan = run.run(self._stage(replace(self.placing.settings, seed=seed)))
        if self.factor > 1:
            plan = enlarged_plan(plan, setup.sample.atlas, self.factor)
        settings = replace(setup.settings, seed=seed)
        used = Used(settings, setup.found, self.name, setup.factors)
        return Decision.of(plan, setup.sample, used, self.notes + patch_notes(plan, setup))

    @property
    def features(self) -> Array:
        """The features of the atlas that its plans copy from."""
        return self.setup.sample.features

    @cached_property
    def setup(self) -> PatchSetup:
        """The patch size, the view of the sample, and any lattice."""
        request = self.request
        options = request.options
        largest = largest_patch(request.shape, request.wrap, options)
        return set_up_patches(
            options, self.study, request.shape, request.wrap, largest, banded=(False, False)
        )

    @cached_property
    def factor(self) -> int:
        """How many times smaller the patches are placed than they are rendered."""
        return reduction_factor(self.setup, self.request.shape)

    @cached_property
    def placing(self) -> PatchSetup:
        """The set-up at the size at which the patches are placed."""
        return self.setup if self.factor == 1 else reduced_setup(self.setup, self.factor)

    @cached_property
    def grid(self) -> CellGrid:
        """Where the patches go."""
        shape = divided(self.request.shape, self.factor)
        wrap = self.request.wrap
        settings = self.placing.settings
        lines = list(covering_lines(shape, settings.patch, settings.overlap, wrap))
        has_pattern = self.placing.alignment or self.study.periods  # whose phase sets the overlap
        if not (has_pattern or patch_tuning(self.request.options)):
            for axis in (0, 1):
                if not wrap[axis]:
                    sizes = shape[axis], settings.patch[axis], settings.overlap[axis]
                    lines[axis] = without_sliver(lines[axis], *sizes)
        return CellGrid.of(shape, (lines[0], lines[1]), settings.patch, wrap)

    @cached_property
    def search(self) -> Search:
        """The search, with the sample's spectra."""
        return self.placing.search(self.request.variants * len(self.grid))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Advice on what will look wrong."""
        options = self.request.options
        return self.setup.notes + scale_notes(self.study.sample, self.request.shape, options)

    def _stage(self, settings: Settings) -> Stage:
        """Return a blank stage. On a lattice, its first patch sets the pattern's phase."""
        sample = self.placing.sample
        alignment = self.placing.alignment
        start = start_position(self.request.options, sample, settings.patch, self.placing.allowed)
        canvas = Canvas.blank(self.grid.extent, sample.features.shape[2], self.request.wrap)
        stage = Stage(settings, sample.atlas, self.grid, self.search, canvas, start=start)
        if alignment is None:
            return stage
        if start is None:
            start = tuple(
                random_position(self.search, random_bits(settings.seed)).positions[0].tolist()
            )
        return replace(stage, start=start, alignment=alignment.anchored_at(start))
