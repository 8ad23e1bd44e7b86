"""Turns a sample into *cues*: pictures of its lines that ignore its tones.

Each brick has its own tone, and light is uneven, so raw pixels correlate poorly. The cues are the
fine detail, and the strength of the edges in each direction. Kept apart, the few upright joints of
a wall count as much as its many level ones.

The *grain* is the direction in which the sample's lines run.
"""

import math
from collections.abc import Sequence

import numpy as np

from quiltcli.raster.arrays import Array, box_mean, shape_of
from quiltcli.raster.pixels import luminance
from quiltcli.raster.poisson import enlarge_bilinear
from quiltcli.study.survey import Reduced

TINY_SIDE = 48  # pixels: a blur would wipe out the pattern of a smaller sample
MAX_PLANES = 3
CUES_PER_PLANE = 4  # when a grain is given
EDGE_CUES = 2  # the first so many of those are edges along and across the grain
CROSS_EDGES = slice(1, None, CUES_PER_PLANE)  # the cues of the latter, such as upright joints

# Cues are computed in integers:
TONE_SCALE = 16  # steps to a level, which is the sum of the blur's weights
UNIT_LENGTH = 64  # the length of a unit vector
CUE_DEVIATION = 20  # the standard deviation of a finished cue
CUE_LIMIT = 3 * CUE_DEVIATION  # where it is clipped, so that a few bold marks do not decide


def planes_of(reduced: Reduced) -> list[Array]:
    """Return 2-D int32 planes: the luminance, further maps, and a hue if that varies more."""
    small = reduced.features
    channels = small.shape[2]
    colours = 3 if channels > 2 else 1
    lightness = luminance(small)[..., 0].astype(np.int32)
    planes = [lightness]
    planes += [small[..., k].astype(np.int32) for k in reversed(range(colours, channels))]
    if colours == 3:
        hue = max(small[..., 0] - lightness, small[..., 2] - lightness, key=_variation)
        if _variation(hue) > _variation(lightness):
            planes.append(hue)
    return planes[:MAX_PLANES]


def cues_of(planes: Sequence[Array], seen: Array | None, grain: Array | None = None) -> list[Array]:
    """Return the cues of each plane: small whole numbers with a mean of zero, and 0 where unseen.

    They are the edges that run along the unit vector `grain`, those that cross it, the fine detail
    and the diagonal edges. Without a grain, they are only the horizontal and the vertical edges.
    """
    rise, run = (0, UNIT_LENGTH) if grain is None else np.rint(UNIT_LENGTH * grain).astype(np.int32)
    cues = []
    for plane in planes:
        is_tiny = min(plane.shape) < TINY_SIDE
        padded = np.pad(plane * TONE_SCALE if is_tiny else _blurred(plane), 1, "edge")
        dy = padded[2:, 1:-1] - padded[:-2, 1:-1]
        dx = padded[1:-1, 2:] - padded[1:-1, :-2]
        slope_across = run * dy - rise * dx
        slope_along = rise * dy + run * dx
        raw = [_edge_strength(slope_across), _edge_strength(slope_along)]
        if grain is not None:
            detail = padded[1:-1, 1:-1] - box_mean(plane * TONE_SCALE, 2 if is_tiny else 4)
            one_diagonal = _edge_strength(slope_across + slope_along)
            other_diagonal = _edge_strength(slope_across - slope_along)
            raw += [detail, one_diagonal - other_diagonal]
        cues += [_standardised(cue, seen, 1 if is_tiny else 3) for cue in raw]
    return cues


def _variation(plane: Array) -> int:
    """Return the summed size of the central differences, along every fourth row."""
    down = abs(plane[2::4] - plane[:-2:4]).sum()
    across = abs(plane[::4, 2:] - plane[::4, :-2]).sum()
    return int(down + across)


def _blurred(plane: Array) -> Array:
    """Return `TONE_SCALE` times the mean around each pixel, weighted 1 2 1 each way."""
    plane = np.pad(plane, 1, "edge")
    plane = plane[2:] + 2 * plane[1:-1] + plane[:-2]
    return plane[:, 2:] + 2 * plane[:, 1:-1] + plane[:, :-2]


def _edge_strength(slopes: Array) -> Array:
    """Return the root of each slope's size, so that a faint joint counts nearly as a bold one."""
    return np.sqrt(4 * abs(slopes).astype(np.float32)).astype(np.int32)


def _standardised(cue: Array, seen: Array | None, parts: int) -> Array:
    """Return the cue less its local mean, scaled to `CUE_DEVIATION` and clipped.

    Stains and shadows shift the mean, so it is interpolated from a grid of `parts` x `parts`.
    """
    weight = np.ones(cue.shape, bool) if seen is None else seen
    sums = _part_sums(cue * weight, parts)
    counts = _part_sums(weight, parts)
    total_count = max(counts.sum(), 1)
    # One more pixel at the overall mean gives a hidden part a value.
    means = (sums + sums.sum() / total_count) / (counts + 1)
    local_mean = enlarge_bilinear(means.astype(np.float32), shape_of(cue)).astype(np.int32)
    cue = (cue - local_mean) * weight
    deviation = math.sqrt(int(np.square(cue).sum(dtype=np.int64)) / total_count)
    return np.clip(np.rint(cue * (CUE_DEVIATION / max(deviation, 1))), -CUE_LIMIT, CUE_LIMIT)


def _part_sums(plane: Array, parts: int) -> Array:
    """Return the sum of each cell of a `parts` x `parts` grid over the plane."""
    row_starts = np.arange(parts) * plane.shape[0] // parts
    column_starts = np.arange(parts) * plane.shape[1] // parts
    by_row = np.add.reduceat(plane, column_starts, axis=1, dtype=np.int64)
    return np.add.reduceat(by_row, row_starts, axis=0)
