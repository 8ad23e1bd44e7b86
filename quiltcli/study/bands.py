"""Detects bands: a change from one edge of a sample to the other, as in a grass-topped cliff.

Colour and grain are averaged in a grid of parts. A band is one row of parts. Levels are those of
the 8-bit features.
"""

import math

import numpy as np

from quiltcli.raster.arrays import Array, shape_of
from quiltcli.sample.features import deviation

SURVEYED_SIDE = 192  # pixels: lines are skipped as long as the shorter side keeps this many
PARTS = 6  # rows of the grid, and columns
GRAIN_WEIGHT = 2  # how much a change of grain counts beside one of colour

# The deviation between the bands must exceed all of these:
MIN_OVER_CHANCE = 1.6  # times the deviation of the parts that neither row nor column explains
MIN_OF_LINES = 0.55  # of that between single lines: streaks and courses average out, bands do not
MIN_OF_CONTRAST = 0.2  # of the texture's own deviation
MIN_LEVELS = 3


def band_strength(features: Array, usable: Array | None, axis: int) -> float:
    """Return the deviation between the bands along `axis`, in levels, or 0 if there are none.

    `features` is (height, width, channels), and `usable` a mask of the pixels that count.
    """
    if min(shape_of(features)) < 2 * PARTS:
        return 0
    values, weights = _colour_and_grain(features, usable, axis)
    row_starts = np.arange(PARTS) * values.shape[0] // PARTS
    column_starts = np.arange(PARTS) * values.shape[1] // PARTS

    line_sums = np.add.reduceat(values * weights, column_starts, axis=1, dtype=np.int64)
    line_counts = np.add.reduceat(weights, column_starts, axis=1, dtype=np.int64)
    part_sums = np.add.reduceat(line_sums, row_starts, axis=0)
    part_counts = np.add.reduceat(line_counts, row_starts, axis=0)
    if not part_counts.any(axis=1).all():  # a whole band is masked
        return 0

    band_means = part_sums.sum(axis=1) / part_counts.sum(axis=1)
    visible = line_counts.any(axis=(1, 2))
    line_means = line_sums[visible].sum(axis=1) / line_counts[visible].sum(axis=1)
    threshold = max(
        MIN_OVER_CHANCE * _chance_deviation(part_sums, part_counts, band_means),
        MIN_OF_LINES * _total_deviation(line_means),
        MIN_OF_CONTRAST * deviation(features),
        MIN_LEVELS,
    )
    strength = _total_deviation(band_means)
    return strength if strength > threshold else 0


def _colour_and_grain(features: Array, usable: Array | None, axis: int) -> tuple[Array, Array]:
    """Return a subsample with `axis` first and grain as a last channel, and its weights of 0 or 1.

    Grain is the step to the next pixel along the line. The weights are (rows, columns, 1).
    """
    stride = max(min(shape_of(features)) // SURVEYED_SIDE, 1)
    image = features.swapaxes(0, axis)
    pixels = image[::stride, :-1:stride].astype(np.int32)
    neighbours = image[::stride, 1::stride].astype(np.int32)
    values = np.dstack([pixels, GRAIN_WEIGHT * abs(pixels - neighbours).max(axis=2)])
    weights = np.ones((*shape_of(values), 1), np.int32)
    if usable is not None:
        weights[..., 0] = usable.swapaxes(0, axis)[::stride, :-1:stride]
    return values, weights


def _chance_deviation(part_sums: Array, part_counts: Array, band_means: Array) -> float:
    """Return the deviation of the parts' means, once their rows' and columns' are taken out."""
    of_band = band_means[:, None]
    part_means = np.where(part_counts > 0, part_sums / np.maximum(part_counts, 1), of_band)
    within_band = part_means - of_band
    residuals = within_band - within_band.mean(axis=0)
    return _total_deviation(residuals.reshape(PARTS * PARTS, -1))


def _total_deviation(values: Array) -> float:
    """Return the root of the summed variances of the channels of (n, channels) values."""
    return round(math.sqrt(values.var(axis=0).sum()), 3)
