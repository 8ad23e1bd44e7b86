"""Replaying a plan: on a map of any depth, on coordinates, or for its seams' errors."""

from collections.abc import Iterator

import numpy as np

from quiltcli.engine.canvas import Canvas, copy_pixels, pieces
from quiltcli.engine.plan import Plan
from quiltcli.engine.seams._kernels import squared_error
from quiltcli.engine.seams.overlap import seam_pixels
from quiltcli.raster.arrays import Array, shape_of, window
from quiltcli.raster.pixels import quantise
from quiltcli.rendering.normals import Normals


def _blend(old: Array, new: Array, mask: Array, transparent: bool) -> Array:
    """Mix (n, channels) pixels. Colours count by their alpha, so hidden ones do not bleed."""
    share = mask[:, None] / 255
    with np.errstate(invalid="ignore", over="ignore"):
        mixed = new * share + old * (1 - share)
        if transparent:
            alpha = mixed[:, -1:]
            share = np.divide(share * new[:, -1:], alpha, out=share, where=alpha > 0)
            mixed[:, :-1] = new[:, :-1] * share + old[:, :-1] * (1 - share)
    return quantise(mixed, old.dtype)


def replay(
    plan: Plan,
    source: Array,
    result: Array,
    *,
    blend: bool = True,
    normals: Normals | None = None,
    transparent: bool = False,
) -> Array:
    """Paste a plan's patches from the atlas `source` onto `result`, at their common scale.

    Without `blend`, a pixel under a soft seam goes to the patch that has most of it.
    """
    scale = len(result) // plan.size[0]
    for (y, x), (row, column), mask in plan:
        if scale > 1:
            mask = mask.repeat(scale, axis=0).repeat(scale, axis=1)
        patch = source[window((row * scale, column * scale), shape_of(mask))]
        whole = mask >= (255 if blend else 128) if plan.soft else mask
        corner = y * scale, x * scale
        for there, here in pieces(corner, shape_of(mask), shape_of(result), plan.wrap):
            old, new = result[there], patch[here]
            copy_pixels(old, new, whole[here])
            if plan.soft and blend:
                part = (mask[here] > 0) & ~whole[here]
                mixed = _blend(old[part], new[part], mask[here][part], transparent)
                old[part] = normals.normalise(mixed) if normals else mixed
    return result


def source_map(plan: Plan) -> Array:
    """Each pixel's sample index, row and column in the upright sample; -1 where none was copied."""
    places = []
    for index, (height, width) in enumerate(plan.atlas.originals):
        place = np.full((height, width, 3), index, np.int32)
        place[..., 1], place[..., 2] = np.ogrid[:height, :width]
        places.append(place)
    result = np.full((*plan.size, 3), -1, np.int32)
    return replay(plan, plan.atlas.stack_nearest(places), result, blend=False)


def seam_errors(plan: Plan, features: Array, start: Canvas | None) -> Iterator[Array]:
    """For each placement on `start`, the colour distance at each pixel along its seam."""
    canvas = Canvas.blank(plan.size, features.shape[2], plan.wrap)
    if start is not None:
        canvas.pixels[:], canvas.state[:] = start.pixels, start.state
    for corner, position, mask in plan:
        old, state = canvas.read(corner, plan.patch)
        new = features[window(position, plan.patch)]
        taken = (mask >= 128 if plan.soft else mask) | (state == 0)
        rows, columns = np.nonzero(seam_pixels(taken))
        along = np.argsort(columns - rows, kind="stable")
        yield np.sqrt(squared_error(old, new)[rows, columns][along])
        canvas.paste(corner, new, mask)
