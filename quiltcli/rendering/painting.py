"""One map of the sample, quilted: replayed, with its normals turned and its seams levelled."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from quiltcli.errors import Input, OptionError
from quiltcli.maps.normals import NormalEncoding, require_normal_map
from quiltcli.options import NORMAL_FORMATS, check_choice
from quiltcli.plans.origins import find_seams_early, gather
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array, embed, orient, shape_of
from quiltcli.raster.checks import as_image, as_list, as_mask, map_scale, require_same_size
from quiltcli.raster.pixels import to_common_format
from quiltcli.raster.sizes import output_shape, require_memory_for_result
from quiltcli.rendering.bending import Bender
from quiltcli.rendering.levelling import level
from quiltcli.rendering.replay import replay
from quiltcli.sample.framing import Treatment, framed_map
from quiltcli.study.pixel_grid import find_pixel_grid


def paint(
    plan: Plan,
    image: Array | Sequence[Array],
    treatment: Treatment,
    onto: Array | None = None,
    sample_mask: Array | None = None,
) -> Array:
    """Check and quilt the maps, one a sample, as they were read."""
    given, shapes = as_list(image), plan.atlas.originals
    if len(given) != len(shapes):
        needs = f", made from {len(shapes)} samples, needs a map of each, not {len(given)}."
        raise OptionError("Cannot render: ", Input.PLAN, needs)
    inputs = Input.MAP.each(len(given))
    maps = list(map(as_image, given, inputs))
    scales = list(map(map_scale, map(shape_of, maps), shapes, inputs))
    if odd := [input_name for input_name, scale in zip(inputs, scales) if scale != scales[0]]:
        raise OptionError(inputs[0], " and ", odd[0], " are unequal multiples of their samples.")
    shape = output_shape(plan.size, scales[0], None, 1)
    if treatment.delight and sample_mask is not None and len(maps) == 1:
        usable = as_mask(sample_mask, Input.SAMPLE_MASK, shapes[0], "the plan's sample")
        treatment = replace(treatment, usable=usable)
    if (normal := treatment.meaning.direction) is not None:
        check_choice("--normal-format", normal, NORMAL_FORMATS)
        require_normal_map(maps[0], inputs[0])
    if plan.partial:
        onto = None if onto is None else as_image(onto, Input.IMAGE)
        if onto is not None or not plan.atlas.warps:
            base, input_name = (maps[0], inputs[0]) if onto is None else (onto, Input.IMAGE)
            require_same_size(base, input_name, shape, "the plan's result")
    require_memory_for_result(
        shape, maps[0], (40 if plan.partial or plan.tile_side else 5) * treatment.level
    )
    maps = [framed_map(*each, treatment) for each in zip_longest(maps, plan.atlas.warps)]
    for framed, warp in zip(maps, plan.atlas.warps):
        if normal and warp.resamples:
            NormalEncoding(framed, normal).tilt(framed, warp.tilt)
    result = paint_framed(plan, maps, treatment, onto)
    return result[..., 0] if result.shape[2] == 1 and np.ndim(given[0]) == 2 else result


def paint_framed(
    plan: Plan, maps: Sequence[Array], treatment: Treatment, onto: Array | None
) -> Array:
    """What the plan leaves alone is from `onto`, or else from the first map."""
    scale, base = len(maps[0]) // plan.atlas.shapes[0][0], None
    if plan.partial:
        *maps, base = to_common_format([*maps, maps[0] if onto is None else onto])
    first, *_ = maps = to_common_format(maps)
    shape = plan.size[0] * scale, plan.size[1] * scale, first.shape[2]
    if treatment.level and not treatment.meaning.code:
        find_seams_early(plan, scale)  # while no result takes memory yet
    if base is not None and onto is None:
        base = embed(base, (plan.inset[0] * scale, plan.inset[1] * scale), shape[:2])
    result = np.zeros(shape, first.dtype) if base is None else base.copy()
    meaning = treatment.meaning
    normals = NormalEncoding(first, meaning.direction) if meaning.direction else None
    source = plan.atlas.stack(maps, normals.turn if normals else orient)
    bender = None if plan.bends is None else Bender(plan, source, meaning, normals)
    if meaning.code or not treatment.level:
        return bender.replay(result) if bender else replay(plan, source, result, meaning, normals)
    # A levelled seam has no step left to blend.
    result = bender.replay(result) if bender else gather(plan, source, result)
    grid = treatment.blocks and find_pixel_grid(result)
    level(
        plan,
        source,
        result,
        meaning,
        foreign=onto is not None,
        onward=bender.onward() if bender else None,
    )
    if grid:
        middles = (
            ((np.arange(n) + k) // grid.block * grid.block + grid.block // 2 - k).clip(0, n - 1)
            for n, k in zip(shape, grid.cut)
        )
        result = result[np.ix_(*middles)]
    if normals:
        normals.restore(result, base)
    return result
