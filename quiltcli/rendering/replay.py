"""Replaying a plan's patches: on a map of any depth, or to measure the errors along its seams."""

from collections.abc import Iterator

import numpy as np

from quiltcli.engine.canvas import Canvas
from quiltcli.engine.seams._kernels import squared_error
from quiltcli.engine.seams.overlap import seam_pixels
from quiltcli.maps.directions import Directions
from quiltcli.maps.meaning import PICTURE, Meaning
from quiltcli.plans.origins import gather
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array, window
from quiltcli.raster.pixels import quantise
from quiltcli.raster.windows import copy_pixels


def _blend(old: Array, new: Array, mask: Array, transparent: bool) -> Array:
    """Return a mix of (n, channels) pixels, where `mask` is the share of `new`, from 0 to 255.

    If they are `transparent`, colours count by their alpha, so that hidden ones do not bleed.
    """
    share = mask[:, None] / 255
    # Float maps may hold infinities and NaNs.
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
    normals: Directions | None = None,
) -> Array:
    """Paste a plan's patches from the atlas `source` onto `result`, and return that.

    Both may be at the same whole multiple of the plan's scale. Soft seams are blended, except in a
    map of labels. Given the encoding of `normals`, blended vectors get their unit length back.
    """
    if meaning.code or not plan.soft:
        return gather(plan, source, result)
    scale = len(result) // plan.size[0]
    for _, in_result, in_atlas, mask in plan.windows(scale):
        old = result[in_result]
        new = source[in_atlas]
        copy_pixels(old, new, mask == 255)
        shared = (mask > 0) & (mask < 255)
        mixed = _blend(old[shared], new[shared], mask[shared], meaning.transparent(source))
        old[shared] = normals.normalise(mixed) if normals else mixed
    return result


def seam_errors(plan: Plan, features: Array, start: Canvas | None = None) -> Iterator[Array]:
    """Yield, for each placement, the distance between old and new features along its seam.

    `features` is the atlas. The plan is replayed on a copy of `start`, or on a blank canvas.
    """
    canvas = Canvas.blank(plan.size, features.shape[2], plan.wrap)
    if start is not None:
        canvas.pixels[:] = start.pixels
        canvas.state[:] = start.state
    for corner, position, mask in plan:
        old, state = canvas.read(corner, plan.patch)
        new = features[window(position, plan.patch)]
        mostly_new = mask >= 128 if plan.soft else mask
        was_blank = state == 0
        rows, columns = np.nonzero(seam_pixels(mostly_new | was_blank))
        # From the bottom left to the top right, as an L-shaped seam runs.
        order = np.argsort(columns - rows, kind="stable")
        yield np.sqrt(squared_error(old, new)[rows, columns][order])
        canvas.paste(corner, new, mask)
