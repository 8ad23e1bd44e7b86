"""Which flips and turns leave a pattern as it is, and by what shift."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from quiltcli.raster.arrays import MIRROR_X, MIRROR_Y, TRANSPOSE, Array, orient, shape_of
from quiltcli.raster.vectors import norm
from quiltcli.study.lattice import Lattice
from quiltcli.study.lattice.likeness import Likeness, cues_of, planes_of, survey_factor
from quiltcli.study.lattice.trials import SLACK, telling_cues

ALIKE = 0.7  # of the sample's likeness to itself


def orientation_shifts(
    features: Array, lattice: Lattice, orientations: Sequence[int]
) -> dict[int, Array]:
    """For each orientation that the pattern allows, the t with turned(x) like upright(x + t)."""
    found = {0: np.zeros(2)}
    turning = [
        each for each in orientations if each and _keeps(lattice, each, max(shape_of(features)))
    ]
    if not turning:
        return found
    factor = survey_factor(shape_of(features))
    factor = min(factor, max(int(norm(lattice.basis).min() / 6), 1))
    small = Lattice.of(lattice.basis / factor, 0)
    along = lattice.frame[1] if len(lattice.vectors) == 1 else np.array([0, 1])
    grain = along / norm(along)
    cues = cues_of(planes_of(features, factor), None, grain)
    comb = small.near(np.zeros(2), 3)
    if len(lattice.vectors) == 1:
        comb = (comb[:, None] + np.arange(-3, 4)[:, None] * 9 * grain).reshape(-1, 2)
    own = Likeness(cues, None).mean(comb[norm(comb) > 1])
    telling = telling_cues(own)
    # Every shift within one cell, and for rows a few along them.
    rows, columns = (np.arange(-n, n + 1) for n in np.ceil(abs(small.frame).sum(axis=0) / 2))
    cell = np.stack(np.meshgrid(rows, columns), axis=-1).reshape(-1, 2)
    for orientation in turning:
        planes = planes_of(orient(features, orientation), factor)
        likeness = Likeness(cues, None, cues_of(planes, None, grain))
        values = likeness.values[telling].sum(axis=0)
        score = partial(_score, likeness, values, comb)
        likely = cell[np.argsort(-likeness.at(cell, values), kind="stable")[:300]]
        best = likely[score(likely).argmax()]
        # Between whole shifts, by a parabola along each axis.
        for step in np.eye(2):
            before, at, after = score(best + np.arange(-1, 2)[:, None] * step)
            best = best + step * np.clip(
                (after - before) / max(4 * at - 2 * (before + after), 1e-9), -0.5, 0.5
            )
        if telling.any() and (likeness.mean(best + comb) >= ALIKE * own - SLACK)[telling].all():
            found[orientation] = (best * factor).round(3)
    return found


def _score(likeness: Likeness, values: Array, comb: Array, shifts: Array) -> Array:
    points = shifts[:, None] + comb[np.argsort(norm(comb), kind="stable")[:13]]
    weights = likeness.at(points, likeness.share) * likeness.inside(points)
    return (likeness.at(points, values) * weights).sum(axis=1) / (weights.sum(axis=1) + 1e-9)


def _keeps(lattice: Lattice, orientation: int, side: int) -> bool:
    """Whether the turned lattice stays within the play of the upright one, all over the sample."""
    turned = lattice.basis[:, ::-1] if orientation & TRANSPOSE else lattice.basis
    turned = turned * (-1 if orientation & MIRROR_Y else 1, -1 if orientation & MIRROR_X else 1)
    if len(turned) == 1:
        misses = [min(float(norm(turned[0] - sign * lattice.basis[0])) for sign in (1, -1))]
    else:
        misses = list(map(lattice.miss, turned))
    return bool((np.array(misses) * side / norm(turned) <= 2 * lattice.play + 0.5).all())
