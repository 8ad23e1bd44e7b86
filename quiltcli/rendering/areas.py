"""The parts of a picture that a fill touches, which can be levelled without the rest."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import window
from quiltcli.raster.windows import Window


def touched_areas(plan: Plan, scale: int) -> Iterator[tuple[Window, Plan]]:
    """Yield each area of a map at `scale` that holds patches, with the plan of that area alone."""
    corners = plan.placements[:, :2]
    if not len(corners):
        return
    top, left = np.maximum(corners.min(axis=0) - 1, 0).tolist()
    bottom, right = np.minimum(corners.max(axis=0) + plan.patch + 1, plan.size).tolist()
    shape = bottom - top, right - left
    if min(shape) > 0:
        area = window((top * scale, left * scale), (shape[0] * scale, shape[1] * scale))
        yield area, replace(plan.moved((-top, -left)), size=shape)
