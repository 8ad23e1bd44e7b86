"""The tones that span several slabs: gentle shading, a chequer, or the outline of a group."""

import math
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from quiltcli.raster.arrays import Array, Pair
from quiltcli.study.slabs import Slabs

# The correlation of a tone between neighbours:
UNRELATED = 0.2  # up to here the slabs may be shuffled
RELATED = 0.55  # from here each must have the tone of its place
BEYOND_CHANCE = 16  # the square of Student's t, below which it counts as none
ALTERNATING = -0.5  # the correlation in a chequer
MISFIT = 0.6  # the cost of a tone that is one deviation off
CHEQUER_MISFIT = 20  # the same where tones alternate: more than any duplicate costs
NOTICED = 2.0  # levels: a tone that varies less counts as if it varied so much


class Shading(NamedTuple):
    """Each slab's tones, as loud as they are related between neighbours."""

    tones: Array  # (slabs, k); k is 0 if any slab may go anywhere
    periods: Pair  # 2 along an axis on which the tones alternate, and else 1

    @classmethod
    def of(cls, slabs: Slabs, width: float) -> Self:
        """Measure how each tone of a slab follows that of the slab above and the one beside it."""
        tones = slabs.tones - slabs.tones.mean(axis=0)
        variances = np.square(tones).mean(axis=0)
        correlations = []
        for first, second in _neighbours(slabs, width):
            products = (tones[first] * tones[second]).sum(axis=0) / max(len(first), 1)
            r = (products / (variances + 1e-6)).round(3)
            is_real = r * r * max(len(first) - 2, 1) > BEYOND_CHANCE * (1 - r * r)
            correlations.append(r * is_real)
        weights = np.interp(np.abs(correlations).max(axis=0), (UNRELATED, RELATED), (0, MISFIT))
        weights[np.min(correlations, axis=0) < ALTERNATING] = CHEQUER_MISFIT
        gains = np.sqrt(weights / np.maximum(variances, NOTICED**2))
        down, across = (
            2 if (each[weights > 0] < ALTERNATING).any() else 1 for each in correlations
        )
        return cls((tones * gains)[:, weights > 0].round(3), (down, across))

    def models(self, slabs: Slabs, courses: Array, count: int) -> Array:
        """Return the slab that the sample, laid end to end, has at `count` places of `courses`."""
        members = slabs.members
        lefts = slabs.lefts
        width = np.median(slabs.sides[:, 1])
        rows = []
        for each in members:
            # A course of a crop may begin a slab later than the first one does.
            skipped = math.floor((lefts[each[0]] - lefts[0]) / width + 0.1)
            cycle = each[: max(len(each) // self.periods[1] * self.periods[1], 1)]
            rows.append(cycle.take(np.arange(count) - skipped, mode="wrap"))
        return np.array(rows)[courses]

    def misfits(self, offered: Array, models: Array) -> Array:
        """Return the cost of each offered slab for being unlike the model of its place."""
        return np.square(self.tones[offered] - self.tones[models]).sum(axis=-1)


def _neighbours(slabs: Slabs, width: float) -> list[tuple[Array, Array]]:
    """Return the pairs of slabs that lie above each other, and those that lie side by side."""
    lefts = slabs.lefts
    members = slabs.members
    upper = [np.empty(0, np.int64)]
    lower = [np.empty(0, np.int64)]
    for above, below in pairwise(members):
        gaps = abs(np.subtract.outer(lefts[above], lefts[below]))
        touching = gaps.min(axis=1) < 0.6 * width
        upper.append(above[touching])
        lower.append(below[gaps.argmin(axis=1)][touching])
    left = np.flatnonzero(np.diff(slabs.course) == 0)
    return [(np.concatenate(upper), np.concatenate(lower)), (left, left + 1)]
