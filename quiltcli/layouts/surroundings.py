"""A small hole is filled from the part around it."""

from dataclasses import replace

import numpy as np

from quiltcli.engine.tuning import as_pair
from quiltcli.errors import Input
from quiltcli.options import Options
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.raster.checks import as_image, as_mask
from quiltcli.raster.windows import Window
from quiltcli.rendering.result import Result
from quiltcli.sample.atlas import Atlas
from quiltcli.sample.features import features_of
from quiltcli.sample.hole_guess import Variation

LARGE = 1_000_000  # pixels. All of a smaller texture is worth searching; of a photograph, not
AROUND = 1  # times the hole's side
LEAST_AROUND = 90, 300  # pixels, in a small picture and in a large one


def surroundings(
    image: Array, hole: Array, sample_mask: Array | None, options: Options
) -> Window | None:
    """That part, if it is much less than all and most of it may be copied."""
    if options.corners is not None or options.scale not in (None, 1):
        return None
    rows, columns = (np.flatnonzero(hole.any(axis=k)) for k in (1, 0))
    margin = max(
        AROUND * int(np.ptp(rows)), AROUND * int(np.ptp(columns)), LEAST_AROUND[hole.size > LARGE]
    )
    if (patch := options.method.patch_size) != "auto":
        margin += 2 * max(as_pair(patch))
    down, across = (
        slice(max(int(each[0] - margin), 0), int(each[-1] + margin)) for each in (rows, columns)
    )
    if 2 * hole[down, across].size > hole.size:
        return None
    if hole.size <= LARGE and not all(Variation.of(features_of([image])[0], ~hole)):
        return None
    if sample_mask is not None:
        usable = as_mask(sample_mask, Input.SAMPLE_MASK, shape_of(hole), Input.IMAGE)
        return (down, across) if usable[down, across].mean() > 0.5 else None
    return down, across


def embedded(part: Result, area: Window, image: Array, notes: tuple[str, ...]) -> Result:
    """The result for that part, as one for the whole picture."""
    whole, (top, left), plan = (
        as_image(image, Input.IMAGE).copy(),
        (area[0].start, area[1].start),
        part.plan,
    )
    whole[area] = part.image
    atlas = Atlas((shape_of(whole),), plan.atlas.orientations)
    placements = plan.placements + np.array([top, left, 0, 0], np.int32)
    placements[:, 2:] = atlas.of_part(plan.atlas, (top, left), placements[:, 2:])
    plan = replace(plan, size=shape_of(whole), atlas=atlas, placements=placements)
    return replace(part, image=whole.reshape(np.shape(image)), plan=plan, notes=part.notes + notes)
