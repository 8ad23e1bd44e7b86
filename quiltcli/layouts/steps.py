"""Whether a plan's seams would show as steps in tone, which is where the picture is smooth."""

import numpy as np

from quiltcli.plans.origins import sampled_positions
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array
from quiltcli.sample.prepared import Sample

LINES = 24  # each way, along which seams are looked for
LONGEST = 512  # pixels of each
REACH = 4  # pixels on either side of a seam, whose grain may hide its step
LEAST_STEP = 5  # 8-bit levels
MOST_STEP = 48  # a larger one is an edge that was cut, which levelling only smears
STEP_OVER_GRAIN = 4
LEAST_SHARE = 0.12  # of the seams that are crossed
LEAST_COUNT = 6


def steps_show(plan: Plan, sample: Sample, kept: Array | None) -> bool:
    """Whether enough seams have a plain step. `kept` has the features under a partial plan."""
    if plan.soft:
        return False
    colours = slice(3 if sample.originals[0].shape[2] > 2 else 1)
    features = sample.features[..., colours]
    spans = [_span(plan, axis) for axis in (0, 1)]
    visible = []
    for axis in (0, 1):
        lines = list(spans)
        lines[1 - axis] = spans[1 - axis][:: max(len(spans[1 - axis]) // LINES, 1)]
        positions = sampled_positions(plan, *lines)
        values = features[positions[..., 0], positions[..., 1]]
        if kept is not None:
            values = np.where(positions[..., :1] < 0, kept[np.ix_(*lines)][..., colours], values)
        if axis == 1:
            positions = positions.swapaxes(0, 1)
            values = values.swapaxes(0, 1)
        visible += _visible_steps(values.astype(np.int16), positions, features, axis).tolist()
    return sum(visible) >= max(LEAST_COUNT, LEAST_SHARE * len(visible))


def _span(plan: Plan, axis: int) -> Array:
    """Return neighbouring lines of the result, from just before the first patches on."""
    side = plan.size[axis]
    corners = plan.placements[:, axis]
    start = int(corners.min()) - REACH
    lines = np.arange(start, min(int(corners.max()) + plan.patch[axis] + REACH, start + LONGEST))
    return lines % side if plan.wrap[axis] else lines[(lines >= 0) & (lines < side)]


def _visible_steps(values: Array, positions: Array, features: Array, axis: int) -> Array:
    """Return whether each seam shows, on lines that run down these arrays and along `axis`."""
    onward = np.eye(2, dtype=int)[axis]
    is_copied = positions[..., 0] >= 0
    jumps = (np.diff(positions, axis=0) != onward).any(axis=2) & is_copied[1:]
    jumps[:REACH] = jumps[-REACH:] = False
    before, line = np.nonzero(jumps)
    changes = abs(np.diff(values, axis=0)).max(axis=2)
    around = np.delete(np.arange(-REACH, REACH + 1), REACH)
    grain = changes[before[:, None] + around, line[:, None]].mean(axis=1)
    # An edge that the sample has there too is no fault.
    rows, columns = (positions[before + 1, line] - onward).clip(0).T
    mismatch = abs(values[before, line] - features[rows, columns]).max(axis=1)
    steps = np.minimum(changes[before, line], mismatch)
    return (steps >= np.maximum(LEAST_STEP, STEP_OVER_GRAIN * grain)) & (steps <= MOST_STEP)
