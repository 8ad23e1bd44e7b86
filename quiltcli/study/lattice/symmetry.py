"""Finds which flips and turns leave a pattern as it is, and the shift that each then needs."""

from collections.abc import Sequence

import numpy as np

from quiltcli.raster.arrays import MIRROR_X, MIRROR_Y, TRANSPOSE, Array, orient, shape_of
from quiltcli.raster.vectors import norm
from quiltcli.study.lattice import Lattice
from quiltcli.study.lattice.checks import SCATTER, informative_cues
from quiltcli.study.lattice.correlation import CueCorrelation
from quiltcli.study.lattice.cues import cues_of, planes_of
from quiltcli.study.lattice.peaks import parabola_offset, shortest_first
from quiltcli.study.survey import LATTICE_SIDES, Survey, cut_off, factor_within

MIN_SIMILARITY = 0.7  # of the sample's correlation with itself, that a turned copy must reach
MIN_SURVEYED_CELL = 6  # surveyed pixels: the sample is not reduced to a smaller unit cell
ROW_POINT_SPACING = 9  # surveyed pixels between the points that stand for a plain row
MAX_SCORED_SHIFTS = 300  # the highest within a cell, which are then scored on the lattice
SCORING_POINTS = 13  # the lattice points, nearest to the origin, that such a score is a mean over


def orientation_shifts(
    features: Array, lattice: Lattice, orientations: Sequence[int]
) -> dict[int, Array]:
    """Return, for each orientation that the pattern allows, the shift that puts it back in step.

    That is the t, in pixels, for which turned(x) is like upright(x + t). Orientation 0 is always
    there.
    """
    shifts = {0: np.zeros(2)}
    shape = shape_of(features)
    possible = [each for each in orientations if each and _keeps_lattice(lattice, each, max(shape))]
    if not possible:
        return shifts

    max_factor = max(int(norm(lattice.basis).min() / MIN_SURVEYED_CELL), 1)
    factor = min(factor_within(shape, *LATTICE_SIDES), max_factor)
    small_lattice = Lattice.of(lattice.basis / factor, 0)
    along = lattice.frame[1] if len(lattice.vectors) == 1 else np.array([0, 1])
    row_direction = along / norm(along)
    points = _central_points(small_lattice, row_direction)
    candidates = _shifts_in_cell(small_lattice)

    cues = cues_of(_planes(features, factor), None, row_direction)
    own_means = CueCorrelation(cues, None).mean(points[norm(points) > 1])
    informative = informative_cues(own_means)
    needed = MIN_SIMILARITY * own_means - SCATTER
    for orientation in possible:
        turned_planes = _planes(orient(features, orientation), factor)
        correlation = CueCorrelation(cues, None, cues_of(turned_planes, None, row_direction))
        shift = _best_shift(correlation, informative, candidates, points)
        if informative.any() and (correlation.mean(shift + points) >= needed)[informative].all():
            shifts[orientation] = (shift * factor).round(3)
    return shifts


def _planes(features: Array, factor: int) -> list[Array]:
    """Return the planes of some features, reduced by a factor."""
    return planes_of(cut_off(Survey(features).at(factor), 2 * LATTICE_SIDES[0]))


def _keeps_lattice(lattice: Lattice, orientation: int, side: int) -> bool:
    """Return whether the turned lattice stays within the upright one's play over `side` pixels."""
    turned = lattice.basis[:, ::-1] if orientation & TRANSPOSE else lattice.basis
    turned = turned * (-1 if orientation & MIRROR_Y else 1, -1 if orientation & MIRROR_X else 1)
    if len(turned) == 1:
        misses = [min(float(norm(turned[0] - sign * lattice.basis[0])) for sign in (1, -1))]
    else:
        misses = [lattice.distance_to(vector) for vector in turned]
    drifts = np.array(misses) * side / norm(turned)
    return bool((drifts <= 2 * lattice.play + 0.5).all())


def _central_points(lattice: Lattice, row_direction: Array) -> Array:
    """Return the (n, 2) lattice points around the origin; for plain rows, a few along each."""
    points = lattice.near(np.zeros(2), 3)
    if len(lattice.vectors) == 1:
        along_row = np.arange(-3, 4)[:, None] * ROW_POINT_SPACING * row_direction
        points = (points[:, None] + along_row).reshape(-1, 2)
    return points


def _shifts_in_cell(lattice: Lattice) -> Array:
    """Return the (n, 2) whole shifts in the box around one cell that is centred on the origin."""
    down, across = np.ceil(abs(lattice.frame).sum(axis=0) / 2)
    grid = np.meshgrid(np.arange(-down, down + 1), np.arange(-across, across + 1))
    return np.stack(grid, axis=-1).reshape(-1, 2)


def _best_shift(
    correlation: CueCorrelation, informative: Array, candidates: Array, points: Array
) -> Array:
    """Return the sub-pixel shift, near a candidate, at which `informative` cues correlate best."""
    summed = correlation.values[informative].sum(axis=0)
    nearest_points = shortest_first(points)[:SCORING_POINTS]

    def scores(shifts: Array) -> Array:
        """Return the mean correlation over the lattice points, when moved by each shift."""
        moved = shifts[:, None] + nearest_points
        weights = correlation.weights(moved)
        return (correlation.at(moved, summed) * weights).sum(axis=1) / (weights.sum(axis=1) + 1e-9)

    likely = candidates[
        np.argsort(-correlation.at(candidates, summed), kind="stable")[:MAX_SCORED_SHIFTS]
    ]
    best = likely[scores(likely).argmax()]
    for step in np.eye(2):
        before, at, after = scores(best + np.arange(-1, 2)[:, None] * step)
        best = best + step * parabola_offset(before, at, after)
    return best
