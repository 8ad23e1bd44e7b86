"""Patches over a hole."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from quiltcli.engine.settings import Settings
from quiltcli.engine.setup import Setup, set_up
from quiltcli.engine.stage import Guidance
from quiltcli.engine.tuning import ring_room, tune
from quiltcli.errors import Input, OptionError
from quiltcli.options import Options
from quiltcli.plans.origins import gather
from quiltcli.raster.arrays import Array, Pair, Wrap, dilate, placed, shape_of, window
from quiltcli.raster.pixels import full_scale
from quiltcli.recipes.mending import Gap, lines_over, mend
from quiltcli.rendering.result import Decision
from quiltcli.sample.guess import continued, depth_of, described, is_even
from quiltcli.sample.prepared import Sample
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner, running
from quiltcli.wavefront.threads import side_by_side

TINY_PATCH, MANY_TINY = 12, 5000
SHARES = 0.9, 0.45  # of the hole's depth: each pass's patch
LEAST_PATCH, SEARCHED, MOST_CELLS = 16, 48, 400  # in pixels; a part of the side; in the hole
# Weights: of a known pixel; of the guess, in a photograph and in a texture; of the pass before.
OVERLAP, GUESS, EVEN_GUESS, MEMORY = 20, 6, 1, 4
NEARBY = 3  # levels that a source differs by, for each depth of the hole that it is away


def fill_hole(
    study: Study,
    hole: Array,
    wrap: Wrap,
    inset: Pair,
    other: Array | None,
    options: Options,
    runner: Runner | None,
) -> Decision:
    """The hole is in the sample, which lies at `inset`; or in a picture of `other` features."""
    shape, own = shape_of(hole), study.sample.atlas.shapes[0]
    room = ring_room(shape, wrap, options)
    room = min(room[0], shape[0]), min(room[1], shape[1])
    fixed = None
    if not hole.any():
        raise OptionError("There is no hole to fill: ", Input.MASK, " is outside --corners.")
    if options.habits.follows_study:
        study, ground = _without_ground(study, hole) if other is None else (study, None)
        fixed = ~hole if options.level else ground

    def prepared(options: Options) -> tuple[Setup, Gap]:
        if other is None:
            banded = shape[1] > own[1], shape[0] > own[0]
            setup = set_up(options, study, shape, wrap, room, in_place=True, banded=banded)
        else:
            setup = Setup(options, study, study.sample, *tune(options, study, room))
        _check_effort(setup, hole, options)
        lines = lines_over(hole, setup.settings, wrap)
        return setup, Gap(hole, wrap, lines, inset, other, fixed=fixed)

    with running(options, runner) as run:
        if other is not None or not options.habits.follows_study:
            return next(mend(*prepared(options), run))
        return _guided(prepared, study.sample, hole, wrap, inset, options, run)


def _without_ground(study: Study, hole: Array) -> tuple[Study, Array | None]:
    """A hole within an opaque object takes nothing from its transparent ground, and leaves it."""
    sample = study.sample
    pixels = sample.pixels()[0]
    if not sample.treatment.meaning.transparent(pixels) or hole.shape != shape_of(pixels):
        return study, None
    ground = (pixels[..., -1] < full_scale(pixels.dtype)) & ~hole
    if not ground.any() or (ground & dilate(hole, (1, 1))).any():
        return study, None
    return Study(sample.without(ground)), ground


def _guided(
    prepared: Callable[[Options], tuple[Setup, Gap]],
    sample: Sample,
    hole: Array,
    wrap: Wrap,
    inset: Pair,
    options: Options,
    run: Runner,
) -> Decision:
    """Each pass follows a guess of the whole hole, and the pass before."""
    shape, depth, own = (
        shape_of(hole),
        depth_of(hole, wrap),
        ~hole[window(inset, sample.atlas.shapes[0])],
    )

    def guess() -> tuple[Array, Array]:
        offered = described(sample.upright[0], own)
        return offered, continued(placed(offered, inset, shape), ~hole, depth, wrap)

    parts: list[Callable[[], Any]] = [partial(prepared, options), guess]
    (setup, gap), (offered, wanted) = side_by_side(lambda part: part(), parts, run.workers)
    seen = own if sample.usable is None else sample.usable
    passes, even = [(setup, gap)], is_even(sample.upright[0], seen, min(setup.settings.patch) // 2)
    even = even or setup.alignment is not None
    if not even and options.method.patch_size == "auto" and not options.adaptive:
        passes = [prepared(each) for each in _shrinking(options, setup.settings, depth, hole)]
    if not even and shape == sample.atlas.shapes[0]:
        offered, wanted = (
            np.dstack([each, _whereabouts(hole, depth)]) for each in (offered, wanted)
        )
    sample = setup.sample
    guidance = Guidance(
        sample.atlas.stack([offered]), wanted, EVEN_GUESS if even else GUESS, OVERLAP
    )
    run.expect(sum(len(gap.layout(setup.settings.patch)) for setup, gap in passes))
    for setup, gap in passes[:-1]:
        plan = next(mend(setup, gap, run, guidance=guidance)).plan
        before = gather(plan, sample.features, placed(sample.upright[0], inset, shape).copy())
        guidance = guidance._replace(before=before, memory=MEMORY)
    return next(mend(*passes[-1], run, guidance=guidance))


def _shrinking(options: Options, usual: Settings, depth: int, hole: Array) -> list[Options]:
    """Patches from about the hole's depth down, while the search stays quick."""
    least = max(
        LEAST_PATCH, math.isqrt(hole.size) // SEARCHED, math.isqrt(int(hole.sum()) // MOST_CELLS)
    )
    sides = [min(max(round(share * depth), least), *usual.patch) for share in SHARES]
    options = replace(options, balance=options.balance or 0, max_copy=options.max_copy or 1)
    options = replace(options, candidates=options.candidates or 1)
    if options.overlap is not None and np.max(options.overlap) >= 1:
        sides = [min(max(side, 2 * int(np.max(options.overlap))), *usual.patch) for side in sides]
    return [replace(options, patch_size=side) for side in dict.fromkeys(sides)]


def _whereabouts(hole: Array, depth: int) -> Array:
    """Each pixel's row and column as two more features, so that nearer sources cost less."""
    gain = min(NEARBY / depth, 255 / max(hole.shape))
    return np.moveaxis(gain * np.indices(hole.shape), 0, 2).astype(np.uint8)


def _check_effort(setup: Setup, hole: Array, options: Options) -> None:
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
