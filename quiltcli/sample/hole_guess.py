"""A smooth guess at what a hole held: its colour and its grain, continued from all around it.

*Grain* is the local strength of the luminance's slopes. `known` masks are true outside the hole.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import Array, Wrap, dilate, pad_around
from quiltcli.raster.pixels import luminance
from quiltcli.raster.poisson import enlarge_bilinear
from quiltcli.sample.features import deviation

COLOUR_RADIUS = 2  # pixels over which colour is averaged
GRAIN_RADIUS = 4  # pixels over which grain is averaged
GRAIN_GAIN = 1.5  # its weight, relative to colour

# The guess is made in a reduced picture. Lengths are in its pixels, and costs in squared levels.
REDUCED_DEPTH = 8  # the hole's depth there, roughly
# The (row, column) steps along twelve lines through a pixel.
LINE_DIRECTIONS = [step for k in (-1, -0.5, -0.25, 0, 0.25, 0.5) for step in ((1, k), (-k, 1))]
MAX_STEPS = 6 * REDUCED_DEPTH  # how far a line is followed in search of a known pixel
STEPS_BEYOND = 3  # how far it is followed past the hole's rim, to see whether its value lasts
CHANCE_COST = 40  # the difference that two ends of a line may have by chance
ONE_SIDED_COST = 300  # stands in for that difference, if a line has no other end
FALLBACK_WEIGHT = 1e-30  # of the mean colour, which matters only where no line has an end

# `Variation` compares square blocks of a thinned picture.
SURVEYED_SIDE = 200  # pixels: the most along that picture's shorter side
BLOCKS = 10  # along that side
MIN_BLOCK_SIDE = 12  # pixels
SLOPE_GAIN = 4  # keeps some fractions of a level in the blocks' mean slopes, which are bytes
EVEN_TONE = 0.6  # of its contrast: the most by which a texture's blocks deviate in tone
EVEN_GRAIN = 0.42  # of its mean grain: the most by which they deviate in grain


def hole_depth(hole: Array, wrap: Wrap, known: Array | None = None) -> int:
    """Return the distance in pixels from a hole's rim to its middle, to within a fifth.

    If not all the rest is `known`, the distance is from what is.
    """
    depth = 1
    reached = dilate(~hole if known is None else known, (1, 1), wrap)
    while (hole & ~reached).any() and reached.any():
        step = 1 + depth // 5
        depth += step
        reached = dilate(reached, (step, step), wrap)
    return depth


def colour_and_grain(features: Array, known: Array) -> Array:
    """Return the smoothed features with their grain as one more channel, from known pixels only."""
    tones = luminance(features).astype(np.int16)
    slopes = sum(abs(np.diff(tones, axis=axis, append=tones.take([-1], axis))) for axis in (0, 1))
    # A slope next to the hole would depend on what is in it.
    inner = ~dilate(~known, (1, 1))
    grain = _known_means(np.minimum(GRAIN_GAIN * slopes, 255).astype(np.uint8), inner, GRAIN_RADIUS)
    return np.dstack([_known_means(features, known, COLOUR_RADIUS), grain])


def _with_weights(values: Array, known: Array) -> Array:
    """Return the values, zeroed where they are unknown, with `known` as a last channel.

    In any sum of its pixels, the last channel counts those that were known.
    """
    return np.dstack([values * known[..., None], known])


def _known_means(values: Array, known: Array, radius: int) -> Array:
    """Return the mean of the known 8-bit values around each pixel.

    The `radius` may be at most 7, so that the sums fit 16 bits.
    """
    rows, columns = known.shape
    shifts = range(1, 2 * radius + 1)
    sums = pad_around(_with_weights(values, known), radius, (False, False)).astype(np.uint16)
    sums = sum((sums[shift : shift + rows] for shift in shifts), sums[:rows])
    sums = sum((sums[:, shift : shift + columns] for shift in shifts), sums[:, :columns])
    means = sums[..., :-1] / np.maximum(sums[..., -1:], 1).astype(np.float32)
    return means.astype(np.uint8, order="C")


class Variation(NamedTuple):
    """Whether a picture changes from place to place, as a photograph does and a texture not."""

    tone: bool  # whether its mean colour does
    grain: bool  # whether its grain does

    @classmethod
    def of(cls, features: Array, known: Array) -> Self:
        """Return the variation among wholly known blocks. With too few of them, there is none."""
        stride = 1 + min(known.shape) // SURVEYED_SIDE
        block = max(min(known.shape) // stride // BLOCKS, MIN_BLOCK_SIDE)
        pixels = features[::stride, :-1:stride]
        neighbours = features[::stride, 1::stride]
        slopes = abs(luminance(pixels).astype(np.int16) - luminance(neighbours)).astype(np.uint8)
        both_known = known[::stride, :-1:stride] & known[::stride, 1::stride]
        if min(both_known.shape) < 2 * block:
            return cls(False, False)
        whole = shrink(both_known[..., None] * np.uint8(255), block)[..., 0] == 255
        if np.count_nonzero(whole) < 3:
            return cls(False, False)

        # `deviation` takes pictures, so each list of values is made a picture of one row.
        tones = shrink(pixels, block)[whole][None]
        grains = shrink(SLOPE_GAIN * slopes.clip(0, 255 // SLOPE_GAIN), block)[whole][None]
        contrast = deviation(pixels[both_known][None])
        mean_grain = grains.sum() / grains.size
        return cls(
            tone=deviation(tones) > EVEN_TONE * contrast,
            grain=deviation(grains) > EVEN_GRAIN * mean_grain + 1,
        )


def guess_hole(values: Array, known: Array, depth: int, wrap: Wrap) -> Array:
    """Return a copy of the 8-bit `values` with the hole filled in. `depth` is its `hole_depth`.

    Each pixel is interpolated along several lines through it, and lines whose two ends agree count
    most. So a horizon goes on through the hole, where a smooth fill would melt it.
    """
    factor = max(min(depth // REDUCED_DEPTH, min(known.shape) // 2), 1)
    box = _box_around_hole(known, (STEPS_BEYOND + 2) * factor, wrap)
    result = values.copy()
    values = values[box]
    known = known[box]

    reduced, reduced_known = _reduce(values, known, factor)
    reduced[~reduced_known] = _interpolate_along_lines(reduced, reduced_known, wrap)
    shape = factor * reduced.shape[0], factor * reduced.shape[1]
    planes = [
        enlarge_bilinear(np.ascontiguousarray(plane, np.float32), shape)
        for plane in np.moveaxis(reduced, 2, 0)
    ]
    guess = np.rint(np.dstack(planes)[: known.shape[0], : known.shape[1]]).astype(np.uint8)
    result[box] = np.where(known[..., None], values, guess)
    return result


def _box_around_hole(known: Array, margin: int, wrap: Wrap) -> tuple[slice, ...]:
    """Return the hole's bounding box with a `margin`. It spans the whole of an axis that wraps."""
    box = []
    for axis, wraps in enumerate(wrap):
        if wraps:
            box.append(slice(None))
        else:
            lines = np.flatnonzero(~known.all(axis=1 - axis))
            box.append(slice(max(lines[0] - margin, 0), lines[-1] + margin))
    return tuple(box)


def _reduce(values: Array, known: Array, factor: int) -> tuple[Array, Array]:
    """Return the mean of the known values in each block of that side, and which blocks have any."""
    tops = np.arange(0, known.shape[0], factor)
    lefts = np.arange(0, known.shape[1], factor)
    sums = np.add.reduceat(_with_weights(values, known), tops, 0, np.int64)
    sums = np.add.reduceat(sums, lefts, 1)
    return sums[..., :-1] / np.maximum(sums[..., -1:], 1), sums[..., -1] > 0


def _interpolate_along_lines(values: Array, known: Array, wrap: Wrap) -> Array:
    """Return (n, channels) values for the unknown pixels: weighted means of their lines' ends."""
    points = np.argwhere(~known)
    # The weighted sums, with the sum of the weights as a last column.
    sums = FALLBACK_WEIGHT * np.tile(np.append(values[known].mean(axis=0), 1), (len(points), 1))
    for direction in np.array(LINE_DIRECTIONS):
        ahead = _line_ends(values, known, points, direction, wrap)
        behind = _line_ends(values, known, points, -direction, wrap)
        has_both = np.isfinite(ahead.distance + behind.distance)
        difference = np.square(ahead.value - behind.value).sum(axis=1)
        cost = np.where(has_both, difference, ONE_SIDED_COST) + CHANCE_COST
        cost = cost + ahead.change + behind.change
        weight_ahead = 1 / ahead.distance[:, None]
        weight_behind = 1 / behind.distance[:, None]
        weighted = ahead.value * weight_ahead + behind.value * weight_behind
        sums += np.hstack([weighted, weight_ahead + weight_behind]) / np.square(cost)[:, None]
    return sums[:, :-1] / sums[:, -1:]


class _LineEnds(NamedTuple):
    """The first known pixel in one direction from each of n points."""

    value: Array  # (n, channels)
    change: Array  # (n,): the squared difference from the pixel STEPS_BEYOND further on
    distance: Array  # (n,): in pixels, or infinite where there is none


def _line_ends(
    values: Array, known: Array, points: Array, direction: Array, wrap: Wrap
) -> _LineEnds:
    """Return where lines from the (n, 2) `points` in one `direction` leave the hole."""
    height, width = known.shape

    def walk(starts: Array, steps: Array) -> tuple[Array, Array]:
        """Return the flat index of the pixel so many steps on, and whether that is known."""
        rows = starts[..., 0] + np.floor(steps * direction[0] + 0.5).astype(int)
        columns = starts[..., 1] + np.floor(steps * direction[1] + 0.5).astype(int)
        index = rows % height * width + columns % width
        inside = (wrap[0] | (rows % height == rows)) & (wrap[1] | (columns % width == columns))
        return index, inside & known.take(index)

    steps_to_end = np.zeros(len(points), int)
    searching = np.arange(len(points))
    # Most lines end soon, so the further steps are tried only for those that have not.
    for steps in np.split(np.arange(1, MAX_STEPS + 1), [REDUCED_DEPTH // 2, 2 * REDUCED_DEPTH]):
        _, hits = walk(points[searching, None], steps)
        ended = hits.any(axis=1)
        steps_to_end[searching[ended]] = steps[hits.argmax(axis=1)[ended]]
        searching = searching[~ended]

    flat = values.reshape(-1, values.shape[2])
    end, _ = walk(points, steps_to_end)
    beyond, beyond_known = walk(points, steps_to_end + STEPS_BEYOND)
    change = np.where(beyond_known, np.square(flat[end] - flat[beyond]).sum(axis=1), CHANCE_COST)
    distance = steps_to_end * math.sqrt((direction * direction).sum())
    # The lines that are still searching have no end.
    change[searching] = 0
    distance[searching] = np.inf
    return _LineEnds(flat[end], change, distance)
