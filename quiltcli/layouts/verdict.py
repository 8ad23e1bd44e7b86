"""Saying how a growth went: whether it is good, only repeats its sample, or wants a look."""

from dataclasses import replace

import numpy as np

from quiltcli.plans.origins import sampled_origins
from quiltcli.raster.arrays import Array
from quiltcli.rendering.decision import Decision
from quiltcli.study.findings import Study

LEAST_RENEWED = 0.25  # with less, the sample serves as well
LEAST_REPEATS = 1.5  # of the sample along an axis, for anything to recur on it
LINES = 40  # of the result that are looked at, each way
NEAR = 1 / 256  # of the sample's side: two sources that are no further apart are the same


def with_verdict(decision: Decision, study: Study, warning: str | None) -> Decision:
    """Return a decision with its verdict. A `warning` says what may have been harmed."""
    renewed = renewed_share(decision, study)
    decision = decision.using(renewed=renewed)
    if warning:
        return replace(decision.with_notes(warning), verdict="check")
    if renewed < LEAST_RENEWED:
        note = f"Only {renewed:.0%} of the result is new, so the sample itself serves as well."
        return replace(decision.with_notes(note), verdict="repeat")
    return replace(decision, verdict="good")


def renewed_share(decision: Decision, study: Study) -> float:
    """Return the share of a result that does not recur one sample further, on the better axis.

    If it is too small for that on both, return the share that is not the sample's own in place.
    """
    plan = decision.plan
    counts = decision.coverage[::-1]
    periods = [round(side / count) for side, count in zip(plan.size, counts)]
    axes = [axis for axis in (0, 1) if counts[axis] >= LEAST_REPEATS]
    lines = [_spread(side) for side in plan.size]
    further = list(lines)
    for axis in axes:
        lines[axis] = _spread(plan.size[axis] - periods[axis])
        further[axis] = np.append(lines[axis], lines[axis] + periods[axis])
    origins = sampled_origins(plan, *further)
    first = origins[:LINES, :LINES]
    if not axes:
        places = np.meshgrid(
            *(each * count for each, count in zip(lines, _steps(decision))), indexing="ij"
        )
        moved = _differ(first, np.dstack([0 * places[0], *places]), decision, study)
        return round(float((moved & (first[..., 0] >= 0)).mean()), 3)
    others = origins[LINES:, :LINES], origins[:LINES, LINES:]
    return round(max(float(_differ(first, others[k], decision, study).mean()) for k in axes), 3)


def _steps(decision: Decision) -> list[float]:
    """Return how many of the sample's rows, and columns, one of the result's spans."""
    plan = decision.plan
    sides = zip(decision.coverage[::-1], plan.atlas.originals[0], plan.size)
    return [count * own / side for count, own, side in sides]


def _spread(length: int) -> Array:
    """Return LINES lines that cover a length, at unequal distances so that no pattern has them."""
    steps = np.arange(LINES)
    return (5 * steps + steps * steps % 5) * length // (5 * LINES)


def _differ(first: Array, second: Array, decision: Decision, study: Study) -> Array:
    """Return where two pictures of origins name places that do not show the same."""
    shape = np.array(decision.plan.atlas.originals[0])
    periods = shape
    if study.periods and shape.tolist() == list(study.sample.atlas.shapes[0]):
        periods = np.array(study.periods)
    offsets = (first[..., 1:] - second[..., 1:]) % periods
    distances = np.minimum(offsets, periods - offsets).max(axis=2)
    # Repeats that are fitted to a side may lie a pixel or two apart.
    near = max(NEAR * periods.min(), min(periods.min() // 32, 2))
    return (distances > near) | (first[..., 0] != second[..., 0])
