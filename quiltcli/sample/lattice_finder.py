"""Finding a sample's lattice. A wrong one is worse than none, so each candidate is put to tests.

The mean likeness over all of a lattice's shifts is the share of a cue that repeats with it.
"""

import math
from collections.abc import Callable
from itertools import product

import numpy as np

from quiltcli.raster.arrays import Array, dilate, shape_of
from quiltcli.sample.lattice import Lattice, inverse, length, reduced, times
from quiltcli.sample.likeness import SURVEYED_SIDE, Likeness, cues_of, planes_of, survey_factor

PEAKS, REFINED = 8, 5
LEAST_PEAK = 0.12
LEAST_SHARE = 0.18  # of some cue, that must repeat
LEAST_CONTRAST = 0.1  # by which sliding the pattern in any direction must lower that
EVEN = 0.5  # the far shifts of a lattice must do this well against the near ones
FINER = 0.75  # a smaller cell's new shifts must do this well against the larger cell's
ACROSS_COURSES = 0.4  # of how well the joints within one course line up
SHARP = 0.08
CRISP = 0.85
DIRECTIONS = (1, 0), (0, 1), (1, 1), (1, -1), (2, -1), (1, -2), (2, 1), (1, 2)
SIDEWAYS = (0, 4), (4, 0), (3, 3), (3, -3)
MOST_POINTS = 12  # lattice steps each way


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
    if not _promising(glance := Likeness(cues_of(planes, seen), seen)):
        return None, False
    likeness = Likeness(cues_of(planes, seen, grain := glance.grain()), seen)
    basis, rows = _two_vectors(likeness, _peaks(likeness)), _rows(likeness, grain)
    if basis is None or not (_holds(likeness, basis) and _bonds(likeness, basis, grain, rows)):
        return None if rows is None else rows * factor, False
    return basis * factor, bool(likeness.mean(_points(likeness, basis)[1]).max() > CRISP)


def _promising(likeness: Likeness) -> bool:
    """Whether any distant peak is sharp. Stains that happen to match give only broad ones."""
    peaks = _peaks(likeness)[:200]
    peaks = peaks[length(peaks) > min(8, likeness.reach.min() / 4)]
    around = peaks[:, None] + np.array([2, 5])[:, None, None, None] * np.array([(0, 1), (1, 0)])
    mirrored = 2 * peaks[:, None] - around
    sides = np.maximum(*(likeness.at(each, likeness.blended) for each in (around, mirrored)))
    drops = likeness.at(peaks, likeness.blended) - sides.min(axis=(0, 2), initial=1)
    strong = likeness.at(peaks).max(axis=0, initial=0) > 0.9 * _beyond_chance(likeness)
    return bool((strong & (drops > SHARP)).any())


def _peaks(likeness: Likeness) -> Array:
    """The shifts that stand out most, of each opposite pair the one that points down."""
    values = likeness.blended
    inner = values[1:-1, 1:-1]
    high = inner > LEAST_PEAK
    high[: likeness.reach[0] - 1] = high[likeness.reach[0] - 1, : likeness.reach[1] + 1] = False
    y, x = np.nonzero(high)
    for v, u in product(range(3), repeat=2):
        keep = values[y + v, x + u] <= inner[y, x]
        y, x = y[keep], x[keep]
    shifts = np.column_stack([y, x]) + 1.0 - likeness.reach
    heights = inner[y, x] * np.sqrt(likeness.share[y + 1, x + 1])
    shifts = shifts[np.argsort(-heights.round(6), kind="stable")]
    return shifts[length(shifts) > 2.5]


def _points(likeness: Likeness, basis: Array) -> tuple[Array, Array]:
    """Half of a lattice's steps and its shifts, without the origin."""
    steps = np.indices((MOST_POINTS + 1, 2 * MOST_POINTS + 1)).reshape(2, -1).T - (0, MOST_POINTS)
    steps = steps[MOST_POINTS + 1 :]
    shifts = times(steps, basis)
    near = (abs(shifts) < likeness.reach).all(axis=1)
    inside = likeness.inside(shifts[near])
    return steps[near][inside], shifts[near][inside]


def _summits(likeness: Likeness, shifts: Array, radius: int) -> tuple[Array, Array]:
    """The highest point near each shift, to a fraction of a pixel, and its height."""
    values, offsets = likeness.blended, np.indices((2 * radius + 1,) * 2).reshape(2, -1).T - radius
    offsets = offsets[np.argsort(length(offsets), kind="stable")]
    places = np.rint(shifts).astype(np.int64)[:, None] + likeness.reach + offsets
    places = np.clip(places, 1, 2 * likeness.reach - 1)
    best = values[places[..., 0], places[..., 1]].argmax(axis=1)
    y, x = places[np.arange(len(places)), best].T
    found, top = np.column_stack([y, x]) - likeness.reach + 0.0, values[y, x].astype(np.float64)
    for axis, (v, u) in enumerate(((1, 0), (0, 1))):
        before, after = values[y - v, x - u], values[y + v, x + u]
        found[:, axis] += np.clip(
            (after - before) / np.maximum(4 * top - 2 * (before + after), 1e-9), -0.5, 0.5
        )
    return found, top


def _refined(likeness: Likeness, basis: Array) -> Array | None:
    """Fit the basis to the peaks, from the near ones out to the furthest."""
    for most in (1, 2, 4, MOST_POINTS):
        if _area(basis) < 8:
            return None
        steps, shifts = _points(likeness, basis := reduced(basis))
        chosen = abs(steps).max(axis=1) <= most
        steps, shifts = steps[chosen], shifts[chosen]
        found, heights = _summits(likeness, shifts, 2 if length(basis[0]) > 16 else 1)
        weighted = (
            steps * (np.maximum(heights, 0) ** 2 * likeness.at(shifts, likeness.share))[:, None]
        )
        normal, moments = (
            (weighted[:, :, None] * each[:, None]).sum(axis=0) for each in (steps, found)
        )
        if normal[0, 0] * normal[1, 1] - normal[0, 1] ** 2 < 1e-9:
            return None
        basis = times(inverse(normal), moments)
    return basis if _area(basis) >= 8 else None


def _guesses(likeness: Likeness, peaks: Array) -> list[Array]:
    """Bases made of two peaks, first those whose sums and differences are peaks too."""
    # Along a line of the pattern all shifts do well, and would crowd out the rest.
    aside = abs(peaks[:, 0] * peaks[0, 1] - peaks[:, 1] * peaks[0, 0]) > 2 * length(peaks[0])
    pairs = product(peaks[:PEAKS], peaks[aside][:PEAKS])
    wide = (np.array(p) for p in pairs if _area(np.array(p)) > 2 * max(map(length, p)))
    bases = list({tuple(sorted(map(tuple, b.tolist()))): b for b in map(reduced, wide)}.values())
    if not bases:
        return []
    steps = np.array([(1, 0), (0, 1), (1, 1), (1, -1), (2, 0), (0, 2), (2, -1), (1, -2)])
    shifts = np.concatenate([times(steps, basis) for basis in bases])
    inside = likeness.inside(shifts).reshape(len(bases), -1)
    heights = _summits(likeness, shifts, 1)[1].reshape(inside.shape)
    scores = (heights * inside).sum(axis=1) / (inside.sum(axis=1) + 0.5)
    return [
        bases[k]
        for k in np.argsort(-scores, kind="stable")[:REFINED]
        if scores[k] > 0.8 * LEAST_PEAK
    ]


def _area(basis: Array) -> float:
    return abs(float(basis[0, 0] * basis[1, 1] - basis[0, 1] * basis[1, 0]))


def _two_vectors(likeness: Likeness, peaks: Array) -> Array | None:
    best, best_score = None, LEAST_PEAK / 2
    for guess in _guesses(likeness, peaks) if len(peaks) > 1 else ():
        if (basis := _refined(likeness, guess)) is not None:
            heights = likeness.at(_points(likeness, basis)[1], likeness.blended)
            score = float(heights.sum()) / (len(heights) + 0.5)  # few shifts can be lucky
            if len(heights) >= 3 and score > best_score:
                best, best_score = basis, score
    if best is None or _slides(likeness, best) < LEAST_CONTRAST:
        return None
    while (finer := _finer(likeness, best)) is not None:
        best = finer
    return reduced(best)


def _along_lines(likeness: Likeness, shifts: Array) -> Array:
    """The mean likeness a little to the side of the shifts, in the direction that keeps most.

    Many materials hold exact copies of a few tiles. Their grain matches at those shifts alone,
    and would pass for the pattern; only long lines still match beside them.
    """
    means = [likeness.mean(np.concatenate([shifts + side, shifts - side])) for side in SIDEWAYS]
    return np.max(means, axis=0)


def _as_good(likeness: Likeness, new: Array, old: Array, share: float) -> bool:
    """Whether `new` shifts keep a `share` of each cue that the `old` ones keep enough of."""

    def passes(measure: Callable[[Likeness, Array], Array], of_others: float) -> bool:
        usual, edges = measure(likeness, old), np.arange(len(likeness.values)) % 4 < 2
        telling = usual > max(0.1, 0.25 * usual.max())
        wanted = np.where(edges, share, of_others) * usual - 0.03
        return bool(telling.any() and (measure(likeness, new) >= wanted)[telling].all())

    return passes(Likeness.mean, 0.85 * share) or (
        length(old).min() > 24 and passes(_along_lines, 0.7 * share)
    )


def _finer(likeness: Likeness, basis: Array) -> Array | None:
    """A lattice with a smaller cell that holds this one, and does as well in every cue."""
    shifts, around = _points(likeness, basis)[1], Lattice.of(basis, 0).near(np.zeros(2), 2)
    shifts = shifts[np.argsort(length(shifts), kind="stable")[:24]]
    usual = likeness.at(shifts, likeness.blended).mean()
    for parts in (2, 3, 5, 7, 11, 13):
        steps = np.array([*((1, k) for k in range(parts)), (0, 1)])
        extras = times(steps / parts, basis)
        nearest = times((steps + parts // 2) % parts - parts // 2, basis) / parts
        for k in np.flatnonzero(_summits(likeness, nearest, 1)[1] > 0.3 * usual):
            new = (around[:, None] + np.arange(1, parts)[:, None] * extras[k]).reshape(-1, 2)
            finer = reduced(np.array([extras[k], basis[int(k < parts)]]))
            if length(finer[0]) >= 3 and _as_good(likeness, new, shifts, FINER):
                refined = _refined(likeness, finer)
                if refined is not None and _slides(likeness, refined) > LEAST_CONTRAST:
                    return refined
    return None


def _slides(likeness: Likeness, basis: Array) -> float:
    """The least that some cue loses when the pattern slides: nothing, along plain rows."""
    shifts = _points(likeness, basis)[1]
    if not len(shifts):
        return 0
    shifts = shifts[np.argsort(length(shifts), kind="stable")[:24]]
    usual, losses = likeness.mean(shifts), []
    for step in DIRECTIONS:
        slid = shifts[:, None] + np.linspace(-0.45, 0.45, 10)[:, None] * times(
            np.array(step), basis
        )
        losses.append((usual - likeness.mean(slid.reshape(-1, 2))).max())
    return float(min(losses))


def _holds(likeness: Likeness, basis: Array) -> bool:
    steps, shifts = _points(likeness, basis)
    usual = likeness.mean(shifts)
    if len(shifts) < 3 or usual.max() < _beyond_chance(likeness):
        return False
    # A perspective loses its likeness with the distance.
    far = likeness.mean(shifts[length(shifts) >= np.median(length(shifts))])
    lines = (steps[:, 0] * b == steps[:, 1] * a for a, b in DIRECTIONS)
    return bool((far >= EVEN * usual)[usual.argmax()]) and all(
        _as_good(likeness, shifts[~line], shifts[line], EVEN) for line in lines if line.any()
    )


def _beyond_chance(likeness: Likeness) -> float:
    return min(max(LEAST_SHARE, 18 / likeness.reach.min()), 0.55)


def _bonds(likeness: Likeness, basis: Array, grain: Array, rows: Array | None) -> bool:
    """Whether the joints line up from course to course.

    Courses of equal bricks repeat along themselves, however they are laid against each other.
    """
    shifts = _points(likeness, basis)[1]
    steps = (
        np.arange(max(3, round(0.3 * float(length(basis[0])))), likeness.reach.min() - 1)[:, None]
        * grain
    )
    steps = steps[likeness.inside(steps)]
    courses = abs(shifts[:, 0] * grain[1] - shifts[:, 1] * grain[0])
    aside = shifts[courses > 2]
    if not (len(steps) and len(aside)):
        return True
    slid = aside[:24, None] + np.linspace(-0.45, 0.45, 10)[:, None] * length(basis[1]) * grain
    joints, ridge = likeness.mean(aside)[1::4], likeness.at(steps)[1::4]
    joints = joints - likeness.mean(slid.reshape(-1, 2))[1::4]
    within = (ridge - np.minimum.accumulate(ridge, axis=1).clip(0, None)).max(axis=1)
    # Among many courses, a few line up by chance.
    skips = rows is not None and courses[courses > 2].min() > 1.5 * length(rows[0])
    return bool(
        joints.max() > max(LEAST_CONTRAST, (FINER if skips else ACROSS_COURSES) * within.max())
    )


def _rows(likeness: Likeness, direction: Array) -> Array | None:
    """Equally spaced lines along the grain."""
    along = np.linspace(0.2, 0.8, 24)[:, None] * likeness.reach.min()
    if likeness.mean(along * direction).max() < 0.8 * _beyond_chance(likeness):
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
        or heights.mean() < max(_beyond_chance(likeness), EVEN * profile[0])
        or heights.min() < EVEN * heights.mean()
    ):
        return None
    return normal[None] * periods[best]
