"""Detects bands: a change from one edge of a sample to the other, as in a grass-topped cliff.

A band is a run of lines whose colour or grain stands out from that of the other lines, all along
its length. Levels are those of the 8-bit features.
"""

import math
from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array, running_sums, shape_of
from quiltcli.sample.features import deviation
from quiltcli.study.correlation import autocorrelation
from quiltcli.study.survey import Survey

PARTS = 6  # of each line, which must agree
GRAIN_WEIGHT = 2  # how much a change of grain counts beside one of colour
NARROWEST = 1 / 12  # of the side: lines are averaged over this, so that joints do not count

# By how much a band must stand out. Chance is the deviation between the parts of one line, and
# contrast is the texture's deviation within the bands.
MIN_LEVELS = 6
MIN_OF_LINES = 1.7  # times the deviation of single lines: courses average out, and bands do not
# A bold band passes both of these. A band of leaves on rock scores 3.0 and 0.73. Rough rock
# alone scores 3.4 and 0.6, and so fails the second.
BOLD_OVER_CHANCE = 2.7
BOLD_OVER_CONTRAST = 0.7
# Or a faint one that is beyond doubt.
FAINT_OVER_CHANCE = 6.0
FAINT_OVER_CONTRAST = 0.3

# Lines that correlate so well with those a period on, so many times over, are a pattern's rows.
PERIODIC = 0.4
LEAST_PERIODS = 3


class Bands(NamedTuple):
    """How a sample changes along one axis."""

    found: bool  # whether the change is enough to call bands
    strength: float  # levels by which the boldest run of lines stands out
    profile: Array  # (lines, channels): each line's mean colour and grain, in whole levels


NO_BANDS = Bands(False, 0, np.zeros((0, 0), np.int64))


def find_bands(survey: Survey, axis: int) -> Bands:
    """Return the bands in a sample's colour along `axis`."""
    features = survey.full.colour
    if min(shape_of(features)) < 2 * PARTS:
        return NO_BANDS
    values, weights = _colour_and_grain(survey, axis)
    starts = np.arange(PARTS) * values.shape[1] // PARTS
    sums = np.add.reduceat(values * weights, starts, axis=1)  # (lines, parts, channels)
    counts = np.add.reduceat(weights, starts, axis=1)
    radius = max(round(NARROWEST * len(values) / 2), 1)
    wide_sums = running_sums(sums, radius, 0, False)
    wide_counts = running_sums(counts, radius, 0, False)
    if not wide_counts.any(axis=1).all():  # a whole band is masked
        return NO_BANDS

    bands = wide_sums.sum(axis=1) / wide_counts.sum(axis=1)
    parts = np.where(wide_counts > 0, wide_sums / np.maximum(wide_counts, 1), bands[:, None])
    parts -= bands[:, None]
    parts -= parts.mean(axis=0)  # a change along the lines is no reason for doubt
    line_counts = counts.sum(axis=1)
    lines = np.where(line_counts > 0, sums.sum(axis=1) / np.maximum(line_counts, 1), bands)
    strength = _length(bands - np.median(bands, axis=0)).max()
    chance = np.median(_length(parts))
    contrast = math.sqrt(max(deviation(features) ** 2 - bands[:, :-1].var(axis=0).sum(), 0))
    bold = max(BOLD_OVER_CHANCE * chance, BOLD_OVER_CONTRAST * contrast)
    faint = max(FAINT_OVER_CHANCE * chance, FAINT_OVER_CONTRAST * contrast)
    of_lines = MIN_OF_LINES * math.sqrt(np.square(_length(lines - bands)).mean())
    found = strength > round(max(min(bold, faint), of_lines, MIN_LEVELS), 3)
    found = found and not _is_periodic(lines)
    surveyed = np.arange(features.shape[axis]) * len(lines) // features.shape[axis]
    return Bands(bool(found), float(strength), np.rint(lines).astype(np.int64)[surveyed])


def _is_periodic(lines: Array) -> bool:
    """Whether the lines' colours come back several times, as those of large roof tiles do."""
    changes = np.rint(lines - lines.mean(axis=0)).astype(np.int64)
    correlations = autocorrelation(changes, (len(changes) // LEAST_PERIODS, 0))[:, 0]
    past_a_dip = np.minimum.accumulate(correlations) < 0
    return bool(correlations[past_a_dip].max(initial=0) > PERIODIC)


def _colour_and_grain(survey: Survey, axis: int) -> tuple[Array, Array]:
    """Return a subsample with `axis` first and grain as a last channel, and its weights of 0 or 1.

    Grain is the step to the next pixel along the line. The weights are (rows, columns, 1).
    """
    stride = survey.coarse.factor  # lines are skipped, since their means would have no grain
    usable = survey.full.mask
    image = survey.full.colour.swapaxes(0, axis)
    pixels = image[::stride, :-1:stride].astype(np.int32)
    neighbours = image[::stride, 1::stride].astype(np.int32)
    values = np.dstack([pixels, GRAIN_WEIGHT * abs(pixels - neighbours).max(axis=2)])
    weights = np.ones((*shape_of(values), 1), np.int32)
    if usable is not None:
        weights[..., 0] = usable.swapaxes(0, axis)[::stride, :-1:stride]
    return values, weights


def _length(differences: Array) -> Array:
    """Return the length of differences in colour and grain, rounded alike on every CPU."""
    return np.sqrt(np.square(differences).sum(axis=-1)).round(3)
