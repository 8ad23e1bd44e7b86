"""Filling a small hole from the part of the picture around it, which is quicker and no worse."""

from dataclasses import replace

import numpy as np

from quiltcli.engine.tuning import as_pair
from quiltcli.maps.material import MapSet
from quiltcli.options import Options
from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.raster.windows import Window
from quiltcli.rendering.decision import Decision
from quiltcli.sample.atlas import Atlas
from quiltcli.sample.features import features_of
from quiltcli.sample.hole_guess import Variation
from quiltcli.sample.preparing import match_maps, treatment_of
from quiltcli.sample.resolutions import resampled

LARGE_PICTURE = 1_000_000  # pixels. All of a smaller texture is worth searching
# The least margin around the hole, in pixels.
SMALL_PICTURE_MARGIN = 90
LARGE_PICTURE_MARGIN = 300


def surroundings(source: MapSet, hole: Array, options: Options) -> Window | None:
    """Return the part around a hole, if it is much less than all and most of it may be copied."""
    if options.corners is not None or options.scale not in (None, 1):
        return None
    large = hole.size > LARGE_PICTURE
    rows = np.flatnonzero(hole.any(axis=1))
    columns = np.flatnonzero(hole.any(axis=0))
    least_margin = LARGE_PICTURE_MARGIN if large else SMALL_PICTURE_MARGIN
    margin = max(int(np.ptp(rows)), int(np.ptp(columns)), least_margin)
    if options.method.patch_size != "auto":
        margin += 2 * max(as_pair(options.method.patch_size))
    area = (
        slice(max(int(rows[0] - margin), 0), int(rows[-1] + margin)),
        slice(max(int(columns[0] - margin), 0), int(columns[-1] + margin)),
    )
    if 2 * hole[area].size > hole.size:
        return None
    if not large and not _is_photograph(source, hole):
        return None
    usable = treatment_of(source, options, shape_of(hole)).usable
    return area if usable is None or usable[area].mean() > 0.5 else None


def cropped(source: MapSet, area: Window, base: Pair, options: Options) -> MapSet:
    """Return a part of the maps, which are first brought to the size `base`."""
    maps = [
        replace(each, pixels=np.ascontiguousarray(resampled(each.pixels, base)[area]))
        for each in source.deciding
    ]
    usable = treatment_of(source, options, base).usable
    match_on = [image[area] for image in match_maps(source)]
    return MapSet(maps, None if usable is None else usable[area], match_on)


def embedded(part: Decision, area: Window, source: MapSet, base: Pair) -> Decision:
    """Return the decision for a part as one for the whole maps, whose plan has the size `base`."""
    plan = part.plan
    top = area[0].start
    left = area[1].start
    atlas = Atlas((base,), plan.atlas.orientations)
    placements = plan.placements + np.array([top, left, 0, 0], np.int32)
    placements[:, 2:] = atlas.of_part(plan.atlas, (top, left), placements[:, 2:])
    plan = replace(plan, size=base, atlas=atlas, placements=placements)
    if plan.pixel_grid:
        block, rows, columns = plan.pixel_grid
        plan = replace(plan, pixel_grid=(block, (rows - top) % block, (columns - left) % block))
    return replace(part, plan=plan, maps=source.maps)


def _is_photograph(source: MapSet, hole: Array) -> bool:
    """Whether the main map's tone and grain both change from place to place."""
    features = features_of([resampled(source.main.pixels, shape_of(hole))])[0]
    return all(Variation.of(features, ~hole))
