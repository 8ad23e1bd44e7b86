"""Deciding which pixels OVER takes: first those where BASE is low, and where OVER is high.

Two scans share no unit and no zero, so their heights are compared by rank.
"""

import numpy as np

from quiltcli.blending.cover import Cover
from quiltcli.blending.layer import Layer
from quiltcli.raster.arrays import Array, Pair, Wrap, pad_around, shape_of
from quiltcli.raster.planes import blurred, reduced_shape, resized
from quiltcli.raster.randomness import random_floats

WHOLE = 255  # the weight of a pixel that is all OVER
HALVED_FROM = 512  # pixels: a result whose sides are this long is decided at half its size
# OVER's relief counts this much beside BASE's. At 1, its lumps lie on stones beside bare joints.
OVER_SAY = 0.5
LIGHTNESS_SAY = 0.2  # and so much if it is only its lightness, beside a real relief
GRAIN_SHARE = 0.1  # of a pixel's surroundings: lightness finer than this is grain, and no shape
RANK_BINS = 65_536
# What softening does to a share is tried on a square of so many ranks a side, at these shares.
TRIAL_SIDE = 192
TRIAL_SHARES = 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95
# Random hills decide where both are flat. They are too low to overrule any relief.
HILL_HEIGHT = 0.01  # in ranks, which run from 0 to 1
HILL_SIDES = 32, 16, 8, 4  # pixels of the grid


def weights_for(base: Layer, over: Layer, cover: Cover, seed: int) -> Array:
    """Return each pixel's share of OVER, as uint8 (height, width) of the result's size."""
    size = base.size
    wrap = base.wrap
    factor = 2 if min(size) >= HALVED_FROM else 1
    shape = reduced_shape(size, factor)
    say = OVER_SAY if over.has_relief or not base.has_relief else LIGHTNESS_SAY
    lead = np.float32(say) * _relief_ranks(over, shape) - _relief_ranks(base, shape)
    lead += _hills(shape, wrap, seed)
    ranks = _ranks(lead)
    shares = cover.shares(size, shape, wrap).round(4)  # so that black and white are exact
    return _highest(ranks, _allowing_for_specks(shares, ranks, factor), size, wrap)


def _highest(ranks: Array, shares: Array | float, size: Pair, wrap: Wrap) -> Array:
    """Return weights of `size` that select the given shares of the highest ranks."""
    margin = ranks + shares - 1
    return _softened(resized(margin, size, wrap) > 0, wrap)


def _allowing_for_specks(shares: Array, ranks: Array, factor: int) -> Array:
    """Return the shares of the ranks to select so that `shares` are left after softening.

    Softening removes specks and pinholes, of which a fine grain has many. A corner of the ranks,
    which are `factor` times smaller than the result, shows how much that changes.
    """
    corner = ranks[:TRIAL_SIDE, :TRIAL_SIDE]
    size = factor * corner.shape[0], factor * corner.shape[1]
    selected = [0.0]
    left = [0.0]
    for share in TRIAL_SHARES:
        covered = float(_highest(corner, share, size, (False, False)).mean()) / WHOLE
        if left[-1] < covered < 1:
            selected.append(float(np.mean(corner > 1 - share)))
            left.append(covered)
    return np.interp(shares, [*left, 1], [*selected, 1]).round(4).astype(np.float32)


def _relief_ranks(layer: Layer, shape: Pair) -> Array:
    """Return the rank of each place's height above its surroundings, on a grid of `shape`."""
    relief = resized(layer.relief, shape, layer.wrap)
    width = layer.surroundings * shape[0] / layer.size[0]
    if not layer.has_relief:
        relief = blurred(relief, GRAIN_SHARE * width, layer.wrap)
    return _ranks(relief - blurred(relief, width, layer.wrap))


def _ranks(values: Array) -> Array:
    """Return the share of the values that lie below each one, with half of those that equal it."""
    low = values.min()
    span = values.max() - low
    bins = np.rint((values - low) / (span or 1) * (RANK_BINS - 1)).astype(np.intp)
    counts = np.bincount(bins.ravel())
    ranks = (counts.cumsum() - counts / 2) / bins.size
    return ranks.astype(np.float32).clip(1e-4, 1 - 1e-4).take(bins)


def _hills(shape: Pair, wrap: Wrap, seed: int) -> Array:
    """Return low random hills, with smaller ones on their sides."""
    hills: Array = np.zeros((1, 1), np.float32)
    for side in HILL_SIDES:
        grid = reduced_shape(shape, side)
        height = HILL_HEIGHT * side / sum(HILL_SIDES)
        hills = resized(hills, grid, wrap) + height * random_floats(grid, seed, side)
    return resized(hills, shape, wrap)


def _softened(taken: Array, wrap: Wrap) -> Array:
    """Return a boolean mask as weights, whose edge is about two pixels wide and not jagged."""
    sums = pad_around(taken, 2, wrap).astype(np.int16)
    for _ in range(4):  # a binomial filter, whose weights come to 256
        sums = sums[1:] + sums[:-1]
        sums = sums[:, 1:] + sums[:, :-1]
    # The blur's faint skirt would show as a ghost of each material on the other.
    sums += (sums - 128) // 2
    return sums.clip(0, WHOLE).astype(np.uint8)


def weights_at(weights: Array, shape: Pair, wrap: Wrap) -> Array:
    """Return the weights for a map of another resolution."""
    if shape_of(weights) == shape:
        return weights
    return np.rint(resized(weights, shape, wrap)).astype(np.uint8)
