"""Finds a sample's lattice: two vectors, or only its rows, or none."""

import numpy as np

from quiltcli.raster.arrays import Array, dilate
from quiltcli.raster.vectors import norm, vecmat
from quiltcli.study.lattice import Lattice, checks, reduce_basis
from quiltcli.study.lattice.correlation import CueCorrelation
from quiltcli.study.lattice.cues import cues_of, planes_of
from quiltcli.study.lattice.peaks import (
    MIN_PEAK,
    candidate_bases,
    find_peaks,
    fit_basis,
    lattice_shifts,
    nearby_maxima,
    shortest_first,
)
from quiltcli.study.lattice.rows import MIN_PERIOD, find_rows
from quiltcli.study.survey import LATTICE_SIDES, Reduced, Survey, cut_off
from quiltcli.study.turned_down import TurnedDown

MIN_SIDE = 8  # pixels of the sample
MASK_MARGIN = 2  # surveyed pixels around a mask, whose cues draw on what it hides
FINE_WEAVE = 5  # surveyed pixels: a smaller cell may be an alias of a still smaller one
WEAVE_CORNER = 213  # pixels a side, in which such a weave is looked for at full size
DRAWN_CORRELATION = 0.85  # above this, a pattern is as regular as if drawn

# The quick look for a promising peak:
MAX_QUICK_PEAKS = 200
MIN_SHARPNESS = 0.08  # the correlation lost beside it; stains that happen to match are broad
NEARLY_REQUIRED = 0.9  # of the required correlation, that it must reach

DIVISORS = 2, 3, 5, 7, 11, 13  # the numbers of parts that a cell is divided into
WORTH_DIVIDING = 0.3  # of the cell's correlation, at a fraction of it: spares most full checks

# Rounding a vector to whole pixels, of the sample:
PIXEL_ART_SIDE = 64  # up to this side, a period is taken for whole unless it clearly is not,
PIXEL_ART_ERROR = 0.1  # which is when it is this far off
DRIFT = 0.2  # otherwise, the drift over the whole sample that the survey cannot tell from none,
DRIFT_PER_FACTOR = 0.15  # plus this times the factor that the sample was reduced by

# The play by the shorter vector's length in pixels, since a jog shows more in a smaller cell:
TINY_CELL = 16  # below this there is none, if the vectors are whole
SMALL_CELL = 32  # below this it is 1
PLAY_SHARE = 1 / 64  # from there on it is this share of the length, and at least 2


def find_lattice(survey: Survey) -> Lattice | TurnedDown:
    """Return a sample's lattice, as far as its mask leaves it to be seen."""
    shape = survey.full.shape
    if min(shape) < MIN_SIDE:
        return TurnedDown("it is too small")
    small = survey.within(*LATTICE_SIDES)
    factor = small.factor
    basis, is_drawn = _find_basis(small)
    if _may_hide_fine_weave(basis, factor):
        fine = _fine_weave(survey, factor)
        if fine is not None:
            basis = fine
    if isinstance(basis, TurnedDown):
        return basis

    # Drawn patterns have whole periods, and must keep them to the pixel.
    is_whole = _nearly_whole(basis, max(shape), factor)
    basis = np.where(is_whole, np.rint(basis), basis)
    play = _play(float(norm(basis).min()), bool(is_whole.all()))
    return Lattice.of(basis, min(play, 1) if is_drawn else play)


def _may_hide_fine_weave(basis: Array | TurnedDown, factor: int) -> bool:
    """Return whether reducing the sample by `factor` may have lost or aliased a small cell."""
    if isinstance(basis, TurnedDown):
        return factor > 2
    return factor > 1 and bool(norm(basis).min() < FINE_WEAVE * factor)


def _fine_weave(survey: Survey, factor: int) -> Array | None:
    """Return the basis of a corner of the sample at full size, if it is too fine for `factor`."""
    basis, _ = _find_basis(cut_off(survey.full, WEAVE_CORNER))
    if isinstance(basis, TurnedDown) or norm(basis).min() >= (FINE_WEAVE + 1) * factor:
        return None
    return basis


def _nearly_whole(basis: Array, side: int, factor: int) -> Array:
    """Return which of the basis's components cannot be told from whole numbers."""
    repeats = side / norm(basis)[:, None]
    drift = abs(basis - np.rint(basis)) * repeats
    if side <= PIXEL_ART_SIDE:
        return drift < PIXEL_ART_ERROR * repeats
    return drift < DRIFT + DRIFT_PER_FACTOR * factor


def _play(shortest: float, is_whole: bool) -> int:
    """Return the pixels by which a patch may be off a lattice whose shorter vector is so long."""
    if shortest >= SMALL_CELL:
        return max(2, round(PLAY_SHARE * shortest))
    if shortest < TINY_CELL and is_whole:
        return 0
    return 1


def _find_basis(small: Reduced) -> tuple[Array | TurnedDown, bool]:
    """Return a basis in the sample's pixels, and whether the pattern is as regular as if drawn."""
    planes = planes_of(small)
    factor = small.factor
    seen = small.usable
    if seen is not None:
        seen = ~dilate(~seen, (MASK_MARGIN, MASK_MARGIN))

    # Most textures end here, with half the cues and so at half the cost.
    correlation = CueCorrelation(cues_of(planes, seen), seen)
    if not _has_promising_peak(correlation):
        return TurnedDown("nothing in it repeats sharply"), False

    grain = correlation.grain()
    correlation.set_cues(cues_of(planes, seen, grain))
    basis = _best_two_vectors(correlation)
    rows = find_rows(correlation, grain)
    if basis is None:
        reason = "its repeats form no grid"
    elif not checks.repeats_throughout(correlation, basis):
        reason = "its grid is too faint, or fades with the distance"
    elif not checks.joints_line_up(correlation, basis, grain, rows):
        reason = "its joints do not line up from course to course"
    else:
        best_mean = correlation.mean(lattice_shifts(correlation, basis)).max()
        return basis * factor, bool(best_mean > DRAWN_CORRELATION)
    if rows is None:
        return TurnedDown(reason), False
    return rows * factor, False


def _has_promising_peak(correlation: CueCorrelation) -> bool:
    """Return whether any distant peak is nearly high enough, and sharp along some axis."""
    peaks = find_peaks(correlation)[:MAX_QUICK_PEAKS]
    peaks = peaks[norm(peaks) > min(8, correlation.reach.min() / 4)]
    # 2 and 5 pixels to each side along each axis, as (distances, peaks, axes, 2).
    offsets = np.array([2, 5])[:, None, None, None] * np.array([(0, 1), (1, 0)])
    after = correlation.at(peaks[:, None] + offsets, correlation.blended)
    before = correlation.at(peaks[:, None] - offsets, correlation.blended)
    beside = np.maximum(after, before).min(axis=(0, 2), initial=1)
    is_sharp = correlation.at(peaks, correlation.blended) - beside > MIN_SHARPNESS
    heights = correlation.at(peaks).max(axis=0, initial=0)
    is_high = heights > NEARLY_REQUIRED * checks.required_correlation(correlation)
    return bool((is_high & is_sharp).any())


def _best_two_vectors(correlation: CueCorrelation) -> Array | None:
    """Return the candidate basis that correlates best, divided down to its smallest cell."""
    best = None
    best_score = MIN_PEAK / 2
    for candidate in candidate_bases(correlation, find_peaks(correlation)):
        basis = fit_basis(correlation, candidate)
        if basis is None:
            continue
        heights = correlation.at(lattice_shifts(correlation, basis), correlation.blended)
        score = float(heights.sum()) / (len(heights) + 0.5)  # few shifts can be lucky
        if len(heights) >= checks.MIN_SHIFTS and score > best_score:
            best = basis
            best_score = score
    if best is None or checks.sliding_loss(correlation, best) < checks.MIN_SLIDING_LOSS:
        return None
    while (finer := _finer_basis(correlation, best)) is not None:
        best = finer
    return reduce_basis(best)


def _finer_basis(correlation: CueCorrelation, basis: Array) -> Array | None:
    """Return a basis with a smaller cell whose lattice holds this one, and does as well."""
    old_shifts = shortest_first(lattice_shifts(correlation, basis))[: checks.NEAREST_SHIFTS]
    old_height = correlation.at(old_shifts, correlation.blended).mean()
    central_points = Lattice.of(basis, 0).near(np.zeros(2), 2)
    for parts in DIVISORS:
        # Each way to divide the cell adds one vector, which is one of these steps over `parts`.
        steps = np.array([*((1, k) for k in range(parts)), (0, 1)])
        new_vectors = vecmat(steps / parts, basis)
        centred_steps = (steps + parts // 2) % parts - parts // 2
        _, heights = nearby_maxima(correlation, vecmat(centred_steps, basis) / parts, 1)
        for k in np.flatnonzero(heights > WORTH_DIVIDING * old_height):
            kept_vector = basis[1] if steps[k, 0] else basis[0]
            finer = reduce_basis(np.array([new_vectors[k], kept_vector]))
            if norm(finer[0]) < MIN_PERIOD:
                continue
            multiples = np.arange(1, parts)[:, None] * new_vectors[k]
            new_shifts = (central_points[:, None] + multiples).reshape(-1, 2)
            if not checks.do_as_well(correlation, new_shifts, old_shifts, checks.FINER_RATIO):
                continue
            fitted = fit_basis(correlation, finer)
            if fitted is None:
                continue
            if checks.sliding_loss(correlation, fitted) > checks.MIN_SLIDING_LOSS:
                return fitted
    return None
