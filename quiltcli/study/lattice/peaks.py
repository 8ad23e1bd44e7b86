"""Finds the peaks of a sample's autocorrelation, and fits candidate lattices to them.

Lengths are in surveyed pixels. A *step* is a lattice point in whole multiples of the basis.
"""

from functools import cache
from itertools import product

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.raster.vectors import inverse_2x2, norm, vecmat
from quiltcli.study.lattice import cell_area, reduce_basis
from quiltcli.study.lattice.correlation import CueCorrelation

MIN_PEAK = 0.12  # a lower correlation is noise
MIN_CANDIDATE_SCORE = 0.8 * MIN_PEAK  # the mean height at a candidate's nearest points
CENTRAL_PEAK_RADIUS = 2.5  # of the peak at the zero shift
MIN_CELL_AREA = 8  # a smaller cell is grain
MIN_CELL_WIDTH = 2  # two peaks nearer than this to one line through the origin span no cell
LONG_VECTOR = 16  # beyond this length, peaks are looked for within 2 pixels instead of 1

# More of these only cost time:
MAX_PAIRED_PEAKS = 8
MAX_CANDIDATES = 5

MAX_STEP = 12  # along each vector, either way
# One of each pair of opposite steps, since the autocorrelation is the same at both.
STEPS = np.array([s for s in product(range(-MAX_STEP, MAX_STEP + 1), repeat=2) if s > (0, 0)])
STEP_SIZES = abs(STEPS).max(axis=1)
NEAREST_STEPS = np.array([(1, 0), (0, 1), (1, 1), (1, -1), (2, 0), (0, 2), (2, -1), (1, -2)])


def find_peaks(correlation: CueCorrelation) -> Array:
    """Return the (n, 2) shifts of the local maxima, the most prominent first.

    Of each opposite pair, it is the one that points down, or else right.
    """
    values = correlation.blended
    inner = values[1:-1, 1:-1]
    centre_row, centre_column = correlation.reach - 1  # in `inner`
    is_high = inner > MIN_PEAK
    is_high[:centre_row] = False
    is_high[centre_row, : centre_column + 2] = False
    y, x = np.nonzero(is_high)
    for dy, dx in product(range(3), repeat=2):
        not_lower = values[y + dy, x + dx] <= inner[y, x]
        y = y[not_lower]
        x = x[not_lower]
    shifts = np.column_stack([y, x]) + 1.0 - correlation.reach
    prominence = inner[y, x] * np.sqrt(correlation.overlap[y + 1, x + 1])
    shifts = shifts[np.argsort(-prominence.round(6), kind="stable")]
    return shifts[norm(shifts) > CENTRAL_PEAK_RADIUS]


def candidate_bases(correlation: CueCorrelation, peaks: Array) -> list[Array]:
    """Return bases made of two peaks, first those whose sums and differences are peaks too."""
    bases = _bases_from_pairs(peaks) if len(peaks) > 1 else []
    if not bases:
        return []
    shifts = np.concatenate([vecmat(NEAREST_STEPS, basis) for basis in bases])
    inside = correlation.inside(shifts).reshape(len(bases), -1)
    _, heights = nearby_maxima(correlation, shifts, 1)
    totals = np.where(inside, heights.reshape(inside.shape), 0).sum(axis=1)
    scores = totals / (inside.sum(axis=1) + 0.5)  # few shifts can be lucky
    best = np.argsort(-scores, kind="stable")[:MAX_CANDIDATES]
    return [bases[k] for k in best if scores[k] > MIN_CANDIDATE_SCORE]


def _bases_from_pairs(peaks: Array) -> list[Array]:
    """Return the distinct reduced bases that pairs of the most prominent peaks span."""
    # Along a line of the pattern all shifts do well, and would crowd out the rest. So the second
    # of each pair lies off the line through the first peak.
    areas = abs(peaks[:, 0] * peaks[0, 1] - peaks[:, 1] * peaks[0, 0])
    off_line = peaks[areas > MIN_CELL_WIDTH * norm(peaks[0])]
    bases = {}
    for first, second in product(peaks[:MAX_PAIRED_PEAKS], off_line[:MAX_PAIRED_PEAKS]):
        pair = np.array([first, second])
        if cell_area(pair) > MIN_CELL_WIDTH * max(norm(first), norm(second)):
            basis = reduce_basis(pair)
            bases[tuple(sorted(map(tuple, basis.tolist())))] = basis
    return list(bases.values())


def fit_basis(correlation: CueCorrelation, basis: Array) -> Array | None:
    """Return the basis fitted to the peaks by weighted least squares, or None if it degenerates.

    It is fitted to the near peaks first, so that it then predicts the far ones well enough.
    """
    for max_step in (1, 2, 4, MAX_STEP):
        if cell_area(basis) < MIN_CELL_AREA:
            return None
        basis = reduce_basis(basis)
        steps, shifts = lattice_points(correlation, basis, STEPS[max_step >= STEP_SIZES])
        radius = 2 if norm(basis[0]) > LONG_VECTOR else 1
        peaks, heights = nearby_maxima(correlation, shifts, radius)
        weights = np.maximum(heights, 0) ** 2 * correlation.at(shifts, correlation.overlap)
        weighted_steps = (steps * weights[:, None])[:, :, None]
        normal_matrix = (weighted_steps * steps[:, None]).sum(axis=0)
        moments = (weighted_steps * peaks[:, None]).sum(axis=0)
        if normal_matrix[0, 0] * normal_matrix[1, 1] - normal_matrix[0, 1] ** 2 < 1e-9:
            return None
        basis = vecmat(inverse_2x2(normal_matrix), moments)
    return basis if cell_area(basis) >= MIN_CELL_AREA else None


def lattice_points(
    correlation: CueCorrelation, basis: Array, steps: Array = STEPS
) -> tuple[Array, Array]:
    """Return those of the (n, 2) `steps` that compare enough of the sample, and their shifts."""
    shifts = vecmat(steps, basis)
    within_reach = (abs(shifts) < correlation.reach).all(axis=1)
    inside = correlation.inside(shifts[within_reach])
    return steps[within_reach][inside], shifts[within_reach][inside]


def lattice_shifts(correlation: CueCorrelation, basis: Array) -> Array:
    """Return a lattice's (n, 2) shifts that compare enough of the sample, without opposites."""
    return lattice_points(correlation, basis)[1]


def nearby_maxima(correlation: CueCorrelation, shifts: Array, radius: int) -> tuple[Array, Array]:
    """Return the sub-pixel maximum within `radius` of each shift, and its height."""
    values = correlation.blended
    reach = correlation.reach
    windows = np.rint(shifts).astype(np.int64)[:, None] + (reach + _window_offsets(radius))
    windows = np.minimum(np.maximum(windows, 1), 2 * reach - 1)
    best = values[windows[..., 0], windows[..., 1]].argmax(axis=1)
    y, x = windows[np.arange(len(windows)), best].T
    heights = values[y, x].astype(np.float64)
    peaks = (np.column_stack([y, x]) - reach).astype(np.float64)
    peaks[:, 0] += parabola_offset(values[y - 1, x], heights, values[y + 1, x])
    peaks[:, 1] += parabola_offset(values[y, x - 1], heights, values[y, x + 1])
    return peaks, heights


def parabola_offset(before: Array, at: Array, after: Array) -> Array:
    """Return where the parabola through three adjacent values peaks, from -0.5 to 0.5."""
    return np.clip((after - before) / np.maximum(4 * at - 2 * (before + after), 1e-9), -0.5, 0.5)


def shortest_first(shifts: Array) -> Array:
    """Return (n, 2) shifts in order of their length."""
    return shifts[np.argsort(norm(shifts), kind="stable")]


@cache
def _window_offsets(radius: int) -> Array:
    """Return the (n, 2) offsets in a square window, nearest first, so that those win ties."""
    side = 2 * radius + 1
    return shortest_first(np.indices((side, side)).reshape(2, -1).T - radius)
