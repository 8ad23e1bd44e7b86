"""Candidate lattices, from the peaks of a sample's likeness to itself."""

from functools import cache
from itertools import product

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.raster.vectors import inverse_2x2, norm, vecmat
from quiltcli.study.lattice import reduced
from quiltcli.study.lattice.likeness import Likeness

PEAKS, REFINED = 8, 5  # so many are paired, and so many pairs fitted; more only cost time
LEAST_PEAK = 0.12  # a lower likeness is noise
LEAST_AREA = 8  # surveyed pixels of a cell; a smaller one is grain
OWN_PEAK = 2.5  # the radius of the peak at no shift
MOST_POINTS = 12  # lattice steps each way
STEPS = np.array([s for s in product(range(-MOST_POINTS, MOST_POINTS + 1), repeat=2) if s > (0, 0)])
STEPS_AWAY = abs(STEPS).max(axis=1)


def peaks_of(likeness: Likeness) -> Array:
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
    return shifts[norm(shifts) > OWN_PEAK]


def points_of(likeness: Likeness, basis: Array, steps: Array = STEPS) -> tuple[Array, Array]:
    """Half of a lattice's steps and its shifts, without the origin."""
    shifts = vecmat(steps, basis)
    near = (abs(shifts) < likeness.reach).all(axis=1)
    inside = likeness.inside(shifts[near])
    return steps[near][inside], shifts[near][inside]


@cache
def _nearest_first(radius: int) -> Array:
    offsets = np.indices((2 * radius + 1,) * 2).reshape(2, -1).T - radius
    return offsets[np.argsort(norm(offsets), kind="stable")]


def summits(likeness: Likeness, shifts: Array, radius: int) -> tuple[Array, Array]:
    """The highest point near each shift, to a fraction of a pixel, and its height."""
    values = likeness.blended
    places = np.rint(shifts).astype(np.int64)[:, None] + (likeness.reach + _nearest_first(radius))
    places = np.minimum(np.maximum(places, 1), 2 * likeness.reach - 1)
    best = values[places[..., 0], places[..., 1]].argmax(axis=1)
    y, x = places[np.arange(len(places)), best].T
    found, top = np.column_stack([y, x]) - likeness.reach + 0.0, values[y, x].astype(np.float64)
    for axis, (v, u) in enumerate(((1, 0), (0, 1))):
        before, after = values[y - v, x - u], values[y + v, x + u]
        found[:, axis] += np.clip(
            (after - before) / np.maximum(4 * top - 2 * (before + after), 1e-9), -0.5, 0.5
        )
    return found, top


def refined(likeness: Likeness, basis: Array) -> Array | None:
    """Fit the basis to the peaks, from the near ones out to the furthest."""
    for most in (1, 2, 4, MOST_POINTS):
        if _area(basis) < LEAST_AREA:
            return None
        steps, shifts = points_of(likeness, basis := reduced(basis), STEPS[most >= STEPS_AWAY])
        found, heights = summits(likeness, shifts, 2 if norm(basis[0]) > 16 else 1)
        weighted = (
            steps * (np.maximum(heights, 0) ** 2 * likeness.at(shifts, likeness.share))[:, None]
        )
        normal, moments = (
            (weighted[:, :, None] * each[:, None]).sum(axis=0) for each in (steps, found)
        )
        if normal[0, 0] * normal[1, 1] - normal[0, 1] ** 2 < 1e-9:
            return None
        basis = vecmat(inverse_2x2(normal), moments)
    return basis if _area(basis) >= LEAST_AREA else None


def guesses(likeness: Likeness, peaks: Array) -> list[Array]:
    """Bases made of two peaks, first those whose sums and differences are peaks too."""
    # Along a line of the pattern all shifts do well, and would crowd out the rest.
    aside = abs(peaks[:, 0] * peaks[0, 1] - peaks[:, 1] * peaks[0, 0]) > 2 * norm(peaks[0])
    pairs = product(peaks[:PEAKS], peaks[aside][:PEAKS])
    wide = (np.array(p) for p in pairs if _area(np.array(p)) > 2 * max(map(norm, p)))
    bases = list({tuple(sorted(map(tuple, b.tolist()))): b for b in map(reduced, wide)}.values())
    if not bases:
        return []
    steps = np.array([(1, 0), (0, 1), (1, 1), (1, -1), (2, 0), (0, 2), (2, -1), (1, -2)])
    shifts = np.concatenate([vecmat(steps, basis) for basis in bases])
    inside = likeness.inside(shifts).reshape(len(bases), -1)
    heights = summits(likeness, shifts, 1)[1].reshape(inside.shape)
    scores = (heights * inside).sum(axis=1) / (inside.sum(axis=1) + 0.5)
    best = np.argsort(-scores, kind="stable")[:REFINED]
    return [bases[k] for k in best if scores[k] > 0.8 * LEAST_PEAK]


def _area(basis: Array) -> float:
    return abs(float(basis[0, 0] * basis[1, 1] - basis[0, 1] * basis[1, 0]))
