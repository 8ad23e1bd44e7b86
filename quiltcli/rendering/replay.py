"""Replaying a plan: on a map of any depth, or for its seams' errors."""

from collections.abc import Iterator

import numpy as np

from quiltcli.engine.canvas import Canvas
from quiltcli.engine.seams._kernels import squared_error
from quiltcli.engine.seams.overlap import seam_pixels
from quiltcli.maps.meaning import PICTURE, Meaning
from quiltcli.maps.normals import NormalEncoding
from quiltcli.plans.origins import gather
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array, window
from quiltcli.raster.pixels import quantise
from quiltcli.raster.windows import copy_pixels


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
    meaning: Meaning = PICTURE,
    normals: NormalEncoding | None = None,
) -> Array:
    """Paste a plan's patches from the atlas `source` onto `result`, at their common scale."""
    if meaning.code or not plan.soft:
        return gather(plan, source, result)
    for _, there, here, mask in plan.windows(len(result) // plan.size[0]):
        old, new, part = result[there], source[here], (mask > 0) & (mask < 255)
        copy_pixels(old, new, mask == 255)
        mixed = _blend(old[part], new[part], mask[part], meaning.transparent(source))
        old[part] = normals.normalise(mixed) if normals else mixed
    return result


def seam_errors(plan: Plan, features: Array, start: Canvas | None = None) -> Iterator[Array]:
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
