"""Rendering a plan on one map. Every command does it here, and the map's meaning says how."""

from dataclasses import replace
from itertools import zip_longest

import numpy as np

from quiltcli.errors import Input, OptionError
from quiltcli.maps.digits import as_digits, as_number
from quiltcli.maps.directions import directions_of
from quiltcli.maps.hidden import bled_over, has_nan_or_infinity, hidden_pixels, stands_for_nothing
from quiltcli.maps.material import Map
from quiltcli.maps.meaning import Meaning
from quiltcli.maps.normals import NormalEncoding
from quiltcli.maps.shared_edge import with_shared_edge
from quiltcli.maps.values import with_values
from quiltcli.plans.origins import find_seams_early, gather
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array, any_in_blocks, embed, orient, row_strips, shape_of
from quiltcli.raster.checks import as_image, checked_map_scale, require_same_size
from quiltcli.raster.pixels import full_scale, quantise, to_common_format
from quiltcli.raster.sizes import output_shape, require_memory_for_result
from quiltcli.rendering.bending import Bender
from quiltcli.rendering.levelling import level
from quiltcli.rendering.replay import replay
from quiltcli.sample.framing import UNTREATED, Treatment, framed_map
from quiltcli.sample.resolutions import hole_at, is_multiple, resampled

# Working memory for each pixel of a result: of levelling in strips, and of levelling with pins.
LEVELLING_BYTES = 5
PINNED_LEVELLING_BYTES = 40


def render_map(
    plan: Plan,
    each: Map,
    treatment: Treatment,
    onto: Array | None = None,
    unseen: Array | None = None,
) -> Array:
    """Return a map quilted by a plan, at the map's own resolution, depth and channel count.

    What the plan leaves alone is taken from `onto`, or else from the map. `unseen` marks, at any
    resolution, the pixels that another map makes transparent.
    """
    if _mixes_values(plan, each, treatment):
        image = _render_mixed(plan, each, treatment, onto, unseen)
    else:
        image = _copy(plan, each, onto)
    if each.shared_edge:
        image = with_shared_edge(image, plan.wrap)
    return image[..., 0] if each.flat and image.shape[2] == 1 else image


def check_replay(plan: Plan, each: Map, onto: Array | None = None) -> None:
    """Refuse a lone picture that is not the plan's sample, or a whole multiple of it, in size."""
    shapes = plan.atlas.originals
    if len(each.images) != len(shapes):
        needs = f", made from {len(shapes)} samples, needs a map of each, not {len(each.images)}."
        raise OptionError("Cannot render: ", Input.PLAN, needs)
    scales = list(map(checked_map_scale, map(shape_of, each.images), shapes, each.input_names))
    for input_name, scale in zip(each.input_names, scales):
        if scale != scales[0]:
            fault = " are unequal multiples of their samples."
            raise OptionError(each.input_name, " and ", input_name, fault)
    shape = output_shape(plan.size, scales[0], None, 1)
    if plan.partial and onto is not None:
        require_same_size(as_image(onto, Input.IMAGE), Input.IMAGE, shape, "the plan's result")
    elif plan.partial and not plan.atlas.warps:
        require_same_size(each.pixels, each.input_name, shape, "the plan's result")


def _mixes_values(plan: Plan, each: Map, treatment: Treatment) -> bool:
    """Whether rendering makes values that the map does not have, or merely copies its own."""
    if each.meaning.code:
        return False
    evens_light = treatment.delight and each.meaning.colour
    return treatment.level or evens_light or _filters(plan, each)


def _filters(plan: Plan, each: Map) -> bool:
    """Whether a pixel of the result can be a weighted mean of several of the map's."""
    if plan.soft or plan.bends is not None or any(warp.resamples for warp in plan.atlas.warps):
        return True
    return not is_multiple(shape_of(each.pixels), plan.atlas.originals[0])


def _copy(plan: Plan, each: Map, onto: Array | None) -> Array:
    """Render a map so that each pixel is one of its own: the nearest, and not levelled."""
    as_code = replace(each, meaning=replace(each.meaning, code=True))
    return _render_at_any_size(plan, as_code, UNTREATED, onto)


def _render_mixed(
    plan: Plan, each: Map, treatment: Treatment, onto: Array | None, unseen: Array | None
) -> Array:
    """Render a map whose values get mixed, and put back those that must stay exact.

    Keys, voids and hidden pixels are bled over beforehand, so that they tint nothing.
    """
    meaning = each.meaning
    if meaning.digits:
        return _render_number(plan, each, treatment, onto)
    shape = shape_of(each.pixels)
    hidden = None if onto is not None else hidden_pixels(shape, treatment.usable, unseen)
    # Levelling steps over a NaN, but a filter would spread it.
    has_voids = _filters(plan, each) and any(map(has_nan_or_infinity, each.images))
    stand_in = each
    if meaning.key or has_voids or hidden is not None:
        first, *others = [bled_over(image, meaning.key, hidden) for image in each.images]
        stand_in = replace(each, pixels=first, mixed_with=tuple(others))

    image = _render_at_any_size(plan, stand_in, treatment, onto)
    if meaning.weights:
        _restore_sum(image, each, plan)
    if stand_in is each and not meaning.codes:
        return image
    copied = _copy(plan, each, onto)
    image[..., meaning.codes] = copied[..., meaning.codes]
    if stand_in is not each:
        exact = stands_for_nothing(copied, meaning.key)
        if hidden is not None:
            exact |= _wholly_hidden(plan, each, hidden)
        image[exact] = copied[exact]
    return image


def _render_number(plan: Plan, each: Map, treatment: Treatment, onto: Array | None) -> Array:
    """Render a map whose first channels are digits as the one number that they make."""
    digits = each.meaning.digits
    image = _copy(plan, each, onto)
    if onto is None:  # another picture need not count the same way
        first, *others = [as_number(pixels, digits) for pixels in each.images]
        meaning = with_values(Meaning(scalar=True), first, "height")
        number = replace(each, pixels=first, mixed_with=tuple(others), meaning=meaning)
        image[..., :digits] = as_digits(_render_mixed(plan, number, treatment, None, None), digits)
    return image


def _wholly_hidden(plan: Plan, each: Map, hidden: Array) -> Array:
    """Return a mask of the result's pixels that are made of the map's `hidden` ones alone."""
    white = hidden[..., None] * np.uint8(255)
    mask = replace(each, pixels=white, meaning=Meaning())
    return _render_at_any_size(plan, mask, UNTREATED, None)[..., 0] == 255


def _render_at_any_size(plan: Plan, each: Map, treatment: Treatment, onto: Array | None) -> Array:
    """Render a map. One that is no multiple of the plan's sample is resampled to it, and back."""
    own = shape_of(each.pixels)
    base = plan.atlas.originals[0]
    meaning = each.meaning
    if is_multiple(own, base):
        return _render(plan, each.images, meaning, treatment, onto)
    unmixed = meaning.code or plan.pixel_grid is not None
    before = resampled(each.pixels, base, unmixed)
    after = _render(plan, [before], meaning, treatment, onto)
    rows = max(round(plan.size[0] * own[0] / base[0]), 1)
    columns = max(round(plan.size[1] * own[1] / base[1]), 1)
    image = resampled(after, (rows, columns), unmixed, plan.wrap)
    if plan.partial and after.shape == before.shape:
        # Resampling twice must not soften what the plan left alone.
        changed = hole_at((after != before).any(axis=2), own)
        image[~changed] = each.pixels[~changed]
    return image


def _render(
    plan: Plan, images: list[Array], meaning: Meaning, treatment: Treatment, onto: Array | None
) -> Array:
    """Frame, copy and level images whose sizes are one multiple of the plan's samples'."""
    scale = len(images[0]) // plan.atlas.originals[0][0]
    shape = plan.size[0] * scale, plan.size[1] * scale
    levels = treatment.level and not meaning.code
    require_memory_for_result(shape, images[0], _working_bytes(plan) if levels else 0)
    if levels and not plan.partial:
        find_seams_early(plan, scale)  # while no result takes memory yet

    images = _framed(plan, images, meaning, treatment)
    kept = None
    if plan.partial and onto is None:
        kept = embed(images[0], (plan.inset[0] * scale, plan.inset[1] * scale), shape)
    elif plan.partial:
        *images, kept = to_common_format([*images, as_image(onto, Input.IMAGE)])
    first = images[0]
    result = np.zeros((*shape, first.shape[2]), first.dtype) if kept is None else kept.copy()

    normals = directions_of(first, meaning)
    source = plan.atlas.stack(images, normals.turn if normals else orient)
    bender = None if plan.bends is None else Bender(plan, source, meaning, normals)
    if not levels:
        return bender.replay(result) if bender else replay(plan, source, result, meaning, normals)

    # A levelled seam has no step left to blend, so soft seams are cut like hard ones.
    result = bender.replay(result) if bender else gather(plan, source, result)
    keeps_flat_normals = normals and meaning.plateaus and kept is None
    unlevelled = result.copy() if plan.pixel_grid or keeps_flat_normals else result
    onward = bender.onward() if bender else None
    level(plan, source, result, meaning, foreign=onto is not None, onward=onward)
    if plan.pixel_grid:
        _keep_blocks_flat(result, unlevelled, [scale * n for n in plan.pixel_grid])
    if isinstance(normals, NormalEncoding):
        normals.restore(result, unlevelled if keeps_flat_normals else kept)
    return result


def _working_bytes(plan: Plan) -> int:
    """Return the memory that levelling takes for each pixel of the result."""
    return PINNED_LEVELLING_BYTES if plan.partial or plan.tile_side else LEVELLING_BYTES


def _framed(plan: Plan, images: list[Array], meaning: Meaning, treatment: Treatment) -> list[Array]:
    """Return the images as the plan's atlas has them, with normals that follow any warp."""
    views = []
    for image, warp in zip_longest(images, plan.atlas.warps):
        view = framed_map(image, warp, meaning, treatment)
        if warp and warp.resamples and (directions := directions_of(view, meaning)):
            directions.tilt(view, warp.tilt)
        views.append(view)
    return views


def _keep_blocks_flat(levelled: Array, unlevelled: Array, pixel_grid: list[int]) -> None:
    """Give each block of pixel art that had one value the value that its middle now has."""
    block, top, left = pixel_grid
    height, width = shape_of(levelled)
    block_rows = (np.arange(height) + top) // block
    block_columns = (np.arange(width) + left) // block
    middles = np.ix_(
        (block_rows * block + block // 2 - top).clip(0, height - 1),
        (block_columns * block + block // 2 - left).clip(0, width - 1),
    )
    varied = any_in_blocks((unlevelled != unlevelled[middles]).any(axis=2), block, (top, left))
    was_flat = ~varied[np.ix_(block_rows, block_columns)]
    np.copyto(levelled, levelled[middles], where=was_flat[..., None])


def _restore_sum(image: Array, each: Map, plan: Plan) -> None:
    """Make weights sum to white again. Levelling and resampling keep a sum, but for clipping."""
    weights = image[..., : each.meaning.weights]
    edited_in_place = plan.partial and image.shape == each.pixels.shape
    for rows in row_strips(weights):
        values = weights[rows].astype(np.float32).clip(1e-9)
        values *= full_scale(weights.dtype) / values.sum(axis=2, keepdims=True)
        changed = np.True_
        if edited_in_place:
            changed = (image[rows] != each.pixels[rows]).any(axis=2, keepdims=True)
        np.copyto(weights[rows], quantise(values, weights.dtype), where=changed)
