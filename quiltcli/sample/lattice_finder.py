"""Finding a sample's lattice: two vectors, or only its rows, or none."""

import math

import numpy as np

from quiltcli.raster.arrays import Array, dilate, shape_of
from quiltcli.sample.lattice import Lattice, length, reduced, times
from quiltcli.sample.lattice_peaks import LEAST_PEAK, guesses, peaks_of, points_of, refined, summits
from quiltcli.sample.lattice_trials import (
    EVEN,
    FINER,
    LEAST_CONTRAST,
    as_good,
    beyond_chance,
    bonds,
    holds,
    slides,
)
from quiltcli.sample.likeness import SURVEYED_SIDE, Likeness, cues_of, planes_of, survey_factor

SHARP = 0.08
CRISP = 0.85


def find_lattice(features: Array, usable: Array | None) -> Lattice | None:
    if min(shape_of(features)) < 8:
        return None
    factor = survey_factor(shape_of(features))
    found, crisp = _search(features, usable, factor)
    if factor > (2 if found is None else 1) and (found is None or length(found).min() < 5 * factor):
        # A fine weave is lost in the reduced sample, so a part is tried at full size.
        part = slice(SURVEYED_SIDE * 2 // 3)
        fine, _ = _search(features[part, part], None if usable is None else usable[part, part], 1)
        found = fine if fine is not None and length(fine).min() < 6 * factor else found
    if found is None:
        return None
    repeats = max(shape_of(features)) / length(found)
    # Drawn patterns have whole periods, and must keep them to the pixel.
    slack = (
        0.1 * repeats if max(shape_of(features)) <= 64 else np.full(len(found), 0.2 + 0.15 * factor)
    )
    whole = abs(found - np.rint(found)) * repeats[:, None] < slack[:, None]
    found = np.where(whole, np.rint(found), found)
    shortest = float(length(found).min())
    play = (
        max(2, round(shortest / 64)) if shortest >= 32 else int(shortest >= 16 or not whole.all())
    )
    return Lattice.of(found, min(play, 1) if crisp else play)


def _search(features: Array, usable: Array | None, factor: int) -> tuple[Array | None, bool]:
    """A basis, and whether the pattern is as regular as if drawn."""
    planes, seen = planes_of(features, factor), None
    if usable is not None:
        seen = usable[::factor, ::factor][: len(planes[0]), : planes[0].shape[1]]
        seen = ~dilate(~seen, (2, 2))
    # Most textures end here, at half the cost.
    if not _promising(likeness := Likeness(cues_of(planes, seen), seen)):
        return None, False
    likeness.compare(cues_of(planes, seen, grain := likeness.grain()))
    basis, rows = _two_vectors(likeness, peaks_of(likeness)), _rows(likeness, grain)
    if basis is None or not (holds(likeness, basis) and bonds(likeness, basis, grain, rows)):
        return None if rows is None else rows * factor, False
    return basis * factor, bool(likeness.mean(points_of(likeness, basis)[1]).max() > CRISP)


def _promising(likeness: Likeness) -> bool:
    """Whether any distant peak is sharp. Stains that happen to match give only broad ones."""
    peaks = peaks_of(likeness)[:200]
    peaks = peaks[length(peaks) > min(8, likeness.reach.min() / 4)]
    around = peaks[:, None] + np.array([2, 5])[:, None, None, None] * np.array([(0, 1), (1, 0)])
    mirrored = 2 * peaks[:, None] - around
    sides = np.maximum(*(likeness.at(each, likeness.blended) for each in (around, mirrored)))
    drops = likeness.at(peaks, likeness.blended) - sides.min(axis=(0, 2), initial=1)
    strong = likeness.at(peaks).max(axis=0, initial=0) > 0.9 * beyond_chance(likeness)
    return bool((strong & (drops > SHARP)).any())


def _two_vectors(likeness: Likeness, peaks: Array) -> Array | None:
    best, best_score = None, LEAST_PEAK / 2
    for guess in guesses(likeness, peaks) if len(peaks) > 1 else ():
        if (basis := refined(likeness, guess)) is not None:
            heights = likeness.at(points_of(likeness, basis)[1], likeness.blended)
            score = float(heights.sum()) / (len(heights) + 0.5)  # few shifts can be lucky
            if len(heights) >= 3 and score > best_score:
                best, best_score = basis, score
    if best is None or slides(likeness, best) < LEAST_CONTRAST:
        return None
    while (finer := _finer(likeness, best)) is not None:
        best = finer
    return reduced(best)


def _finer(likeness: Likeness, basis: Array) -> Array | None:
    """A lattice with a smaller cell that holds this one, and does as well in every cue."""
    shifts, around = points_of(likeness, basis)[1], Lattice.of(basis, 0).near(np.zeros(2), 2)
    shifts = shifts[np.argsort(length(shifts), kind="stable")[:24]]
    usual = likeness.at(shifts, likeness.blended).mean()
    for parts in (2, 3, 5, 7, 11, 13):
        steps = np.array([*((1, k) for k in range(parts)), (0, 1)])
        extras = times(steps / parts, basis)
        nearest = times((steps + parts // 2) % parts - parts // 2, basis) / parts
        for k in np.flatnonzero(summits(likeness, nearest, 1)[1] > 0.3 * usual):
            new = (around[:, None] + np.arange(1, parts)[:, None] * extras[k]).reshape(-1, 2)
            finer = reduced(np.array([extras[k], basis[int(k < parts)]]))
            if length(finer[0]) >= 3 and as_good(likeness, new, shifts, FINER):
                fitted = refined(likeness, finer)
                if fitted is not None and slides(likeness, fitted) > LEAST_CONTRAST:
                    return fitted
    return None


def _rows(likeness: Likeness, direction: Array) -> Array | None:
    """Equally spaced lines along the grain."""
    along = np.linspace(0.2, 0.8, 24)[:, None] * likeness.reach.min()
    if likeness.mean(along * direction).max() < 0.8 * beyond_chance(likeness):
        return None
    normal = direction[::-1] * (1, -1)
    normal = normal if normal[abs(normal).argmax()] > 0 else -normal
    extent = int((likeness.reach / np.maximum(abs(normal), 1e-9)).min()) - 1
    sideways = np.concatenate([-along, along]) * 0.7 * direction
    shifts = np.arange(extent)[:, None, None] * normal + sideways
    weights = likeness.inside(shifts)
    extent = int(np.count_nonzero(weights.sum(axis=1) > 6))
    profiles = ((likeness.at(shifts) * weights).sum(axis=2) / np.maximum(weights.sum(axis=1), 1))[
        :, :extent
    ]
    if extent < 6:
        return None
    profile = profiles[profiles[:, 0].argmax()]
    periods = np.array(
        [3 * 1.002**k for k in range(int(math.log(max(extent / 2.02, 3) / 3, 1.002)) + 1)]
    ).round(4)
    multiples = periods[:, None] * np.arange(1, 25)
    counted = multiples < extent - 1
    heights = np.interp(multiples, np.arange(extent), profile) * counted
    scores = heights.sum(axis=1) / np.maximum(counted.sum(axis=1), 1)
    first = int(np.argmax(scores >= 0.8 * scores.max()))
    best = first + int(scores[first : first + 40].argmax())
    heights = heights[best, counted[best]]
    if (
        len(heights) < 2
        or heights.mean() < max(beyond_chance(likeness), EVEN * profile[0])
        or heights.min() < EVEN * heights.mean()
    ):
        return None
    return normal[None] * periods[best]
