"""Filling a hole with patches.

In an even texture, any patch that matches its overlap will do. A photograph differs from place to
place, so the search also follows a *guess*: a smooth picture of what the hole should hold. A
speck or a scratch needs none, since each of its patches lies mostly on known pixels.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quiltcli.engine.setup import PatchSetup, set_up_patches
from quiltcli.engine.stage import Guidance
from quiltcli.engine.tuning import choose_settings, largest_patch
from quiltcli.errors import Advice, Input, Option, OptionError
from quiltcli.layouts.over_hole import Gap, lines_over, mend
from quiltcli.layouts.pixel_art import Blocks
from quiltcli.maps.material import MapSet
from quiltcli.options import Options
from quiltcli.plans.origins import gather
from quiltcli.raster.arrays import Array, Pair, Wrap, dilate, embed, shape_of, window
from quiltcli.raster.pixels import full_scale
from quiltcli.records import Record
from quiltcli.rendering.decision import Decision
from quiltcli.sample.hole_guess import Variation, colour_and_grain, guess_hole, hole_depth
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

Margins = tuple[Pair, Pair]  # (top, bottom) and (left, right), as `np.pad` takes them


class Target(Record):
    """What is to be filled, in the pixels of the plan."""

    hole: Array  # of the picture's size, before any --corners or --scale
    margins: Margins
    wrap: Wrap
    masked: bool  # whether a mask marked the hole
    # For one part of a picture's holes:
    thin: bool = False  # whether it is only specks and scratches
    others: Array | None = None  # the holes of other parts, which must not be copied
    unfilled: Array | None = None  # those of them that hold nothing yet

    @property
    def inset(self) -> Pair:
        """Where the picture lies in the result."""
        return self.margins[0][0], self.margins[1][0]


class Hole(Record):
    """A hole to fill, and the sample to fill it from."""

    study: Study  # of that sample
    area: Array  # boolean, the size of the result: true in the hole
    wrap: Wrap
    inset: Pair  # where the picture around the hole lies in the result
    other: Array | None  # that picture's features, if it is not the sample
    thin: bool = False  # as in `Target`
    unfilled: Array | None = None  # as in `Target`

    @property
    def known(self) -> Array:
        """The mask of the result's pixels that already hold their values."""
        return ~self.area if self.unfilled is None else ~(self.area | self.unfilled)

    @property
    def in_place(self) -> bool:
        """Whether the result has the sample's size, and so does not extend it."""
        return shape_of(self.area) == self.study.sample.atlas.shapes[0]


class _Pass(NamedTuple):
    """One covering of the hole with patches of one size."""

    setup: PatchSetup
    gap: Gap


def fill_from_itself(
    source: MapSet, target: Target, options: Options, runner: Runner | None
) -> Decision:
    """Fill a hole from the rest of its picture, at the resolution of the hole's mask."""
    sample = prepare(source, options, shape_of(target.hole))
    hole = ~sample.framed_mask(~target.hole)
    if hole.any():
        sample = sample.without(hole, Input.MASK) if target.masked else sample.without(hole)
    if target.others is not None:
        sample = sample.without(target.others)
    blocks = Blocks.of(sample, options, target.inset)
    hole = np.pad(hole, target.margins, constant_values=True)
    area = blocks.area(hole)
    unfilled = None if target.unfilled is None else blocks.area(target.unfilled) & ~area
    inset = blocks.corner(target.inset)
    place = Hole(blocks.study, area, target.wrap, inset, None, target.thin, unfilled)
    decision = fill_hole(place, blocks.options, runner)
    return blocks.enlarged(decision, shape_of(hole), target.inset)


def fill_hole(hole: Hole, options: Options, runner: Runner | None) -> Decision:
    """Decide on the patches that fill a hole."""
    if not hole.area.any():
        raise OptionError(
            "There is no hole to fill: ", Input.MASK, " is outside ", Option("corners"), "."
        )
    follows_study = options.habits.follows_study
    guided = follows_study and hole.other is None
    fixed = None
    if guided:
        fixed = _transparent_background(hole)
    if fixed is not None:
        hole = replace(hole, study=Study(hole.study.sample.without(fixed)))
    if follows_study and options.level:
        fixed = ~hole.area  # levelling will remove the step, so no seam needs to leave the hole
    elif hole.unfilled is not None:
        near_others = dilate(hole.unfilled, (KEPT_AROUND_OTHERS, KEPT_AROUND_OTHERS)) & ~hole.area
        fixed = near_others if fixed is None else fixed | near_others
    with runner_for(options, runner) as run:
        if hole.thin:
            decision = _fill_thin(hole, fixed, options, run)
        elif guided:
            decision = _fill_guided(hole, fixed, options, run)
        else:
            setup, gap = _make_pass(hole, fixed, options)
            decision = next(mend(setup, gap, run))
    return replace(decision, plan=replace(decision.plan, local=follows_study))


def _transparent_background(hole: Hole) -> Array | None:
    """Return the mask of the pixels that are not opaque, if the hole is within an opaque object.

    Such a hole must take nothing from that background, and must leave it as it is.
    """
    sample = hole.study.sample
    pixels = sample.framed(sample.originals[0])
    if not sample.meaning.transparent(pixels) or hole.area.shape != shape_of(pixels):
        return None
    background = (pixels[..., -1] < full_scale(pixels.dtype)) & hole.known
    if not background.any() or (background & dilate(hole.area, (1, 1))).any():
        return None
    return background


def _fill_thin(hole: Hole, fixed: Array | None, options: Options, run: Runner) -> Decision:
    """Fill specks and scratches in one pass of small patches, without studying the sample."""
    depth = hole_depth(hole.area, hole.wrap, hole.known)
    # A seam that strayed further would replace more good pixels than the hole has.
    beyond = ~dilate(hole.area, (depth // 2, depth // 2))
    fixed = beyond if fixed is None else fixed | beyond
    side = max(THIN_PATCH_DEPTHS * depth, LEAST_THIN_PATCH)
    setup, gap = _make_pass(hole, fixed, _best_match_only(options), side)
    return next(mend(setup, gap, run))


def _fill_guided(hole: Hole, fixed: Array | None, options: Options, run: Runner) -> Decision:
    """Fill a hole from its own picture, in passes that follow a guess and the pass before."""
    sample = hole.study.sample
    depth = hole_depth(hole.area, hole.wrap, hole.known)
    known = hole.known[window(hole.inset, sample.atlas.shapes[0])]
    passes, varied = _choose_passes(hole, fixed, options, known, depth)

    offered, wanted = _guiding_values(hole, known, depth, prefer_near=varied and hole.in_place)
    view = passes[0].setup.sample
    guess_weight = VARIED_GUESS_WEIGHT if varied else EVEN_GUESS_WEIGHT
    guidance = Guidance(view.atlas.stack([offered]), wanted, guess_weight, OVERLAP_WEIGHT)

    run.expect(sum(len(gap.grid(setup.settings.patch)) for setup, gap in passes))
    for setup, gap in passes[:-1]:
        plan = next(mend(setup, gap, run, guidance=guidance)).plan
        before = embed(view.upright[0], hole.inset, shape_of(hole.area)).copy()
        gather(plan, view.features, before)
        guidance = guidance._replace(before=before, memory=PREVIOUS_PASS_WEIGHT)
    setup, gap = passes[-1]
    return next(mend(setup, gap, run, guidance=guidance))


def _choose_passes(
    hole: Hole, fixed: Array | None, options: Options, known: Array, depth: int
) -> tuple[list[_Pass], bool]:
    """Return the passes, and whether the picture counts as one whose tone varies.

    An even texture or a lattice gets one pass of its usual patches. `known` marks the sample's
    pixels outside the hole, and `depth` is the hole's, in pixels.
    """
    sample = hole.study.sample
    variation = Variation.of(sample.upright[0], known if sample.usable is None else sample.usable)
    # If tone and grain both vary, it is a photograph and no pattern, so no lattice is looked for.
    photograph = variation.tone and variation.grain and hole.in_place
    usual = None if photograph else _make_pass(hole, fixed, options)
    aligned = usual is not None and usual.setup.alignment is not None
    varied = variation.tone and not aligned
    if not varied or options.method.patch_size != "auto":
        return [usual or _make_pass(hole, fixed, options)], varied
    sides = _patch_sides(depth, hole.area, known)
    return [_make_pass(hole, fixed, _best_match_only(options), side) for side in sides], varied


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


def _make_pass(hole: Hole, fixed: Array | None, options: Options, side: int | None = None) -> _Pass:
    """Return a pass that leaves the `fixed` pixels alone.

    If the patch's `side` is given, nothing needs to be found out about the sample.
    """
    study = hole.study
    shape = shape_of(hole.area)
    room = largest_patch(shape, hole.wrap, options)
    room = min(room[0], shape[0]), min(room[1], shape[1])
    if hole.other is None and side is None:
        # Rows keep their bands in a picture that is widened, and columns in one that is heightened.
        height, width = study.sample.atlas.shapes[0]
        banded = shape[1] > width, shape[0] > height
        setup = set_up_patches(options, study, shape, hole.wrap, room, in_place=True, banded=banded)
    else:
        settings, allowed = choose_settings(options, study, room, side)
        found = study.summary() if hole.other is None else None
        setup = PatchSetup(options, study, study.sample, settings, allowed, found=found)
    _refuse_tiny_patches(setup, hole.area, options)
    lines = lines_over(hole.area, setup.settings, hole.wrap)
    gap = Gap(
        hole.area, hole.wrap, lines, hole.inset, hole.other, fixed=fixed, unfilled=hole.unfilled
    )
    return _Pass(setup, gap)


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
    hole: Hole, known: Array, depth: int, *, prefer_near: bool
) -> tuple[Array, Array]:
    """Return the sample's colour and grain, and the guess of the result's, as uint8 pictures.

    With `prefer_near`, both get each pixel's place as well, so that nearer sources cost less.
    """
    offered = colour_and_grain(hole.study.sample.upright[0], known)
    shape = shape_of(hole.area)
    wanted = guess_hole(embed(offered, hole.inset, shape), hole.known, depth, hole.wrap)
    if not prefer_near:
        return offered, wanted
    levels_a_pixel = min(DISTANCE_LEVELS / depth, 255 / max(shape))
    places = np.moveaxis(levels_a_pixel * np.indices(shape), 0, 2).astype(np.uint8)
    return np.dstack([offered, places]), np.dstack([wanted, places])
