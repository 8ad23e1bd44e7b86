"""Keeping a map's plateaus exact under levelling, without a cliff at their shores.

One rule does it: a value may change by at most its distance from the plateau's. So a lake stays
level, the land beside it hardly moves, and none of it sinks below the water.
"""

from typing import Any

import numpy as np

from quiltcli.maps.meaning import Meaning, Plateau
from quiltcli.plans.origins import seams_of
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array, any_in_blocks, dilate, row_strips, shape_of
from quiltcli.raster.pixels import full_scale, quantise
from quiltcli.raster.poisson import enlarge_bilinear

FADE = 16  # pixels over which the rule fades, beside a plateau that slopes elsewhere pass through


def step_weights(
    first: Array, second: Array, owned: Array, meaning: Meaning, dtype: np.dtype[Any]
) -> Array:
    """Return how much of the step between (n, channels) pairs of pixels is to be levelled.

    Each side usually goes half of the way. Where one lies on a plateau, the other goes all of it,
    as it does anyway unless both are `owned` by patches. Between two plateaus nothing can be done,
    and a step to an abrupt one is like any other edge of it.
    """
    meant = np.zeros(first.shape, bool)
    held = [np.zeros(first.shape, bool), np.zeros(second.shape, bool)]
    for plateau in meaning.plateaus:
        for side, pixels in zip(held, (first, second)):
            distance = _distance(pixels[:, plateau.channels], plateau, _play(meaning, dtype))
            side[:, plateau.channels] |= distance == 0
            if plateau.abrupt:
                meant[:, plateau.channels] |= distance == 0
    weights = np.ones(first.shape, np.float32)
    weights[(held[0] != held[1]) & owned[:, None]] = 2
    weights[meant | (held[0] & held[1])] = 0
    return weights


def hold_plateaus(levelled: Array, unlevelled: Array, meaning: Meaning, plan: Plan) -> None:
    """Take back, in place, as much of levelling as the map's plateaus ask for."""
    play = _play(meaning, levelled.dtype)
    # The extreme ones come last, since they hold everywhere.
    for plateau in sorted(meaning.plateaus, key=lambda each: each.extreme):
        after = levelled[..., plateau.channels]
        before = unlevelled[..., plateau.channels]
        # The edges of Wang tiles must stay equal, whatever lies near them.
        everywhere = plateau.extreme or plan.tile_side
        nearness = None if everywhere else _nearness(before, plateau, play, plan)
        for rows in row_strips(after):
            held = _within(after[rows], before[rows], _distance(before[rows], plateau, play))
            if nearness is None:
                after[rows] = held
            else:
                _mix_in(after[rows], held, nearness[rows])


def clip_at_plateaus(image: Array, source: Array, meaning: Meaning) -> None:
    """Cut off, in place, what a filter overshot beyond a `source` map's floor or its ceiling."""
    for plateau in meaning.plateaus:
        if plateau.extreme and len(plateau.value) == 1:
            own = source[..., plateau.channel]
            plane = image[..., plateau.channel]
            value = image.dtype.type(plateau.value[0])
            if not (own < value).any():
                np.maximum(plane, value, out=plane)
            elif not (own > value).any():
                np.minimum(plane, value, out=plane)


def _play(meaning: Meaning, dtype: np.dtype[Any]) -> float:
    """Return how far a value on a plateau can be from it. Mirrored, a flat 128 becomes 127."""
    return full_scale(dtype) / 255 if meaning.direction else 0


def _distance(pixels: Array, plateau: Plateau, play: float) -> Array:
    """Return how far pixels are from a plateau, beyond the `play`, in their own type.

    It is the largest distance in any of their channels, and has one channel itself.
    """
    least = pixels.dtype.type(play)
    distance = np.full(pixels.shape[:-1], least)
    for channel, value in enumerate(np.array(plateau.value, pixels.dtype)):
        plane = pixels[..., channel]
        with np.errstate(over="ignore"):  # a half float may become infinite, which is far too
            gap = np.maximum(plane, value) - np.minimum(plane, value)
        np.maximum(distance, gap, out=distance)
    distance -= least
    return distance[..., None]


def _within(after: Array, before: Array, limit: Array) -> Array:
    """Return the values `after`, moved to within `limit` of those `before`."""
    if after.dtype.kind == "f":
        with np.errstate(invalid="ignore", over="ignore"):
            return np.fmin(np.fmax(after, before - limit), before + limit)
    lowest = before - np.minimum(limit, before)
    highest = before + np.minimum(limit, ~before)  # ~ is the distance to white
    return np.minimum(np.maximum(after, lowest), highest)


def _nearness(before: Array, plateau: Plateau, play: float, plan: Plan) -> Array:
    """Return a float32 plane that is 1 on and beside a plateau's flat areas, and 0 far away."""
    height, width = shape_of(before)
    at_value = _distance(before, plateau, play)[..., 0] == 0
    is_flat = np.zeros_like(at_value)
    is_flat[1:, 1:] = at_value[1:, 1:] & at_value[1:, :-1] & at_value[:-1, 1:] & at_value[:-1, :-1]
    # A seam can cut a sliver off a flat area.
    for pixels in seams_of(plan, height // plan.size[0]).pixels:
        is_flat.ravel()[pixels] |= at_value.ravel()[pixels]
    blocks = dilate(any_in_blocks(is_flat, FADE, (0, 0)), (1, 1), plan.wrap)
    whole_blocks = FADE * blocks.shape[0], FADE * blocks.shape[1]
    return enlarge_bilinear(np.ascontiguousarray(blocks, np.float32), whole_blocks)[:height, :width]


def _mix_in(values: Array, others: Array, shares: Array) -> None:
    """Move (rows, columns, channels) values towards `others` in place, by a plane of `shares`."""
    where = np.nonzero((shares > 0)[..., None] & (values != others) & np.isfinite(values))
    share = shares[where[:2]]
    mixed = others[where] * share + values[where] * (1 - share)
    values[where] = quantise(mixed, values.dtype)
