"""Texture transfer: redrawing a target out of a texture."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from quiltcli.engine.settings import Settings
from quiltcli.engine.tuning import choose_settings, largest_patch
from quiltcli.errors import Advice, Input, Message, Option, OptionError
from quiltcli.layouts.transfer import (
    Correspondence,
    Pass,
    alpha_schedule,
    detail_of,
    pass_grid,
    run_passes,
    scaled_settings,
)
from quiltcli.maps.reading import picture_set
from quiltcli.options import (
    MATCHES,
    Keywords,
    Match,
    Options,
    Tile,
    check_choice,
    check_number,
    preset_of,
)
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.raster.checks import as_image, as_mask, require_same_size
from quiltcli.raster.pixels import full_scale, luminance, split_alpha, to_common_format, with_depth
from quiltcli.raster.resize import resize, resize_nearest
from quiltcli.raster.sizes import as_wrap, output_shape, require_memory_for_result
from quiltcli.rendering.decision import Decision
from quiltcli.rendering.result import Result
from quiltcli.rendering.shading import add_shading, holds_light, lacks_tones
from quiltcli.rendering.used import Used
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

# The first pass's patch.
PAPER_PATCH = 27  # pixels
AUTO_PATCH = 18  # pixels: later passes skip flat areas, so a first patch must have one tone
PATCH_IN_FEATURE_SIZES = 6  # its side over the texture's feature size, unless `favours_target`
MOST_PATCHES_A_SIDE = 28  # of the result's shorter side: a larger result gets larger patches
SMALL_TEXTURE_PATCH = 14  # pixels: up to here, a patch may be over a third of the texture's side
DEFAULT_OVERLAP = 0.25  # of the patch

STRENGTH_FACTOR = 16  # strength 1 multiplies the target's weight by this, and strength 0 divides it

# For the default preset, which favours the target.
FAVOURED_WEIGHT = 24  # the target's weight over the paper's
VARIETY = 0.75  # how strongly what nearby cells used is avoided
REDRAWN_SHARES = 1, 0.3, 0.2  # of the target, by each pass. Further passes take the last share

# Working memory for each pixel of the result.
COLOUR_WORKING_BYTES = 96
GREY_WORKING_BYTES = 48

SHADE_ADVICE = Message(
    "The texture has too little light and dark for this target.",
    Advice(" Try ", Option("shade", 0.25), "."),
)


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
    """Redraw a target picture out of a texture.

    A patch costs α·(overlap + previous pass) + (1 − α)·correspondence, where the correspondence is
    how far the patch is from the target there.

    Parameters
    ----------
    source : numpy.ndarray
        The texture: (height, width) or (height, width, channels), of uint8, uint16 or floats.
    target : numpy.ndarray
        The picture to redraw, in any of the same forms. The result keeps its transparency.
    ratio : float, default 1
        The result's sides over the target's.
    size : (int, int), optional
        The result's width and height, in place of a ratio.
    passes : int, optional
        How many passes to make, from 1 to 20. By default 3, or one for each of several `alpha`.
    shrink : float, default 2/3
        Each pass's patch over that of the pass before: above 0, and at most 1.
    alpha : float or sequence of float, optional
        The texture's weight α, from 0 to 1: one value, or one a pass. By default it rises from 0.1
        to 0.5, or to 0.9 with the paper preset.
    match : {"luminance", "blurred", "colour"}, optional
        What is compared with the target, unless guides are given. By default "blurred", or
        "luminance" with the paper preset.
    strength : float, default 0.5
        From 0, mostly texture, to 1, mostly target.
    shade : float, default 0
        How much of the light and dark that the texture lacks is added, from 0 to 1. It changes the
        image alone, so a replay of the plan does not have it.
    source_guide : numpy.ndarray, optional
        Labels painted over the source, or values such as depths, at the source's size.
    target_guide : numpy.ndarray, optional
        Where each label or value goes, at the target's size. The two guides go together, and are
        compared in place of the pictures' tones.
    mask : numpy.ndarray, optional
        The target is redrawn only where this picture, of the same size, is white.
    tile : bool or {"x", "y"}, default False
        Makes the result wrap around, in both directions or in one.
    sample_mask : numpy.ndarray, optional
        Patches are copied only from where this picture is white.
    keep_passes : bool, default False
        Keep the picture after each pass, in the result's `passes`.
    runner : Runner, optional
        A pool of workers to use. By default one is started for this call.
    **options
        Any field of `Options`, such as `seed` or `level`. `patch_size` is the first pass's.

    Returns
    -------
    Result
        The picture, with its plan.

    Raises
    ------
    OptionError
        If a value is out of range, or does not fit the pictures.
    QuiltError
        If the job does not fit in memory, or a worker is lost.

    Examples
    --------
    >>> ramp = np.tile(np.linspace(0, 1, 80), (48, 1))
    >>> quiltcli.transfer(sample, ramp, strength=0.8).image.shape
    (48, 80, 3)
    """
    chosen = Options(**options).without_pieces("A transfer")
    wrap = as_wrap(tile)
    favoured = preset_of(chosen).favours_target
    match = match or preset_of(chosen).match
    check_choice("match", match, MATCHES)
    check_transfer(shrink, strength, shade, (source_guide, target_guide), chosen)
    alphas = alpha_schedule(alpha, passes, preset_of(chosen).alpha_rise)
    picture = as_image(target, Input.TARGET)
    shape = output_shape(shape_of(picture), ratio, size, 1)
    working_bytes = COLOUR_WORKING_BYTES if match == "colour" else GREY_WORKING_BYTES
    source_image = as_image(source, Input.SOURCE)
    require_memory_for_result(shape, source_image, working_bytes)
    if shade and not holds_light(source_image):
        raise cannot_shade()
    area = None if mask is None else _area_to_redraw(mask, picture, shape)
    pictures = picture_set(np.asarray(source), Input.SOURCE, chosen, sample_mask)
    texture = prepare(pictures, chosen, in_place=False)

    target_features = resize(features_of([texture.meaning.without_data(picture)])[0], shape)
    settings = _first_settings(chosen, Study(texture), shape, wrap)
    if source_guide is None or target_guide is None:
        blur = max(1, round(min(settings.patch) / PAPER_PATCH))
        offered, wanted = tone_maps(texture.upright[0], target_features, match, favoured, blur)
    else:
        guides = _checked_guides(source_guide, target_guide, texture, picture)
        offered, wanted = _guide_maps(*guides, texture, shape, allow_values=favoured)
        match = None
    weight = _target_weight(strength, texture, match, favoured)

    schedule = []
    for number, pass_alpha in enumerate(alphas):
        share = REDRAWN_SHARES[min(number, len(REDRAWN_SHARES) - 1)] if favoured else 1
        detail = detail_of(wanted, share)
        scaled = scaled_settings(settings, shrink**number)
        grid = pass_grid(scaled, shape, wrap, area, detail)
        schedule.append(Pass(scaled, pass_alpha, grid, redraws_part=detail is not None))
    with runner_for(chosen, runner) as run:
        plans = run_passes(schedule, texture, Correspondence(offered, wanted, weight), chosen, run)

    shown = plans if keep_passes else plans[-1:]
    results = [_render_pass(plan, texture, settings, picture, area) for plan in shown]
    if shade:
        results = _shaded(results, target_features, shade, area)
    last = results[-1]
    notes = last.notes
    if favoured and match and not shade and not chosen.keep_palette:
        notes += _tone_notes(source_image, texture, target_features)
    used = {
        "match": match or "guides",
        "strength": strength,
        "shrink": shrink,
        "passes": len(alphas),
        "shade": shade,
        "alpha": alphas,
        "patch_sizes": [list(each.settings.patch[::-1]) for each in schedule],  # [width, height]
    }
    kept = tuple(result.image for result in results) if keep_passes else ()
    return replace(last, settings=last.settings | used, notes=notes, passes=kept)


def check_transfer(
    shrink: float,
    strength: float,
    shade: float,
    guides: tuple[object, object],
    options: Options,
) -> None:
    """Refuse what is wrong whatever the pictures are."""
    check_number("shrink", shrink, 0, 1, above=True)
    check_number("strength", strength, 0, 1)
    check_number("shade", shade, 0, 1)
    if shade and options.keep_palette:
        raise OptionError(
            Option("shade"),
            " makes new colours, so it cannot go with ",
            Option("keep_palette"),
            ".",
        )
    source_guide, target_guide = guides
    if (source_guide is None) != (target_guide is None):
        raise OptionError(
            Option("source_guide"), " and ", Option("target_guide"), " go together. Give both."
        )


def cannot_shade() -> OptionError:
    """Return the error for shading a source whose 0 is not black, which would change its range."""
    return OptionError(
        Option("shade"),
        " brightens and darkens, and ",
        Input.SOURCE,
        " holds amounts such as heights, not light.",
        Advice(" Leave ", Option("shade"), " out."),
    )


def _area_to_redraw(mask: Array, target: Array, shape: Pair) -> Array:
    """Return the mask's white area at the result's `shape`, or refuse it if nothing is left."""
    area = resize_nearest(as_mask(mask, Input.MASK, shape_of(target), Input.TARGET), shape)
    if not area.any():
        raise OptionError("The white area of ", Input.MASK, " vanishes at this size.")
    return area


def _first_settings(options: Options, study: Study, shape: Pair, wrap: Wrap) -> Settings:
    """Return the settings of the first pass."""
    usual = PAPER_PATCH
    if options.method.patch_size == "auto":
        usual = _auto_patch(options, study, shape)
    if options.overlap is None:
        options = replace(options, overlap=DEFAULT_OVERLAP)
    settings, _ = choose_settings(options, study, largest_patch(shape, wrap, options), usual)
    if not preset_of(options).favours_target:
        return settings
    # The target decides what is used and breaks up copies. Only reuse close by must be avoided.
    return replace(
        settings,
        balance=options.balance or 0.0,
        max_copy=options.max_copy or 1.0,
        candidates=options.candidates or 1,
        variety=VARIETY,
    )


def _auto_patch(options: Options, study: Study, shape: Pair) -> int:
    """Return the first pass's patch side in pixels, for a result of `shape`."""
    side = AUTO_PATCH
    if not preset_of(options).favours_target:
        side = min(PAPER_PATCH, max(side, round(PATCH_IN_FEATURE_SIZES * study.structure.feature)))
    side = max(side, min(shape) // MOST_PATCHES_A_SIDE)
    # To leave positions to choose from: a third of the texture, or seven eighths of a tiny one.
    texture_side = min(study.sample.atlas.shapes[0])
    most = max(texture_side // 3, min(texture_side - texture_side // 8, SMALL_TEXTURE_PATCH))
    return min(side, most)


def _checked_guides(
    source_guide: Array, target_guide: Array, texture: Sample, target: Array
) -> tuple[Array, Array]:
    """Return the two guides as images, or refuse one that is not the size of its picture."""
    source_guide = as_image(source_guide, Input.SOURCE_GUIDE)
    target_guide = as_image(target_guide, Input.TARGET_GUIDE)
    require_same_size(source_guide, Input.SOURCE_GUIDE, texture.atlas.originals[0], Input.SOURCE)
    require_same_size(target_guide, Input.TARGET_GUIDE, shape_of(target), Input.TARGET)
    return source_guide, target_guide


def _guide_maps(
    source_guide: Array, target_guide: Array, texture: Sample, shape: Pair, *, allow_values: bool
) -> tuple[Array, Array]:
    """Return the guides' correspondence maps: the texture's, and the result's at `shape`.

    Guides are read as labels if both are painted in flat colours, or if values are not allowed.
    """
    if not allow_values or (is_painted(source_guide) and is_painted(target_guide)):
        offered, wanted = label_maps(texture.framed(source_guide, code=True), target_guide)
        return offered, resize_nearest(wanted, shape)
    offered, wanted = value_maps(texture.framed(source_guide), target_guide)
    return offered, resize(wanted, shape)


def _target_weight(strength: float, texture: Sample, match: Match | None, favoured: bool) -> float:
    """Return the weight of the correspondence, which is 1 in the paper."""
    weight = STRENGTH_FACTOR ** (2 * strength - 1)
    if favoured:
        # Costs are sums over channels. The weight is for three of texture against one of target.
        target_channels = 3 if match == "colour" else 1
        weight *= FAVOURED_WEIGHT * texture.features.shape[2] / 3 / target_channels
    return weight


def _render_pass(
    plan: Plan, texture: Sample, settings: Settings, target: Array, area: Array | None
) -> Result:
    """Render a pass: over the target if there is an `area`, and within the target's alpha."""
    onto = None
    if area is not None:
        onto = resize(target, plan.size)
        plan = plan.within(area)
    decision = Decision.of(plan, texture, Used(settings)).of_kind("transferred")
    result = replace(decision, onto=onto).result()
    alpha = split_alpha(texture.meaning.without_data(target))[1]
    if alpha is None or (alpha >= full_scale(alpha.dtype)).all():
        return result
    image = as_image(result.image, Input.IMAGE)
    grey_with_alpha = np.zeros((1, 1, 2), image.dtype)
    image = to_common_format([image, grey_with_alpha])[0]  # adds an alpha channel if it has none
    image[..., -1:] = np.minimum(image[..., -1:], with_depth(resize(alpha, plan.size), image.dtype))
    return replace(result, image=image)


def _shaded(
    results: list[Result], target_features: Array, shade: float, area: Array | None
) -> list[Result]:
    """Return the results with the target's light and dark added to their images."""
    tones = _tones(target_features)
    shaded = []
    for result in results:
        image = add_shading(as_image(result.image, Input.IMAGE), tones, shade, area)
        shaded.append(replace(result, image=image.reshape(result.image.shape)))
    return shaded


def _tone_notes(source: Array, texture: Sample, target_features: Array) -> tuple[str, ...]:
    """Return a note if the texture has too few tones to draw the target, and could be shaded."""
    if lacks_tones(luminance(texture.upright[0]), _tones(target_features)) and holds_light(source):
        return (SHADE_ADVICE,)
    return ()


def _tones(features: Array) -> Array:
    """Return a picture's luminance, with its mean colour showing where it is transparent."""
    return luminance(flatten_alpha(features)[0])
