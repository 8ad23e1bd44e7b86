"""One map of the sample, quilted: replayed, with its normals turned and its seams levelled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quiltcli.engine.plan import Plan
from quiltcli.options import NormalFormat
from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import harmonise
from quiltcli.rendering.levelling import level
from quiltcli.rendering.normals import Normals
from quiltcli.rendering.replay import replay
from quiltcli.sample.atlas import orient


@dataclass(frozen=True)
class Treatment:
    """What a map's values are, and what to do about its seams."""

    normal: NormalFormat | None = None
    label: bool = False  # names, which are never mixed
    packed: bool = False  # alpha is data
    level: bool = False


def paint(
    plan: Plan, maps: Sequence[Array], treatment: Treatment, onto: Array | None = None
) -> Array:
    """Quilt the maps, one a sample. What the plan leaves alone is from `onto`, or the first map."""
    scale, base = len(maps[0]) // plan.atlas.shapes[0][0], None
    if plan.partial:
        *maps, base = harmonise([*maps, maps[0] if onto is None else onto])
    first, *_ = maps = harmonise(maps)
    shape = plan.size[0] * scale, plan.size[1] * scale, first.shape[2]
    result = np.zeros(shape, first.dtype) if base is None else base.copy()
    normals = Normals(first, treatment.normal) if treatment.normal else None
    source = plan.atlas.stack(maps, normals.turn if normals else orient)
    transparent = first.shape[2] in (2, 4) and not treatment.packed
    levelled = treatment.level and not treatment.label
    # A levelled seam has no step left to blend.
    blend = not (treatment.label or levelled)
    replay(plan, source, result, blend=blend, normals=normals, transparent=transparent)
    if levelled:
        level(plan, source, result, transparent=transparent, foreign=onto is not None)
        if normals:
            normals.restore(result, first, base)
    return result
