"""Filling a hole."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from quiltcli.errors import Input, OptionError
from quiltcli.layouts.fill import Hole, fill_hole
from quiltcli.layouts.over_hole import mending_options
from quiltcli.layouts.pixel_art import Blocks
from quiltcli.layouts.surroundings import embedded, surroundings
from quiltcli.limits import MAX_OUTPUT_PIXELS
from quiltcli.maps.meaning import Meaning
from quiltcli.options import Keywords, Options, Tile, check_number
from quiltcli.raster.arrays import Array, Pair, embed, shape_of
from quiltcli.raster.checks import as_image, as_list, as_mask, require_same_size
from quiltcli.raster.pixels import full_scale, split_alpha, to_common_format, to_rgb8
from quiltcli.raster.sizes import as_wrap, output_shape, require_memory_for_result
from quiltcli.rendering.result import Result
from quiltcli.sample.features import features_of
from quiltcli.sample.prepared import prepare
from quiltcli.sample.straightening import framed_shape
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner

MOSTLY = 0.7  # a larger hole suggests an inverted mask
MID_TONES = 0.4  # a feathered mask has fewer, and a photograph more
NEARLY_ALL, SLOW = 0.98, 200_000  # so many pixels from so little take long, and are only noise


def fill(
    image: Array,
    mask: Array | None = None,
    *,
    extend: int | Sequence[int] = 0,
    tile: Tile = False,
    sample: Array | None = None,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Result:
    """Fill the white area of `mask`, or else what is transparent or NaN, with texture.

    It comes from the rest of the image, or from `sample`. Pixels further than one overlap from the
    hole do not change, and with `level` none outside it.
    `extend` first adds so many pixels all round, or (left, top, right, bottom),
    as a hole. With `tile`, an image that wraps still does. The rest is as in `synthesize`.
    """
    chosen, pixels = replace(mending_options(options), fit=False), as_image(image, Input.IMAGE)
    if chosen.delight:
        raise OptionError("--delight would change the whole image, and fill changes only the hole.")
    wrap, other, onto, margins = as_wrap(tile), None, None, as_margins(extend)
    own = shape_of(pixels)
    own = framed_shape(own, chosen, Input.IMAGE) if sample is None else own
    shape, inset = extended(own, margins), (margins[0][0], margins[1][0])
    require_memory_for_result(shape, pixels, 16)
    hole = _hole(Meaning.asked(chosen.packed).without_data(pixels), mask, shape != own)
    notes = _hole_notes(pixels, hole, mask, chosen) if sample is None else ()
    plain = sample is None and shape == shape_of(pixels) and chosen.habits.follows_study
    if plain and not any(wrap) and (area := surroundings(pixels, hole, sample_mask, chosen)):
        others = (
            [as_image(each, Input.MATCH_MAP) for each in as_list(match_on)] if len(match_on) else []
        )
        for input_name, each in zip(Input.MATCH_MAP.each(len(others)), others):
            require_same_size(each, input_name, shape, Input.IMAGE)
        part = fill(
            pixels[area],
            hole[area],
            sample_mask=None if sample_mask is None else np.asarray(sample_mask)[area],
            match_on=[each[area] for each in others],
            runner=runner,
            **options,
        )
        return embedded(part, area, image, notes)
    if sample is None:
        rest = prepare(image, chosen, sample_mask, match_on, Input.IMAGE)
        hole = ~rest.framed_mask(~hole)
        rest = rest.without(hole, *[Input.MASK] * (mask is not None)) if hole.any() else rest
        blocks = Blocks.of(rest, chosen, inset)
    elif len(match_on):
        raise OptionError("--match-on belongs to one picture, so it cannot go with --from.")
    else:
        study, (base, other) = _with_other_sample(sample, image, chosen, sample_mask)
        blocks, onto = Blocks(study.sample, study, chosen), embed(base, inset, shape)
    hole = blocks.area(np.pad(hole, margins, constant_values=True))
    place = Hole(blocks.study, hole, wrap, blocks.corner(inset), other)
    decision = fill_hole(place, blocks.options, runner)
    decision = replace(decision, notes=decision.notes + notes)
    return blocks.enlarged(decision, shape, inset).rendered(onto)


def as_margins(extend: int | Sequence[int]) -> tuple[Pair, Pair]:
    """(top, bottom) and (left, right)."""
    sides = list(extend) if isinstance(extend, Sequence) else [extend]
    if len(sides) not in (1, 4):
        raise OptionError("--extend takes one number, or four: left, top, right and bottom.")
    for side in sides:
        check_number("--extend", side, 0, MAX_OUTPUT_PIXELS, whole=True)
    left, top, right, bottom = map(int, sides * (4 // len(sides)))
    return (top, bottom), (left, right)


def extended(shape: Pair, margins: tuple[Pair, Pair]) -> Pair:
    return output_shape(shape, None, (shape[1] + sum(margins[1]), shape[0] + sum(margins[0])), 1)


def _hole(image: Array, mask: Array | None, optional: bool) -> Array:
    if mask is not None:
        hole = as_mask(mask, Input.MASK, shape_of(image), Input.IMAGE)
        if hole.all():
            raise OptionError(
                "Nothing would be left: ", Input.MASK, " is all white. Paint only the hole."
            )
        return hole
    alpha = split_alpha(image)[1]
    hole = np.zeros(shape_of(image), bool)
    hole = hole if alpha is None else alpha[..., 0] < full_scale(alpha.dtype)
    if image.dtype.kind == "f":
        hole = hole | np.isnan(image).any(axis=2)
    if hole.all() or not (optional or hole.any()):
        raise OptionError(
            f"There is no hole to fill: {'all' if hole.all() else 'none'} of ",
            *(Input.IMAGE, " is transparent. Give a --mask."),
        )
    return hole


def _hole_notes(image: Array, hole: Array, mask: Array | None, options: Options) -> tuple[str, ...]:
    if mask is not None:
        some = to_rgb8(split_alpha(as_image(np.asarray(mask)[::8, ::8], Input.MASK))[0])
        if np.mean((some > 16) & (some < 240)) > MID_TONES:
            return (
                "The mask looks like a picture, and all its light parts are the hole. "
                "Paint the hole white on black.",
            )
    if (share := np.count_nonzero(hole) / hole.size) <= MOSTLY:
        return ()
    if mask is not None:
        return (f"The mask makes {share:.0%} of the picture a hole. White should mark the hole.",)
    if not Meaning.asked(options.packed).transparent(image):
        return ()
    cause = f"any alpha below full is hole, which is {share:.1%} of "
    if share > NEARLY_ALL and hole.size > SLOW and options.habits.follows_study:
        raise OptionError("Too little is left: ", cause, Input.IMAGE, ". Give a --mask.")
    return (f"Without a --mask, {cause}the picture.",)


def _with_other_sample(
    sample: Array, image: Array, options: Options, sample_mask: Array | None
) -> tuple[Study, tuple[Array, Array]]:
    """The sample, and the image and its features in the same format and scale."""
    mixed = to_common_format([as_image(sample, Input.SAMPLE), as_image(image, Input.IMAGE)])
    prepared = prepare(mixed[0], options, sample_mask)
    features = features_of([prepared.pixels()[0], mixed[1]], prepared.treatment.meaning)
    return Study(replace(prepared, upright=features[:1], flat=np.ndim(image) == 2)), (
        mixed[1],
        features[1],
    )
