"""The parts of a picture that a fill touches, which can be levelled without the rest."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array, window
from quiltcli.raster.components import Runs, indices_by_label
from quiltcli.raster.windows import Window


def touched_areas(plan: Plan, scale: int) -> Iterator[tuple[Window, Plan]]:
    """Yield each area of a map at `scale` that holds patches, with the plan of that area alone.

    Areas may overlap, but the patches of one never touch those of another.
    """
    if not len(plan.placements):
        return
    for chosen in _clusters(plan) if plan.local else [np.arange(len(plan.placements))]:
        part = replace(plan, placements=plan.placements[chosen], masks=plan.masks[chosen])
        corners = part.placements[:, :2]
        top, left = np.maximum(corners.min(axis=0) - 1, 0).tolist()
        bottom, right = np.minimum(corners.max(axis=0) + plan.patch + 1, plan.size).tolist()
        shape = bottom - top, right - left
        if min(shape) > 0:
            area = window((top * scale, left * scale), (shape[0] * scale, shape[1] * scale))
            yield area, replace(part.moved((-top, -left)), size=shape)


def _clusters(plan: Plan) -> list[Array]:
    """Return the indices of each group of placements that lies apart from the others."""
    # Patches that touch begin in the same block of a patch's size, or in neighbouring ones.
    corners = plan.placements[:, :2].clip(0, plan.size)
    rows, columns = (corners // plan.patch).T
    blocks = np.zeros((rows.max() + 1, columns.max() + 1), bool)
    blocks[rows, columns] = True
    runs = Runs.of(blocks)
    return indices_by_label(runs.components()[runs.index_at(rows, columns)])
