"""Patches over a hole."""

import math
from dataclasses import replace

import numpy as np

from quiltcli.engine.setup import PatchSetup, set_up_patches
from quiltcli.engine.stage import Guidance
from quiltcli.engine.tuning import choose_settings, largest_patch
from quiltcli.errors import Input, OptionError
from quiltcli.layouts.over_hole import Gap, lines_over, mend
from quiltcli.options import Options
from quiltcli.plans.origins import gather
from quiltcli.raster.arrays import Array, Pair, Wrap, dilate, embed, shape_of, window
from quiltcli.raster.pixels import full_scale
from quiltcli.records import Record
from quiltcli.rendering.decision import Decision
from quiltcli.sample.hole_guess import Variation, colour_and_grain, guess_hole, hole_depth
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner, runner_for

TINY_PATCH, MANY_TINY = 12, 5000
SHARES = 0.9, 0.45  # of the hole's depth: each pass's patch
LEAST_PATCH, SEARCHED, MOST_CELLS = 16, 48, 400  # in pixels; a part of the side; in the hole
# Weights: of a known pixel; of the guess, in a photograph and in a texture; of the pass before.
OVERLAP, GUESS, EVEN_GUESS, MEMORY = 20, 6, 1, 4
NEARBY = 3  # levels that a source differs by, for each depth of the hole that it is away


class Hole(Record):
    study: Study
    area: Array
    wrap: Wrap
    inset: Pair  # where the sample lies around it
    other: Array | None  # or else the features of the picture that it is in

    def prepared(
        self, options: Options, fixed: Array | None, usual: int | None = None
    ) -> tuple[PatchSetup, Gap]:
        """With a `usual` patch, nothing needs to be found about the sample."""
        study, shape, own = self.study, shape_of(self.area), self.study.sample.atlas.shapes[0]
        room = largest_patch(shape, self.wrap, options)
        room = min(room[0], shape[0]), min(room[1], shape[1])
        if self.other is None and usual is None:
            banded = shape[1] > own[1], shape[0] > own[0]
            setup = set_up_patches(
                options, study, shape, self.wrap, room, in_place=True, banded=banded
            )
        else:
            setup = PatchSetup(
                options, study, study.sample, *choose_settings(options, study, room, usual)
            )
            setup = replace(setup, found=study.report() if self.other is None else {})
        _check_effort(setup, self.area, options)
        lines = lines_over(self.area, setup.settings, self.wrap)
        return setup, Gap(self.area, self.wrap, lines, self.inset, self.other, fixed=fixed)


def fill_hole(hole: Hole, options: Options, runner: Runner | None) -> Decision:
    if not hole.area.any():
        raise OptionError("There is no hole to fill: ", Input.MASK, " is outside --corners.")
    guided, ground = options.habits.follows_study, None
    if guided and hole.other is None:
        study, ground = _without_ground(hole.study, hole.area)
        hole = replace(hole, study=study)
    fixed = ~hole.area if guided and options.level else ground
    with runner_for(options, runner) as run:
        if guided and hole.other is None:
            return _guided(hole, fixed, options, run)
        return next(mend(*hole.prepared(options, fixed), run))


def _without_ground(study: Study, hole: Array) -> tuple[Study, Array | None]:
    """A hole within an opaque object takes nothing from its transparent ground, and leaves it."""
    sample = study.sample
    pixels = sample.framed(sample.originals[0])
    if not sample.meaning.transparent(pixels) or hole.shape != shape_of(pixels):
        return study, None
    ground = (pixels[..., -1] < full_scale(pixels.dtype)) & ~hole
    if not ground.any() or (ground & dilate(hole, (1, 1))).any():
        return study, None
    return Study(sample.without(ground)), ground


def _guided(hole: Hole, fixed: Array | None, options: Options, run: Runner) -> Decision:
    """Each pass follows a guess of the whole hole, and the pass before."""
    sample, shape, depth = hole.study.sample, shape_of(hole.area), hole_depth(hole.area, hole.wrap)
    own, in_place = (
        ~hole.area[window(hole.inset, sample.atlas.shapes[0])],
        shape == sample.atlas.shapes[0],
    )
    variety = Variation.of(sample.upright[0], own if sample.usable is None else sample.usable)
    # A pattern under uneven light still has an even grain.
    passes = [] if all(variety) and in_place else [hole.prepared(options, fixed)]
    varied = variety.tone and not (passes and passes[0][0].alignment)
    if varied and options.method.patch_size == "auto":
        free = replace(options, balance=options.balance or 0, max_copy=options.max_copy or 1)
        free = replace(free, candidates=options.candidates or 1)
        passes = [hole.prepared(free, fixed, side) for side in _sides(depth, hole.area, own)]
    passes = passes or [hole.prepared(options, fixed)]
    offered = colour_and_grain(sample.upright[0], own)
    wanted = guess_hole(embed(offered, hole.inset, shape), ~hole.area, depth, hole.wrap)
    if varied and in_place:
        offered, wanted = (
            np.dstack([each, _whereabouts(own, depth)]) for each in (offered, wanted)
        )
    sample = passes[0][0].sample
    guidance = Guidance(
        sample.atlas.stack([offered]), wanted, GUESS if varied else EVEN_GUESS, OVERLAP
    )
    run.expect(sum(len(gap.grid(setup.settings.patch)) for setup, gap in passes))
    for setup, gap in passes[:-1]:
        plan = next(mend(setup, gap, run, guidance=guidance)).plan
        before = gather(plan, sample.features, embed(sample.upright[0], hole.inset, shape).copy())
        guidance = guidance._replace(before=before, memory=MEMORY)
    return next(mend(*passes[-1], run, guidance=guidance))


def _sides(depth: int, hole: Array, known: Array) -> list[int]:
    """Patches from about the hole's depth down, while the search stays quick."""
    cells = math.isqrt(int(np.count_nonzero(hole)) // MOST_CELLS)
    least, most = (
        max(LEAST_PATCH, math.isqrt(known.size) // SEARCHED, cells),
        max(min(known.shape) // 4, 2),
    )
    return [*dict.fromkeys(min(max(round(share * depth), least), most) for share in SHARES)]


def _whereabouts(hole: Array, depth: int) -> Array:
    """Each pixel's row and column as two more features, so that nearer sources cost less."""
    gain = min(NEARBY / depth, 255 / max(hole.shape))
    return np.moveaxis(gain * np.indices(hole.shape), 0, 2).astype(np.uint8)


def _check_effort(setup: PatchSetup, hole: Array, options: Options) -> None:
    """Scraps allow only tiny patches, which take very long and make only noise."""
    settings = setup.settings
    many = np.count_nonzero(hole) > MANY_TINY * settings.step[0] * settings.step[1]
    tiny = min(settings.patch) < TINY_PATCH and options.method.patch_size == "auto"
    if many and tiny and setup.sample.usable is not None:
        raise OptionError(
            "There is too little to copy in ",
            *setup.sample.remainder,
            ". Without a --mask, any alpha below full is hole. Give a --mask with a smaller hole, "
            "or take the texture --from another picture.",
        )
