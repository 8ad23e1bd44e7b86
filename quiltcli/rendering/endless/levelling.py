"""Levelling in which only the contents move, until each has the block's values on its outline."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from quiltcli.maps.meaning import Meaning
from quiltcli.plans.plan import UNBENT, Plan
from quiltcli.raster._membrane import membrane
from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.raster.windows import wrapped_windows
from quiltcli.rendering.endless.tone import even_tone, is_evened
from quiltcli.rendering.levelling import Channels, add_field, channel_groups, finite_or_zero
from quiltcli.rendering.levelling_fields import usual_reach
from quiltcli.rendering.plateaus import hold_plateaus

SHORE_REACH = 3  # pixels of the plan, within which a plateau gives way to an outline


def level_endless(plan: Plan, source: Array, result: Array, meaning: Meaning) -> None:
    """Level and even an endless tile in place. The atlas `source` begins with the upright block."""
    assert plan.endless
    channels = Channels(source, meaning)
    with _holding_plateaus(result, meaning, plan):
        _level_contents(plan, channels, result, usual_reach(plan, meaning))
    if meaning.plateaus:
        _level_contents(plan, channels, result, SHORE_REACH)
    if is_evened(plan.endless, meaning):
        with _holding_plateaus(result, meaning, plan):
            even_tone(result, plan.endless.blocks, channels, meaning)


@contextmanager
def _holding_plateaus(result: Array, meaning: Meaning, plan: Plan) -> Iterator[None]:
    """Take back as much of a change to `result` as the map's plateaus ask for."""
    before = result.copy() if meaning.plateaus else result
    yield
    hold_plateaus(result, before, meaning, plan)


def _level_contents(plan: Plan, channels: Channels, result: Array, reach: float) -> None:
    """Add to each content a field that makes it meet the block, and fades within `reach`."""
    assert plan.endless
    scale = len(result) // plan.size[0]
    shape = shape_of(result)
    block = channels.source[: shape[0] // plan.endless.blocks, : shape[1] // plan.endless.blocks]
    mass = 1 / (scale * reach) ** 2
    for corner, mask in _contents(plan, scale):
        outline = _outline(mask)
        rows, columns = np.add(np.divmod(outline, mask.shape[1]), np.array(corner)[:, None])
        wanted = block[rows % block.shape[0], columns % block.shape[1]]
        with np.errstate(invalid="ignore", over="ignore"):
            steps = wanted.astype(np.float32) - result[rows % shape[0], columns % shape[1]]
        steps = np.asfortranarray(finite_or_zero(steps.astype(np.float32)))
        parts = wrapped_windows(corner, shape_of(mask), shape, plan.wrap)
        for group in channel_groups(steps, channels.levelled):
            field = membrane(mask.view(np.uint8), outline, steps[:, group[0]], mass)
            for in_result, in_mask in parts:
                part = np.ascontiguousarray(field[in_mask])
                for channel in group:
                    add_field(result[(*in_result, channel)], part, channels.limits[channel])


def _contents(plan: Plan, scale: int) -> Iterator[tuple[Pair, Array]]:
    """Yield the corner and the mask of each content's own box, at a map's scale."""
    for ((top, left), _, mask), is_plain in zip(plan, _in_plain_repeat(plan)):
        if is_plain or not mask.any():
            continue
        rows = np.flatnonzero(mask.any(axis=1))
        columns = np.flatnonzero(mask.any(axis=0))
        mask = mask[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        if scale > 1:
            mask = mask.repeat(scale, axis=0).repeat(scale, axis=1)
        corner = scale * (top + int(rows[0])), scale * (left + int(columns[0]))
        yield corner, np.ascontiguousarray(mask)


def _in_plain_repeat(plan: Plan) -> Array:
    """Return for each placement whether it shows what the plain repeat has there."""
    assert plan.endless
    corners = plan.placements[:, :2] % np.floor_divide(plan.size, plan.endless.blocks)
    if plan.bends is None:
        return (plan.placements[:, 2:] == corners).all(axis=1)
    is_unbent = (plan.bends[..., 1:] == UNBENT[:, 1:]).all(axis=(1, 2))
    return is_unbent & (plan.bends[..., 0] == corners).all(axis=1)


def _outline(mask: Array) -> Array:
    """Return the flat indices of a mask's pixels that have a neighbour outside it."""
    inner = np.zeros_like(mask)
    inner[1:-1, 1:-1] = mask[:-2, 1:-1] & mask[2:, 1:-1] & mask[1:-1, :-2] & mask[1:-1, 2:]
    return np.flatnonzero(mask & ~inner)
