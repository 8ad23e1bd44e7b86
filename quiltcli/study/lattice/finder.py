"""Finding a sample's lattice: two vectors, or only its rows, or none."""

import math

import numpy as np

from quiltcli.raster.arrays import Array, dilate, shape_of
from quiltcli.raster.vectors import norm, vecmat
from quiltcli.study.lattice import Lattice, reduced, trials
from quiltcli.study.lattice.likeness import (
    SURVEYED_SIDE,
    Likeness,
    cues_of,
    planes_of,
    survey_factor,
)
from quiltcli.study.lattice.peaks import LEAST_PEAK, guesses, peaks_of, points_of, refined, summits
from quiltcli.study.lattice.trials import EVEN, FINER, LEAST_CONTRAST, LEAST_SHIFTS, NEAREST
from quiltcli.study.turned_down import TurnedDown

SHARP = 0.08  # by which a peak falls off beside it; stains that happen to match are broad
CRISP = 0.85  # the likeness of a pattern that is as regular as if drawn
FINE_WEAVE = 5  # surveyed pixels: a smaller cell may be an alias of a still smaller one
PIXEL_ART = 64  # the side up to which a period is taken for whole, unless it clearly is not
DRIFT, DRIFT_A_FACTOR = 0.2, 0.15  # pixels over the sample that the survey cannot tell from none
ASTRAY = 0.6  # surveyed pixels from the furthest peak: more than the peak's own uncertainty
PLAY_SHARE, SMALL_CELL, TINY_CELL = 1 / 64, 32, 16  # a jog shows more, the smaller the cell
LEAST_PERIOD = 3  # surveyed pixels; anything finer is grain
WORTH_DIVIDING = 0.3  # of the cell's likeness, at a fraction of it: spares most full trials
NEARLY = 0.8  # of the best score: the shortest spacing that does so well is the rows' own
LEAST_LINES = 6  # of the likeness, that make a profile across the rows


def find_lattice(features: Array, usable: Array | None) -> Lattice | TurnedDown:
    if min(shape_of(features)) < 8:
        return TurnedDown("it is too small")
    factor = survey_factor(shape_of(features))
    found, crisp = _search(features, usable, factor)
    shortest = 0.0 if isinstance(found, TurnedDown) else norm(found).min()
    if factor > (1 if shortest else 2) and shortest < FINE_WEAVE * factor:
        # A fine weave is lost in the reduced sample, so a part is tried at full size.
        part = slice(SURVEYED_SIDE * 2 // 3)
        fine, _ = _search(features[part, part], None if usable is None else usable[part, part], 1)
        if not isinstance(fine, TurnedDown) and norm(fine).min() < (FINE_WEAVE + 1) * factor:
            found = fine
    if isinstance(found, TurnedDown):
        return found
    repeats = (side := max(shape_of(features))) / norm(found)[:, None]
    # Drawn patterns have whole periods, and must keep them to the pixel.
    slack = 0.1 * repeats if side <= PIXEL_ART else DRIFT + DRIFT_A_FACTOR * factor
    whole = abs(found - np.rint(found)) * repeats < slack
    found = np.where(whole, np.rint(found), found)
    shortest = float(norm(found).min())
    play = int(shortest >= TINY_CELL or not whole.all())
    play = max(2, round(PLAY_SHARE * shortest)) if shortest >= SMALL_CELL else play
    return Lattice.of(found, min(play, 1) if crisp else play)


def _search(features: Array, usable: Array | None, factor: int) -> tuple[Array | TurnedDown, bool]:
    """A basis, and whether the pattern is as regular as if drawn."""
    planes, seen = planes_of(features, factor), None
    if usable is not None:
        seen = usable[::factor, ::factor][: len(planes[0]), : planes[0].shape[1]]
        seen = ~dilate(~seen, (2, 2))
    # Most textures end here, at half the cost.
    if not _promising(likeness := Likeness(cues_of(planes, seen), seen)):
        return TurnedDown("nothing in it repeats sharply"), False
    likeness.compare(cues_of(planes, seen, grain := likeness.grain()))
    basis, rows = _two_vectors(likeness, peaks_of(likeness)), _rows(likeness, grain)
    if basis is None:
        reason = "its repeats form no grid"
    elif not trials.holds(likeness, basis):
        reason = "its grid is too faint, or fades with the distance"
    elif not trials.bonds(likeness, basis, grain, rows):
        reason = "its joints do not line up from course to course"
    else:
        return basis * factor, bool(likeness.mean(points_of(likeness, basis)[1]).max() > CRISP)
    return TurnedDown(reason) if rows is None else rows * factor, False


def _promising(likeness: Likeness) -> bool:
    """Whether any distant peak is sharp, and nearly high enough."""
    peaks = peaks_of(likeness)[:200]
    peaks = peaks[norm(peaks) > min(8, likeness.reach.min() / 4)]
    around = peaks[:, None] + np.array([2, 5])[:, None, None, None] * np.array([(0, 1), (1, 0)])
    mirrored = 2 * peaks[:, None] - around
    sides = np.maximum(*(likeness.at(each, likeness.blended) for each in (around, mirrored)))
    drops = likeness.at(peaks, likeness.blended) - sides.min(axis=(0, 2), initial=1)
    strong = likeness.at(peaks).max(axis=0, initial=0) > 0.9 * trials.beyond_chance(likeness)
    return bool((strong & (drops > SHARP)).any())


def _two_vectors(likeness: Likeness, peaks: Array) -> Array | None:
    best, best_score = None, LEAST_PEAK / 2
    for guess in guesses(likeness, peaks) if len(peaks) > 1 else ():
        if (basis := refined(likeness, guess)) is not None:
            heights = likeness.at(points_of(likeness, basis)[1], likeness.blended)
            score = float(heights.sum()) / (len(heights) + 0.5)  # few shifts can be lucky
            if len(heights) >= LEAST_SHIFTS and score > best_score:
                best, best_score = basis, score
    if best is None or trials.slides(likeness, best) < LEAST_CONTRAST:
        return None
    while (finer := _finer(likeness, best)) is not None:
        best = finer
    return reduced(best)


def _finer(likeness: Likeness, basis: Array) -> Array | None:
    """A lattice with a smaller cell that holds this one, and does as well in every cue."""
    shifts, around = points_of(likeness, basis)[1], Lattice.of(basis, 0).near(np.zeros(2), 2)
    shifts = shifts[np.argsort(norm(shifts), kind="stable")[:NEAREST]]
    usual = likeness.at(shifts, likeness.blended).mean()
    for parts in (2, 3, 5, 7, 11, 13):
        steps = np.array([*((1, k) for k in range(parts)), (0, 1)])
        extras = vecmat(steps / parts, basis)
        nearest = vecmat((steps + parts // 2) % parts - parts // 2, basis) / parts
        for k in np.flatnonzero(summits(likeness, nearest, 1)[1] > WORTH_DIVIDING * usual):
            new = (around[:, None] + np.arange(1, parts)[:, None] * extras[k]).reshape(-1, 2)
            finer = reduced(np.array([extras[k], basis[int(k < parts)]]))
            if norm(finer[0]) >= LEAST_PERIOD and trials.as_good(likeness, new, shifts, FINER):
                fitted = refined(likeness, finer)
                if fitted is not None and trials.slides(likeness, fitted) > LEAST_CONTRAST:
                    return fitted
    return None


def _rows(likeness: Likeness, direction: Array) -> Array | None:
    """Equally spaced lines along the grain."""
    along = np.linspace(0.2, 0.8, 24)[:, None] * likeness.reach.min()
    if likeness.mean(along * direction).max() < NEARLY * trials.beyond_chance(likeness):
        return None
    normal = direction[::-1] * (1, -1)
    normal = normal if normal[abs(normal).argmax()] > 0 else -normal
    extent = int((likeness.reach / np.maximum(abs(normal), 1e-9)).min()) - 1
    sideways = np.concatenate([-along, along]) * 0.7 * direction
    shifts = np.arange(extent)[:, None, None] * normal + sideways
    weights = likeness.inside(shifts)
    extent = int(np.count_nonzero(weights.sum(axis=1) > LEAST_LINES))
    profiles = (likeness.at(shifts) * weights).sum(axis=2) / np.maximum(weights.sum(axis=1), 1)
    if extent < LEAST_LINES:
        return None
    profile = profiles[profiles[:, 0].argmax(), :extent]
    count = int(math.log(max(extent / 2.02 / LEAST_PERIOD, 1), 1.002)) + 1
    periods = np.array([LEAST_PERIOD * 1.002**k for k in range(count)]).round(4)
    multiples = periods[:, None] * np.arange(1, 25)
    counted = multiples < extent - 1
    heights = np.interp(multiples, np.arange(extent), profile) * counted
    scores = heights.sum(axis=1) / np.maximum(counted.sum(axis=1), 1)
    first = int(np.argmax(scores >= NEARLY * scores.max()))
    best = first + int(scores[first : first + 40].argmax())
    heights = heights[best, counted[best]]
    if len(heights) < 2 or heights.mean() < max(trials.beyond_chance(likeness), EVEN * profile[0]):
        return None
    if heights.min() < EVEN * heights.mean():
        return None
    return normal[None] * _on_summits(profile, float(periods[best]))


def _on_summits(profile: Array, period: float) -> float:
    """The best score can lie beside the peaks, where one more of them is counted."""
    counts = np.arange(1, int((len(profile) - 2) / period) + 1)
    near = np.rint(counts * period).astype(int)[:, None] + np.arange(-1, 2)
    tops = near[np.arange(len(near)), profile[near.clip(1, len(profile) - 2)].argmax(axis=1)]
    before, at, after = (profile[tops.clip(1, len(profile) - 2) + k] for k in (-1, 0, 1))
    tops = tops + np.clip(
        (after - before) / np.maximum(4 * at - 2 * (before + after), 1e-9), -0.5, 0.5
    )
    fitted = float((tops * counts).sum() / max((counts * counts).sum(), 1)) or period
    return fitted if abs(fitted - period) * len(counts) > ASTRAY else period
