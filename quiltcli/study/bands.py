"""Whether a sample changes from one edge to the other, as a cliff with grass on top does."""

import math

import numpy as np

from quiltcli.raster.arrays import Array, shape_of
from quiltcli.sample.features import deviation

SURVEYED_SIDE = 192
PARTS = 6  # each way
STRAIGHT = 1.6  # the change from part to part along the axis, over what is left to chance
SEEN, SEEN_LEVELS = 0.2, 3  # and at least this share of the texture's own contrast, and so many
LASTING = 0.55  # of the change from line to line: streaks and courses average out, and bands do not
GRAIN = 2  # how much a change of grain counts beside one of colour


def banding(features: Array, usable: Array | None, axis: int) -> float:
    """The deviation of the bands across an axis, in levels; 0 if there are none."""
    if min(shape_of(features)) < 2 * PARTS:
        return 0
    stride = max(min(shape_of(features)) // SURVEYED_SIDE, 1)
    view = features.swapaxes(0, axis)
    here, beside = (
        view[::stride, k : view.shape[1] - 1 + k : stride].astype(np.int32) for k in (0, 1)
    )
    values = np.dstack([here, GRAIN * abs(here - beside).max(axis=2)])
    seen = np.ones((*shape_of(values), 1), np.int32)
    if usable is not None:
        seen[..., 0] = usable.swapaxes(0, axis)[::stride, :-1:stride]
    rows, columns = (np.arange(PARTS) * side // PARTS for side in shape_of(values))
    by_line = [np.add.reduceat(each, columns, 1, np.int64) for each in (values * seen, seen)]
    sums, counts = (np.add.reduceat(each, rows, 0) for each in by_line)
    if not counts.any(axis=1).all():
        return 0
    bands = sums.sum(axis=1) / counts.sum(axis=1)
    parts = np.where(counts > 0, sums / np.maximum(counts, 1), bands[:, None]) - bands[:, None]
    shown = by_line[1].any(axis=(1, 2))
    lines = by_line[0][shown].sum(axis=1) / by_line[1][shown].sum(axis=1)
    chance = _spread((parts - parts.mean(axis=0)).reshape(PARTS * PARTS, -1))
    least = STRAIGHT * chance, LASTING * _spread(lines), SEEN * deviation(features), SEEN_LEVELS
    return _spread(bands) if _spread(bands) > max(least) else 0


def _spread(values: Array) -> float:
    return round(math.sqrt(values.var(axis=0).sum()), 3)
