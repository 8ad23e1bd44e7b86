"""Texture transfer: redrawing a target out of a texture."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from quiltcli.engine.settings import Settings
from quiltcli.engine.tuning import choose_settings, largest_patch
from quiltcli.errors import Input, OptionError
from quiltcli.layouts.transfer import alpha_schedule, detail_of, make_pass, run_passes
from quiltcli.maps.reading import picture_set
from quiltcli.options import MATCHES, Keywords, Match, Options, Tile, check_choice, check_number
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.raster.checks import as_image, as_mask, require_same_size
from quiltcli.raster.pixels import full_scale, luminance, split_alpha, to_common_format, with_depth
from quiltcli.raster.resize import resize, resize_nearest
from quiltcli.raster.sizes import as_wrap, output_shape, require_memory_for_result
from quiltcli.rendering.decision import Decision
from quiltcli.rendering.result import Result
from quiltcli.rendering.shading import add_shading, lacks_tones
from quiltcli.sample.correspondence import (
    flatten_alpha,
    is_painted,
    label_maps,
    tone_maps,
    value_maps,
)
from quiltcli.sample.features import features_of
from quiltcli.sample.prepared import Sample
from quiltcli.sample.preparing import prepare
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner, runner_for

FIRST_PATCH = 27
AUTO_PATCH = 18  # flat areas keep these, which must be small enough to be light or dark
OVERLAP = 0.25
TARGET_WEIGHT = 24  # of the default preset against the paper's, at strength 0.5
VARIETY = 0.75
SHARES = 1, 0.3, 0.2  # of the target that each of the default's passes redraws


def transfer(
    source: Array,
    target: Array,
    ratio: float | None = None,
    *,
    size: Pair | None = None,
    passes: int | None = None,
    shrink: float = 2 / 3,
    alpha: float | Sequence[float] | None = None,
    match: Match | None = None,
    strength: float = 0.5,
    shade: float = 0,
    source_guide: Array | None = None,
    target_guide: Array | None = None,
    mask: Array | None = None,
    tile: Tile = False,
    sample_mask: Array | None = None,
    keep_passes: bool = False,
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Result:
    """Redraw `target` out of `source`'s texture, at `ratio` times its size (1) or at `size`.

    A patch costs α·(overlap + previous pass) + (1 − α)·correspondence. `alpha` is one value or one
    a pass, and each pass's patch is `shrink` times the last. `match` says what corresponds, unless
    two guides are given: painted labels, or values such as depths.
    `strength` runs from 0, mostly texture, to 1, mostly target. `shade`, up to 1, adds the light
    and dark that the texture lacks, to the image alone. Only the white of `mask` is redrawn.
    The other arguments are as in `synthesize`.
    """
    chosen, wrap = Options(**options).without_pieces("A transfer"), as_wrap(tile)
    favoured, match = chosen.habits.favours_target, match or chosen.habits.match
    check_choice("--match", match, MATCHES)
    check_transfer(shrink, strength, shade, source_guide, target_guide, chosen)
    alphas = alpha_schedule(alpha, passes, chosen.habits.alpha_rise)
    picture = as_image(target, Input.TARGET)
    shape = output_shape(shape_of(picture), ratio, size, 1)
    require_memory_for_result(
        shape, as_image(source, Input.SOURCE), 96 if match == "colour" else 48
    )
    area = None
    if mask is not None:
        area = resize_nearest(as_mask(mask, Input.MASK, shape_of(picture), Input.TARGET), shape)
        if not area.any():
            raise OptionError("The white area of ", Input.MASK, " vanishes at this size.")
    texture = prepare(picture_set(np.asarray(source), Input.SOURCE, chosen, sample_mask), chosen)

    seen = resize(features_of([texture.meaning.without_data(picture)])[0], shape)
    settings = _first_settings(chosen, Study(texture), shape, wrap)
    if source_guide is None or target_guide is None:
        blur = max(1, round(min(settings.patch) / FIRST_PATCH))
        offered, wanted = tone_maps(texture.upright[0], seen, match, favoured, blur)
    else:
        offered, wanted = _guides(source_guide, target_guide, texture, picture, shape, favoured)
        match = None
    weight = 16 ** (2 * strength - 1)
    if favoured:
        weight *= TARGET_WEIGHT * texture.features.shape[2] / 3 / (3 if match == "colour" else 1)
    schedule = []
    for number, each in enumerate(alphas):
        detail = detail_of(wanted, SHARES[min(number, len(SHARES) - 1)] if favoured else 1)
        schedule.append(make_pass(settings, shrink**number, each, shape, wrap, area, detail))
    with runner_for(chosen, runner) as run:
        plans = run_passes(schedule, texture, offered, wanted, weight, chosen, run)

    results = [
        _finish(plan, texture, settings, picture, area)
        for plan in plans[0 if keep_passes else -1 :]
    ]
    if shade or (favoured and match and not chosen.keep_palette):
        tones = luminance(flatten_alpha(seen)[0])
        if shade:
            results = [
                replace(
                    each,
                    image=add_shading(
                        as_image(each.image, Input.IMAGE), tones, shade, area
                    ).reshape(each.image.shape),
                )
                for each in results
            ]
        elif lacks_tones(luminance(texture.upright[0]), tones):
            note = "The texture has too little light and dark for this target. Try --shade 0.25."
            results[-1] = replace(results[-1], notes=(*results[-1].notes, note))
    used: dict[str, object] = {"match": match or "guides", "strength": strength, "shrink": shrink}
    used |= {"passes": len(alphas), "shade": shade}
    used |= {"alpha": alphas, "patch_sizes": [[*each.settings.patch[::-1]] for each in schedule]}
    kept = tuple(result.image for result in results) if keep_passes else ()
    return replace(results[-1], settings=results[-1].settings | used, passes=kept)


def check_transfer(
    shrink: float,
    strength: float,
    shade: float,
    source_guide: object,
    target_guide: object,
    options: Options,
) -> None:
    """Refuse what is wrong whatever the pictures are."""
    check_number("--shrink", shrink, 0, 1, above=True)
    check_number("--strength", strength, 0, 1)
    check_number("--shade", shade, 0, 1)
    if shade and options.keep_palette:
        raise OptionError("--shade makes new colours, so it cannot go with --keep-palette.")
    if (source_guide is None) != (target_guide is None):
        raise OptionError("--source-guide and --target-guide go together. Give both.")


def _first_settings(options: Options, study: Study, shape: Pair, wrap: Wrap) -> Settings:
    usual = FIRST_PATCH
    if options.method.patch_size == "auto":
        usual = AUTO_PATCH
        if not options.habits.favours_target:
            usual = min(FIRST_PATCH, max(usual, round(6 * study.structure.feature)))
        side = min(study.sample.atlas.shapes[0])
        usual = min(max(usual, min(shape) // 28), max(side // 3, min(side - side // 8, 14)))
    if options.overlap is None:
        options = replace(options, overlap=OVERLAP)
    settings, _ = choose_settings(options, study, largest_patch(shape, wrap, options), usual)
    if not options.habits.favours_target:
        return settings
    # The target decides the mix and breaks up copies; only stamping needs a cure.
    return replace(
        settings,
        balance=options.balance or 0.0,
        max_copy=options.max_copy or 1.0,
        candidates=options.candidates or 1,
        variety=VARIETY,
    )


def _guides(
    source_guide: Array,
    target_guide: Array,
    texture: Sample,
    target: Array,
    shape: Pair,
    ramps: bool,
) -> tuple[Array, Array]:
    offered = as_image(source_guide, Input.SOURCE_GUIDE)
    wanted = as_image(target_guide, Input.TARGET_GUIDE)
    require_same_size(offered, Input.SOURCE_GUIDE, texture.atlas.originals[0], Input.SOURCE)
    require_same_size(wanted, Input.TARGET_GUIDE, shape_of(target), Input.TARGET)
    if not ramps or (is_painted(offered) and is_painted(wanted)):
        offered, wanted = label_maps(texture.framed(offered, code=True), wanted)
        return offered, resize_nearest(wanted, shape)
    offered, wanted = value_maps(texture.framed(offered), wanted)
    return offered, resize(wanted, shape)


def _finish(
    plan: Plan, texture: Sample, settings: Settings, target: Array, area: Array | None
) -> Result:
    """Render a pass: over the target if it is masked, and within the target's alpha."""
    onto = None if area is None else resize(target, plan.size)
    plan = plan if area is None else plan.within(area)
    result = replace(Decision.of(plan, texture, settings.report()), onto=onto).result()
    alpha = split_alpha(texture.meaning.without_data(target))[1]
    if alpha is None or (alpha >= full_scale(alpha.dtype)).all():
        return result
    image = as_image(result.image, Input.IMAGE)
    image = to_common_format([image, np.zeros((1, 1, 2), image.dtype)])[0]
    image[..., -1:] = np.minimum(image[..., -1:], with_depth(resize(alpha, plan.size), image.dtype))
    return replace(result, image=image)
