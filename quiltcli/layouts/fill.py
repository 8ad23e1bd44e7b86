"""Filling a hole with patches.

In an even texture, any patch that matches its overlap will do. A photograph differs from place to
place, so the search also follows a *guess*: a smooth picture of what the hole should hold. A
speck or a scratch needs none, since each of its patches lies mostly on known pixels.
"""

import math
from dataclasses import replace

import numpy as np

from quiltcli.engine.setup import PatchSetup, set_up_patches
from quiltcli.engine.stage import Guidance
from quiltcli.engine.tuning import choose_settings, largest_patch
from quiltcli.errors import Advice, Input, Option, OptionError
from quiltcli.layouts.hole import Hole
from quiltcli.layouts.over_hole import cells_over, mend
from quiltcli.layouts.pixel_art import Blocks
from quiltcli.maps.material import MapSet
from quiltcli.options import Options, preset_of
from quiltcli.plans.origins import gather
from quiltcli.raster.arrays import Array, dilate, embed, shape_of
from quiltcli.raster.pixels import full_scale
from quiltcli.rendering.decision import Decision
from quiltcli.sample.hole_guess import Variation, colour_and_grain, guess_hole, hole_depth
from quiltcli.sample.prepared import Sample
from quiltcli.sample.preparing import prepare
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner, runner_for

# The patches of a picture whose tone varies. The last three limits keep the search quick.
DEPTH_SHARES = 0.9, 0.45  # each pass's patch, as a share of the hole's depth
LARGEST_PATCH_DIVISOR = 4  # a patch is at most the shorter side of the sample over this
LEAST_PATCH = 16  # pixels
SMALLEST_PATCH_DIVISOR = 48  # a patch is at least the mean side of the sample over this
MOST_PATCHES = 400  # a patch's area is at least one part in so many of the hole's

# The patches of a thin hole.
THIN_PATCH_DEPTHS = 2  # their side, in depths of the hole. With 5, edges in photographs broke
LEAST_THIN_PATCH = 12  # pixels

KEPT_AROUND_OTHERS = 3  # pixels around another part's hole that stay, since its patches match them

# The weights of the squared differences in a patch's cost.
OVERLAP_WEIGHT = 20  # from a known pixel
VARIED_GUESS_WEIGHT = 6  # from the guess, where the tone varies
EVEN_GUESS_WEIGHT = 1  # from the guess, in an even texture or a lattice
PREVIOUS_PASS_WEIGHT = 4  # from the pass before
# A source that is one hole's depth away costs as much as a difference of this many 8-bit levels.
DISTANCE_LEVELS = 3

# A fill is refused if what may be copied forces very many, very small patches.
TINY_PATCH = 12  # pixels
MOST_TINY_PATCHES = 5000


def fill_from_itself(
    source: MapSet, hole: Hole, options: Options, runner: Runner | None
) -> Decision:
    """Fill a hole from the rest of its picture, at the resolution of the hole's mask."""
    mask = hole.area[hole.picture]
    sample = prepare(source, options, shape_of(mask))
    mask = ~sample.framed_mask(~mask)
    if mask.any():
        sample = sample.without(mask, *hole.marked_by)
    if hole.others is not None:
        sample = sample.without(hole.others)
    hole = hole.in_picture(mask)
    blocks = Blocks.of(sample, options, hole.inset)
    decision = fill_hole(blocks.study, blocks.hole(hole), blocks.options, runner)
    return blocks.enlarged(decision, hole.shape, hole.inset)


def fill_hole(study: Study, hole: Hole, options: Options, runner: Runner | None) -> Decision:
    """Decide on the patches of a studied sample that fill a hole."""
    if not hole.area.any():
        raise OptionError(
            "There is no hole to fill: ", Input.MASK, " is outside ", Option("corners"), "."
        )
    preset = preset_of(options)
    guided = preset.guides_fills and hole.around is None
    if guided and (background := _transparent_background(study.sample, hole)) is not None:
        study = Study(study.sample.without(background))
        hole = hole.keeping(background)
    if preset.levels_locally and options.level:
        hole = hole.keeping(~hole.area)  # levelling removes the step, so no seam need leave it
    elif hole.unfilled is not None:
        near_others = dilate(hole.unfilled, (KEPT_AROUND_OTHERS, KEPT_AROUND_OTHERS))
        hole = hole.keeping(near_others & ~hole.area)
    with runner_for(options, runner) as run:
        if hole.kind == "thin":
            decision = _fill_thin(study, hole, options, run)
        elif guided:
            decision = _fill_guided(study, hole, options, run)
        else:
            decision = next(mend(_set_up(study, hole, options), hole, run))
    return replace(decision, plan=replace(decision.plan, local=preset.levels_locally))


def _transparent_background(sample: Sample, hole: Hole) -> Array | None:
    """Return the mask of the pixels that are not opaque, if the hole is within an opaque object.

    Such a hole must take nothing from that background, and must leave it as it is.
    """
    pixels = sample.framed(sample.originals[0])
    if not sample.meaning.transparent(pixels) or hole.shape != shape_of(pixels):
        return None
    background = (pixels[..., -1] < full_scale(pixels.dtype)) & hole.known
    if not background.any() or (background & dilate(hole.area, (1, 1))).any():
        return None
    return background


def _fill_thin(study: Study, hole: Hole, options: Options, run: Runner) -> Decision:
    """Fill specks and scratches in one pass of small patches, without studying the sample."""
    depth = hole_depth(hole.area, hole.wrap, hole.known)
    # A seam that strayed further would replace more good pixels than the hole has.
    hole = hole.keeping(~dilate(hole.area, (depth // 2, depth // 2)))
    side = max(THIN_PATCH_DEPTHS * depth, LEAST_THIN_PATCH)
    return next(mend(_set_up(study, hole, _best_match_only(options), side), hole, run))


def _fill_guided(study: Study, hole: Hole, options: Options, run: Runner) -> Decision:
    """Fill a hole from its own picture, in passes that follow a guess and the pass before."""
    depth = hole_depth(hole.area, hole.wrap, hole.known)
    passes, varied = _choose_passes(study, hole, options, depth)

    prefer_near = varied and not hole.extends
    offered, wanted = _guiding_values(study.sample, hole, depth, prefer_near=prefer_near)
    view = passes[0].sample
    guess_weight = VARIED_GUESS_WEIGHT if varied else EVEN_GUESS_WEIGHT
    guidance = Guidance(view.atlas.stack([offered]), wanted, guess_weight, OVERLAP_WEIGHT)

    run.expect(sum(len(cells_over(hole, setup.settings)) for setup in passes))
    for setup in passes[:-1]:
        plan = next(mend(setup, hole, run, guidance=guidance)).plan
        before = embed(view.upright[0], hole.inset, hole.shape).copy()
        gather(plan, view.features, before)
        guidance = guidance._replace(before=before, memory=PREVIOUS_PASS_WEIGHT)
    return next(mend(passes[-1], hole, run, guidance=guidance))


def _choose_passes(
    study: Study, hole: Hole, options: Options, depth: int
) -> tuple[list[PatchSetup], bool]:
    """Return each pass's set-up, and whether the picture counts as one whose tone varies.

    An even texture or a lattice gets one pass of its usual patches. `depth` is the hole's.
    """
    sample = study.sample
    known = hole.known[hole.picture]
    variation = Variation.of(sample.upright[0], known if sample.usable is None else sample.usable)
    has_own_patch = options.method.patch_size != "auto"
    # If tone and grain both vary, it is a photograph and no pattern, so no lattice is looked for.
    is_photograph = variation.tone and variation.grain and not hole.extends
    if has_own_patch or not is_photograph:
        usual = _set_up(study, hole, options)
        varied = is_photograph or (variation.tone and not usual.alignment)
        if has_own_patch or not varied:
            return [usual], varied
    sides = _patch_sides(depth, hole.area, known)
    return [_set_up(study, hole, _best_match_only(options), side) for side in sides], True


def _best_match_only(options: Options) -> Options:
    """Turn off the cures for repetition unless they were given: the guess or the rim decides."""
    return replace(
        options,
        balance=options.balance or 0,
        max_copy=options.max_copy or 1,
        candidates=options.candidates or 1,
    )


def _patch_sides(depth: int, hole: Array, known: Array) -> list[int]:
    """Return each pass's patch side in pixels, from about the hole's depth down, none twice."""
    least = max(
        LEAST_PATCH,
        math.isqrt(known.size) // SMALLEST_PATCH_DIVISOR,
        math.isqrt(int(np.count_nonzero(hole)) // MOST_PATCHES),
    )
    most = max(min(known.shape) // LARGEST_PATCH_DIVISOR, 2)
    sides = [min(max(round(share * depth), least), most) for share in DEPTH_SHARES]
    return list(dict.fromkeys(sides))


def _set_up(study: Study, hole: Hole, options: Options, side: int | None = None) -> PatchSetup:
    """Return the set-up of one pass over a hole.

    If the patch's `side` is given, nothing needs to be found out about the sample.
    """
    shape = hole.shape
    room = largest_patch(shape, hole.wrap, options)
    room = min(room[0], shape[0]), min(room[1], shape[1])
    if hole.around is None and side is None:
        # Rows keep their bands in a picture that is widened, and columns in one that is heightened.
        height, width = study.sample.atlas.shapes[0]
        banded = shape[1] > width, shape[0] > height
        setup = set_up_patches(options, study, shape, hole.wrap, room, in_place=True, banded=banded)
    else:
        settings, allowed = choose_settings(options, study, room, side)
        found = study.summary() if hole.around is None else None
        setup = PatchSetup(options, study, study.sample, settings, allowed, found=found)
    _refuse_tiny_patches(setup, hole.area, options)
    return setup


def _refuse_tiny_patches(setup: PatchSetup, hole: Array, options: Options) -> None:
    """Refuse to fill a large hole from scraps, whose tiny patches are slow and make only noise."""
    settings = setup.settings
    many = np.count_nonzero(hole) > MOST_TINY_PATCHES * settings.step[0] * settings.step[1]
    tiny = min(settings.patch) < TINY_PATCH and options.method.patch_size == "auto"
    if many and tiny and setup.sample.usable is not None:
        raise OptionError(
            "There is too little to copy in ",
            *setup.sample.remainder,
            ".",
            Advice(
                " The hole is what is white in the ",
                Option("mask"),
                ", or without one, any alpha below full.",
            ),
            Advice(
                " Invert the mask, paint a smaller hole, or give another picture to ",
                Option("sample"),
                ".",
            ),
        )


def _guiding_values(
    sample: Sample, hole: Hole, depth: int, *, prefer_near: bool
) -> tuple[Array, Array]:
    """Return the sample's colour and grain, and the guess of the result's, as uint8 pictures.

    With `prefer_near`, both get each pixel's place as well, so that nearer sources cost less.
    """
    offered = colour_and_grain(sample.upright[0], hole.known[hole.picture])
    shape = hole.shape
    wanted = guess_hole(embed(offered, hole.inset, shape), hole.known, depth, hole.wrap)
    if not prefer_near:
        return offered, wanted
    levels_a_pixel = min(DISTANCE_LEVELS / depth, 255 / max(shape))
    places = np.moveaxis(levels_a_pixel * np.indices(shape), 0, 2).astype(np.uint8)
    return np.dstack([offered, places]), np.dstack([wanted, places])
