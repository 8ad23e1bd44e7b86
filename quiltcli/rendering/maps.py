"""One map of the sample, quilted: replayed, with its normals turned and its seams levelled."""

from collections.abc import Sequence

import numpy as np

from quiltcli.engine.plan import Plan
from quiltcli.raster.arrays import Array, placed
from quiltcli.raster.pixels import harmonise
from quiltcli.rendering.levelling import level
from quiltcli.rendering.normals import Normals
from quiltcli.rendering.replay import replay
from quiltcli.sample.atlas import orient
from quiltcli.sample.framing import Treatment, framed_map


def paint(
    plan: Plan, maps: Sequence[Array], treatment: Treatment, onto: Array | None = None
) -> Array:
    """Quilt the maps, one a sample, as they were read."""
    maps = [
        framed_map(*each, treatment) for each in zip(maps, plan.atlas.warps or [None] * len(maps))
    ]
    for image, warp in zip(maps, plan.atlas.warps):
        if treatment.normal and warp.resamples:
            Normals(image, treatment.normal).tilt(image, warp.tilt)
    return paint_framed(plan, maps, treatment, onto)


def paint_framed(
    plan: Plan, maps: Sequence[Array], treatment: Treatment, onto: Array | None
) -> Array:
    """What the plan leaves alone is from `onto`, or else from the first map."""
    scale, base = len(maps[0]) // plan.atlas.shapes[0][0], None
    if plan.partial:
        *maps, base = harmonise([*maps, maps[0] if onto is None else onto])
    first, *_ = maps = harmonise(maps)
    shape = plan.size[0] * scale, plan.size[1] * scale, first.shape[2]
    if base is not None and onto is None:
        base = placed(base, (plan.inset[0] * scale, plan.inset[1] * scale), shape[:2])
    result = np.zeros(shape, first.dtype) if base is None else base.copy()
    normals = Normals(first, treatment.normal) if treatment.normal else None
    source = plan.atlas.stack(maps, normals.turn if normals else orient)
    transparent = treatment.transparent(first)
    levelled = treatment.level and not treatment.label
    # A levelled seam has no step left to blend.
    blend = not (treatment.label or levelled)
    replay(plan, source, result, blend=blend, normals=normals, transparent=transparent)
    if levelled:
        level(plan, source, result, transparent=transparent, foreign=onto is not None)
        if normals:
            normals.restore(result, first, base)
    return result
