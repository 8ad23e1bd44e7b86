"""A guess at what a hole held: its colour and its grain, continued from all around it."""

import math
from typing import NamedTuple, Self

import numpy as np

from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import Array, Wrap, dilate, pad_around
from quiltcli.raster.pixels import luminance
from quiltcli.raster.poisson import enlarge_bilinear
from quiltcli.sample.features import deviation

SMOOTH, GRAINY = 2, 4  # the radii over which colour and grain are taken
GRAIN = 1.5  # its gain beside the colour
DEPTH = 8  # the hole's, in the reduced picture where the guess is made
RAYS = [ray for k in (-1, -0.5, -0.25, 0, 0.25, 0.5) for ray in ((1, k), (-k, 1))]
BEYOND = 3  # reduced pixels past the rim, over which a line that enters the hole is seen
ALIKE = 40  # the squared difference that two ends of a line may have by chance
ONE_SIDED = 300  # what a line costs that has no other end
PARTS, LEAST_PART = 10, 12  # each way, that are compared; and the pixels of one
EVEN, EVEN_GRAIN = 0.6, 0.42  # a texture's parts differ by so much of its contrast and its grain


def hole_depth(hole: Array, wrap: Wrap) -> int:
    """How far its middle is from its rim, to a fifth."""
    depth, known = 1, dilate(~hole, (1, 1), wrap)
    while not known.all() and known.any():
        step = 1 + depth // 5
        depth, known = depth + step, dilate(known, (step, step), wrap)
    return depth


def _means(values: Array, known: Array, radius: int) -> Array:
    """Of the known 8-bit values around each pixel. Up to a radius of 7, the sums fit 16 bits."""
    sums = pad_around(np.dstack([values * known[..., None], known]), radius, (False, False)).astype(
        np.uint16
    )
    rows, columns = known.shape
    sums = sum((sums[k : k + rows] for k in range(1, 2 * radius + 1)), sums[:rows])
    sums = sum((sums[:, k : k + columns] for k in range(1, 2 * radius + 1)), sums[:, :columns])
    return (sums[..., :-1] / np.maximum(sums[..., -1:], 1).astype(np.float32)).astype(
        np.uint8, order="C"
    )


def colour_and_grain(features: Array, known: Array) -> Array:
    """The smoothed features, and then the strength of their slopes."""
    tones, inner = luminance(features).astype(np.int16), ~dilate(~known, (1, 1))
    slopes = sum(abs(np.diff(tones, axis=k, append=tones.take([-1], k))) for k in (0, 1))
    grain = _means(np.minimum(GRAIN * slopes, 255).astype(np.uint8), inner, GRAINY)
    return np.dstack([_means(features, known, SMOOTH), grain])


class Variation(NamedTuple):
    """Whether a picture's tone and its grain change from place to place, as no texture's do."""

    tone: bool
    grain: bool

    @classmethod
    def of(cls, features: Array, known: Array) -> Self:
        stride = 1 + min(known.shape) // 200
        block = max(min(known.shape) // stride // PARTS, LEAST_PART)
        here, beside = (features[::stride, k : known.shape[1] - 1 + k : stride] for k in (0, 1))
        slopes = abs(luminance(here).astype(np.int16) - luminance(beside)).astype(np.uint8)
        seen = known[::stride, :-1:stride] & known[::stride, 1::stride]
        if min(seen.shape) < 2 * block:
            return cls(False, False)
        whole = shrink(seen[..., None] * np.uint8(255), block)[..., 0] == 255
        if np.count_nonzero(whole) < 3:
            return cls(False, False)
        tones, grains = (
            shrink(each, block)[whole][None] for each in (here, 4 * slopes.clip(0, 63))
        )
        contrast, grain = deviation(here[seen][None]), grains.sum() / grains.size
        return cls(deviation(tones) > EVEN * contrast, deviation(grains) > EVEN_GRAIN * grain + 1)


def guess_hole(values: Array, known: Array, depth: int, wrap: Wrap) -> Array:
    """With each unknown pixel between the ends of the lines through it whose ends agree best.

    So a horizon goes on through the hole, where a smooth fill would melt it.
    """
    factor = max(min(depth // DEPTH, min(known.shape) // 2), 1)
    # Only the box around the hole is needed.
    lines, reach = [np.flatnonzero(~known.all(axis=k)) for k in (1, 0)], (BEYOND + 2) * factor
    box = tuple(
        slice(None) if w else slice(max(n[0] - reach, 0), n[-1] + reach)
        for n, w in zip(lines, wrap)
    )
    whole, values, known = values.copy(), values[box], known[box]
    starts = [np.arange(0, side, factor) for side in known.shape]
    sums = np.dstack([values * known[..., None], known])
    sums = np.add.reduceat(np.add.reduceat(sums, starts[0], 0, np.int64), starts[1], 1)
    small, seen = sums[..., :-1] / np.maximum(sums[..., -1:], 1), sums[..., -1] > 0
    points = np.argwhere(~seen)
    total = 1e-30 * np.tile(np.append(small[seen].mean(axis=0), 1), (len(points), 1))
    for ray in np.array(RAYS):
        (a, far_a, to_a), (b, far_b, to_b) = (
            _end(small, seen, points, sign * ray, wrap) for sign in (1, -1)
        )
        both = np.isfinite(to_a + to_b)
        cost = np.where(both, np.square(a - b).sum(axis=1), ONE_SIDED) + ALIKE + far_a + far_b
        near_a, near_b = 1 / to_a, 1 / to_b
        weighted = np.column_stack([a * near_a[:, None] + b * near_b[:, None], near_a + near_b])
        total += weighted / np.square(cost)[:, None]
    small[~seen] = total[:, :-1] / total[:, -1:]
    shape = factor * len(small), factor * small.shape[1]
    planes = [
        enlarge_bilinear(np.ascontiguousarray(plane, np.float32), shape)
        for plane in np.moveaxis(small, 2, 0)
    ]
    guess = np.rint(np.dstack(planes)[: len(known), : known.shape[1]]).astype(np.uint8)
    whole[box] = np.where(known[..., None], values, guess)
    return whole


def _end(
    small: Array, seen: Array, points: Array, ray: Array, wrap: Wrap
) -> tuple[Array, Array, Array]:
    """The first known value along a ray, how much it changes beyond, and how far away it is."""
    (height, width), found = seen.shape, np.zeros(len(points), int)
    flat, waiting = small.reshape(-1, small.shape[2]), np.arange(len(points))

    def at(starts: Array, steps: Array) -> tuple[Array, Array]:
        y, x = (starts[..., k] + np.floor(steps * ray[k] + 0.5).astype(int) for k in (0, 1))
        index = y % height * width + x % width
        inside = (wrap[0] | (y % height == y)) & (wrap[1] | (x % width == x))
        return index, inside & seen.take(index)

    for steps in np.split(np.arange(1, 6 * DEPTH + 1), [DEPTH // 2, 2 * DEPTH]):
        hits = at(points[waiting, None], steps)[1]
        arrived = hits.any(axis=1)
        found[waiting[arrived]], waiting = steps[hits.argmax(axis=1)[arrived]], waiting[~arrived]
    (near, _), (far, is_seen) = at(points, found), at(points, found + BEYOND)
    change = np.where(is_seen, np.square(flat[near] - flat[far]).sum(axis=1), ALIKE) * (found > 0)
    return flat[near], change, np.where(found > 0, found * math.sqrt((ray * ray).sum()), np.inf)
