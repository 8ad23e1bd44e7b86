"""Finds equally spaced rows, such as planks or courses, which need not repeat along themselves.

Lengths are in surveyed pixels. A *profile* is the correlation at each whole shift across the rows.
"""

import math

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.study.lattice.checks import EVEN_RATIO, required_correlation
from quiltcli.study.lattice.correlation import CueCorrelation
from quiltcli.study.lattice.peaks import parabola_offset

MIN_PERIOD = 3  # anything finer is grain
MIN_ALONG_ROWS = 0.8  # of the required correlation, that shifts along the rows must reach
MIN_PROFILE_LENGTH = 6
MIN_SHIFTS_PER_LINE = 6  # the profile ends where no more than this many shifts count in a value

# The periods that are tried:
PERIOD_RATIO = 1.002  # from one to the next
MIN_REPEATS = 2.02  # of the longest in the profile
MAX_MULTIPLES = 24  # of each, at which it is scored
NEARLY_BEST = 0.8  # of the best score: the shortest period that does so well is the rows' own,
PEAK_WIDTH = 40  # once moved to the best of this many that follow it

MAX_DRIFT = 0.6  # from the furthest peak, before the period is refitted: over a peak's uncertainty


def find_rows(correlation: CueCorrelation, grain: Array) -> Array | None:
    """Return the (1, 2) shift from a row to the next, if there are rows along the unit `grain`."""
    required = required_correlation(correlation)
    distances = np.linspace(0.2, 0.8, 24)[:, None] * correlation.reach.min()
    if correlation.mean(distances * grain).max() < MIN_ALONG_ROWS * required:
        return None
    normal = grain[::-1] * (1, -1)
    if normal[abs(normal).argmax()] <= 0:
        normal = -normal
    along_rows = np.concatenate([-distances, distances]) * 0.7 * grain
    profile = _profile(correlation, normal, along_rows)
    if profile is None:
        return None

    period, heights = _best_period(profile)
    if len(heights) < 2 or heights.mean() < max(required, EVEN_RATIO * profile[0]):
        return None
    if heights.min() < EVEN_RATIO * heights.mean():  # a row is missing
        return None
    return normal[None] * _fitted_period(profile, period)


def _profile(correlation: CueCorrelation, normal: Array, along_rows: Array) -> Array | None:
    """Return the profile along `normal`, averaged over the shifts `along_rows`, if long enough.

    It is that of the cue which correlates best along the rows.
    """
    max_length = int((correlation.reach / np.maximum(abs(normal), 1e-9)).min()) - 1
    shifts = np.arange(max_length)[:, None, None] * normal + along_rows
    inside = correlation.inside(shifts)
    counts = inside.sum(axis=1)
    length = np.count_nonzero(counts > MIN_SHIFTS_PER_LINE)
    if length < MIN_PROFILE_LENGTH:
        return None
    profiles = np.where(inside, correlation.at(shifts), 0).sum(axis=2) / np.maximum(counts, 1)
    return profiles[profiles[:, 0].argmax(), :length]


def _best_period(profile: Array) -> tuple[float, Array]:
    """Return the shortest period at whose multiples the profile is high, and its heights there."""
    length = len(profile)
    count = int(math.log(max(length / MIN_REPEATS / MIN_PERIOD, 1), PERIOD_RATIO)) + 1
    periods = np.array([MIN_PERIOD * PERIOD_RATIO**k for k in range(count)]).round(4)
    multiples = periods[:, None] * np.arange(1, MAX_MULTIPLES + 1)
    inside = multiples < length - 1
    heights = np.where(inside, np.interp(multiples, np.arange(length), profile), 0)
    scores = heights.sum(axis=1) / np.maximum(inside.sum(axis=1), 1)
    first = int(np.argmax(scores >= NEARLY_BEST * scores.max()))
    best = first + int(scores[first : first + PEAK_WIDTH].argmax())
    return float(periods[best]), heights[best, inside[best]]


def _fitted_period(profile: Array, period: float) -> float:
    """Return the period fitted to the profile's peaks, if `period` drifts away from them.

    The best score can lie beside the peaks, where one more of them is counted.
    """
    last = len(profile) - 2  # the last index that has a neighbour on each side
    multiples = np.arange(1, int(last / period) + 1)
    windows = np.rint(multiples * period).astype(int)[:, None] + np.arange(-1, 2)
    tops = windows[np.arange(len(windows)), profile[windows.clip(1, last)].argmax(axis=1)]
    inner = tops.clip(1, last)
    peaks = tops + parabola_offset(profile[inner - 1], profile[inner], profile[inner + 1])
    fitted = float((peaks * multiples).sum() / max((multiples * multiples).sum(), 1)) or period
    return fitted if abs(fitted - period) * len(multiples) > MAX_DRIFT else period
