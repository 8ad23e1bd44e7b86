"""Rendering a plan on one map. Every command does it here, and the map's meaning says how."""

from dataclasses import replace
from itertools import zip_longest

import numpy as np

from quiltcli.errors import Input, OptionError
from quiltcli.maps.material import Map
from quiltcli.maps.meaning import Meaning
from quiltcli.maps.normals import NormalEncoding
from quiltcli.plans.origins import find_seams_early, gather
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array, any_in_blocks, embed, orient, row_strips, shape_of
from quiltcli.raster.checks import as_image, checked_map_scale, require_same_size
from quiltcli.raster.pixels import full_scale, quantise, to_common_format
from quiltcli.raster.sizes import output_shape, require_memory_for_result
from quiltcli.rendering.bending import Bender
from quiltcli.rendering.levelling import level
from quiltcli.rendering.replay import replay
from quiltcli.sample.framing import Treatment, framed_map
from quiltcli.sample.resolutions import hole_at, is_multiple, resampled

# Working memory for each pixel of a result: of levelling in strips, and of levelling with pins.
LEVELLING_BYTES = 5
PINNED_LEVELLING_BYTES = 40


def render_map(plan: Plan, each: Map, treatment: Treatment, onto: Array | None = None) -> Array:
    """Return a map quilted by a plan, at the map's own resolution, depth and channel count.

    What the plan leaves alone is taken from `onto`, or else from the map.
    """
    meaning = each.meaning
    image = _render_at_any_size(plan, each, treatment, onto)
    if meaning.weights:
        _restore_sum(image, each, plan)
    elif meaning.codes and not meaning.code:
        as_code = replace(each, meaning=replace(meaning, code=True))
        unmixed = _render_at_any_size(plan, as_code, treatment, onto)
        image[..., meaning.codes] = unmixed[..., meaning.codes]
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


def _render_at_any_size(plan: Plan, each: Map, treatment: Treatment, onto: Array | None) -> Array:
    """Render a map. One that is no multiple of the plan's sample is resampled to it, and back."""
    own = shape_of(each.pixels)
    base = plan.atlas.originals[0]
    meaning = each.meaning
    if is_multiple(own, base):
        return _render(plan, each.images, meaning, treatment, onto)
    before = resampled(each.pixels, base, meaning.code)
    after = _render(plan, [before], meaning, treatment, onto)
    rows = max(round(plan.size[0] * own[0] / base[0]), 1)
    columns = max(round(plan.size[1] * own[1] / base[1]), 1)
    image = resampled(after, (rows, columns), meaning.code, plan.wrap)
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

    normals = NormalEncoding(first, meaning.direction) if meaning.direction else None
    source = plan.atlas.stack(images, normals.turn if normals else orient)
    bender = None if plan.bends is None else Bender(plan, source, meaning, normals)
    if not levels:
        return bender.replay(result) if bender else replay(plan, source, result, meaning, normals)

    # A levelled seam has no step left to blend, so soft seams are cut like hard ones.
    result = bender.replay(result) if bender else gather(plan, source, result)
    unlevelled = result.copy() if plan.pixel_grid else result
    onward = bender.onward() if bender else None
    level(plan, source, result, meaning, foreign=onto is not None, onward=onward)
    if plan.pixel_grid:
        _keep_blocks_flat(result, unlevelled, [scale * n for n in plan.pixel_grid])
    if normals:
        normals.restore(result, kept)
    return result


def _working_bytes(plan: Plan) -> int:
    """Return the memory that levelling takes for each pixel of the result."""
    return PINNED_LEVELLING_BYTES if plan.partial or plan.tile_side else LEVELLING_BYTES


def _framed(plan: Plan, images: list[Array], meaning: Meaning, treatment: Treatment) -> list[Array]:
    """Return the images as the plan's atlas has them, with normals that follow any warp."""
    views = []
    for image, warp in zip_longest(images, plan.atlas.warps):
        view = framed_map(image, warp, meaning, treatment)
        if meaning.direction and warp and warp.resamples:
            NormalEncoding(view, meaning.direction).tilt(view, warp.tilt)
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
