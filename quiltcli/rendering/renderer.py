"""Rendering a plan on one map. Every command does it here, and the map's meaning says how."""

from dataclasses import replace

import numpy as np

from quiltcli.errors import Input, OptionError
from quiltcli.maps.digits import as_digits, as_number
from quiltcli.maps.hidden import bled_over, has_nan_or_infinity, hidden_pixels, stands_for_nothing
from quiltcli.maps.material import Map
from quiltcli.maps.meaning import Meaning
from quiltcli.maps.shared_edge import with_shared_edge
from quiltcli.maps.values import with_values
from quiltcli.plans.plan import Plan, sample_shapes
from quiltcli.raster.arrays import Array, row_strips, shape_of
from quiltcli.raster.checks import as_image, checked_map_scale, require_same_size
from quiltcli.raster.pixels import full_scale, quantise
from quiltcli.raster.sizes import output_shape
from quiltcli.rendering.assembly import assemble
from quiltcli.rendering.plateaus import clip_at_plateaus
from quiltcli.sample.framing import UNTREATED, Treatment
from quiltcli.sample.resolutions import is_multiple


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
    if plan.block:
        each = as_block(plan.block, each, treatment, unseen)
        treatment = Treatment(treatment.level)
        unseen = None
    # A hard mask has nothing else, so all that was mixed would be replaced again.
    only_codes = onto is None and len(set(each.meaning.codes)) == each.pixels.shape[2]
    if _mixes_values(plan, each, treatment) and not only_codes:
        image = _render_mixed(plan, each, treatment, onto, unseen)
    else:
        image = _copy(plan, each, onto)
    if each.shared_edge:
        image = with_shared_edge(image, plan.wrap)
    return image[..., 0] if each.flat and image.shape[2] == 1 else image


def as_block(plan: Plan, each: Map, treatment: Treatment, unseen: Array | None) -> Map:
    """Return a map quilted by a plan, as the sample of a further one."""
    alone = replace(each, edge=None, flat=False)
    return replace(each, pixels=render_map(plan, alone, treatment, None, unseen), mixed_with=())


def check_replay(plan: Plan, each: Map, onto: Array | None = None) -> None:
    """Refuse a lone picture that is not the plan's sample, or a whole multiple of it, in size."""
    shapes = sample_shapes(plan)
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
    return assemble(plan, as_code, UNTREATED, onto)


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
    filters = _filters(plan, each)
    # Levelling steps over a NaN, but a filter would spread it.
    has_voids = filters and any(map(has_nan_or_infinity, each.images))
    stand_in = each
    if meaning.key or has_voids or hidden is not None:
        first, *others = [bled_over(image, meaning.key, hidden) for image in each.images]
        stand_in = replace(each, pixels=first, mixed_with=tuple(others))

    image = assemble(plan, stand_in, treatment, onto)
    if filters and onto is None and not (each.mixed_with or treatment.delight):
        clip_at_plateaus(image, each.pixels, meaning)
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
    return assemble(plan, mask, UNTREATED, None)[..., 0] == 255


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
