"""Putting a plan's patches together for one map, at its own resolution, and levelling them."""

from dataclasses import replace
from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np

from quiltcli.errors import Input
from quiltcli.maps.directions import directions_of
from quiltcli.maps.material import Map
from quiltcli.maps.meaning import Meaning
from quiltcli.maps.normals import NormalEncoding
from quiltcli.plans.origins import find_seams_early, gather
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array, Pair, any_in_blocks, embed, orient, shape_of
from quiltcli.raster.checks import as_image
from quiltcli.raster.pixels import to_common_format
from quiltcli.raster.sizes import require_memory_for_result
from quiltcli.rendering.replay import replay
from quiltcli.sample.framing import UNTREATED, Treatment, framed_map
from quiltcli.sample.resolutions import hole_at, is_multiple, resampled

if TYPE_CHECKING:
    from quiltcli.rendering.bending import Bender

# Working memory for each pixel of a result: of levelling in strips, and of levelling with pins.
LEVELLING_BYTES = 5
PINNED_LEVELLING_BYTES = 40


def assemble(plan: Plan, each: Map, treatment: Treatment, onto: Array | None) -> Array:
    """Render a map. One that is no multiple of the plan's sample is resampled to it, and back."""
    own = shape_of(each.pixels)
    base = plan.atlas.originals[0]
    meaning = each.meaning
    if is_multiple(own, base):
        return _assemble_multiple(plan, each.images, meaning, treatment, onto)
    unmixed = meaning.code or plan.pixel_grid is not None
    before = resampled(each.pixels, base, unmixed)
    after = _assemble_multiple(plan, [before], meaning, treatment, onto)
    blocks = plan.endless.blocks if plan.endless else 1  # which must stay whole
    rows = blocks * max(round(plan.size[0] * own[0] / base[0] / blocks), 1)
    columns = blocks * max(round(plan.size[1] * own[1] / base[1] / blocks), 1)
    image = resampled(after, (rows, columns), unmixed, plan.wrap)
    if plan.partial and after.shape == before.shape:
        # Resampling twice must not soften what the plan left alone.
        changed = hole_at((after != before).any(axis=2), own)
        image[~changed] = each.pixels[~changed]
    return image


def _assemble_multiple(
    plan: Plan, images: list[Array], meaning: Meaning, treatment: Treatment, onto: Array | None
) -> Array:
    """Render images whose sizes are one multiple of the plan's samples', with blocks kept whole."""
    result = _paste_and_level(plan, images, meaning, treatment, onto)
    if plan.pixel_grid and (treatment.level or treatment.delight) and not meaning.code:
        copied = _paste_and_level(plan, images, replace(meaning, code=True), UNTREATED, onto)
        scale = len(result) // plan.size[0]
        _keep_blocks_flat(result, copied, [scale * n for n in plan.pixel_grid])
    return result


def _paste_and_level(
    plan: Plan, images: list[Array], meaning: Meaning, treatment: Treatment, onto: Array | None
) -> Array:
    """Frame, copy and level such images."""
    scale = len(images[0]) // plan.atlas.originals[0][0]
    shape = plan.size[0] * scale, plan.size[1] * scale
    levels = treatment.level and not meaning.code
    require_memory_for_result(shape, images[0], _working_bytes(plan) if levels else 0)
    if levels and not (plan.partial or plan.endless):
        find_seams_early(plan, scale)  # while no result takes memory yet

    images = _framed(plan, images, meaning, treatment)
    images, kept = _with_kept(plan, images, onto, shape)
    first = images[0]
    result = np.zeros((*shape, first.shape[2]), first.dtype) if kept is None else kept.copy()

    normals = directions_of(first, meaning)
    source = plan.atlas.stack(images, normals.turn if normals else orient)
    bender = None
    if plan.bends is not None:
        from quiltcli.rendering.bending import Bender

        bender = Bender(plan, source, meaning, normals)
    if not levels:
        return bender.replay(result) if bender else replay(plan, source, result, meaning, normals)

    # A levelled seam has no step left to blend, so soft seams are cut like hard ones.
    result = bender.replay(result) if bender else gather(plan, source, result)
    if normals and meaning.plateaus and kept is None:
        kept = result.copy()  # so that a flat area keeps its length too
    _level(plan, source, result, meaning, bender, foreign=onto is not None)
    if isinstance(normals, NormalEncoding):
        normals.restore(result, kept)
    return result


def _level(
    plan: Plan,
    source: Array,
    result: Array,
    meaning: Meaning,
    bender: "Bender | None",
    *,
    foreign: bool,
) -> None:
    """Level a result's seams in place. The solvers are imported late, since `synth` needs none."""
    from quiltcli.rendering.gamut import gamut_of, keep_to_gamut
    from quiltcli.rendering.levelling import level

    # Bending makes colours between the sample's, which must stay.
    gamut = gamut_of(result if bender else source) if _has_gamut(plan, source, meaning) else None
    if plan.endless:
        from quiltcli.rendering.endless.levelling import level_endless

        level_endless(plan, source, result, meaning)
    else:
        onward = bender.onward() if bender else None
        level(plan, source, result, meaning, foreign=foreign, onward=onward)
    if gamut is not None:
        keep_to_gamut(result, gamut)


def _with_kept(
    plan: Plan, images: list[Array], onto: Array | None, shape: Pair
) -> tuple[list[Array], Array | None]:
    """Return the images and what a partial plan is pasted on, in one format."""
    if not plan.partial:
        return images, None
    if onto is None:
        scale = shape[0] // plan.size[0]
        return images, embed(images[0], (plan.inset[0] * scale, plan.inset[1] * scale), shape)
    *images, kept = to_common_format([*images, as_image(onto, Input.IMAGE)])
    return images, kept


def _has_gamut(plan: Plan, source: Array, meaning: Meaning) -> bool:
    """Whether a levelled map should keep to its sample's colours.

    A mix and a mended picture need the colours in between, and the paper preset keeps its pixels.
    """
    is_colour = (meaning.colour or meaning.emissive) and source.shape[2] >= 3
    is_grown = plan.local and not plan.partial and len(plan.atlas.originals) == 1
    return is_colour and is_grown and source.dtype.kind == "u" and not meaning.weights


def _working_bytes(plan: Plan) -> int:
    """Return the memory that levelling takes for each pixel of the result."""
    return PINNED_LEVELLING_BYTES if plan.partial or plan.tile_side else LEVELLING_BYTES


def _framed(plan: Plan, images: list[Array], meaning: Meaning, treatment: Treatment) -> list[Array]:
    """Return the images as the plan's atlas has them, with normals that follow any warp."""
    views = []
    for image, warp in zip_longest(images, plan.atlas.warps):
        view = framed_map(image, warp, meaning, treatment, plan.local)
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
