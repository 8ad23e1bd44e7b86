"""Measures how much of a sample's order another picture has lost.

Both are given as small 8-bit planes at one scale: the luminance, and the relief if there is one.
"""

import math
from itertools import pairwise, product
from typing import NamedTuple, Self

import numpy as np

from quiltcli.raster.arrays import Array, running_sums, shape_of
from quiltcli.raster.threads import map_in_threads
from quiltcli.study.correlation import autocorrelation, less_local_mean
from quiltcli.study.long_edges import straightness

# Shifts, as shares of the sample's side:
NEAREST = 1 / 40  # nearer ones compare an edge with itself
FURTHEST = 0.3

BEST_SHIFT_SHARE = 0.01  # only the shifts at which the sample agrees best count
STRETCHES = np.arange(-6, 7) / 50  # by which a result may have been fitted to its size
BY_CHANCE = 0.05  # the agreement at the best shifts of a sample that has no order
FAINT = 0.2  # a sample with little more agreement than this has little to lose

# Of the side: the scales at which contrast is compared. At finer ones the joints decide it.
SHADING_BLOCKS = 1 / 16, 1 / 8
SHADING_CHANCE = np.array([0.03, 0.06])  # how far contrast differs by chance, at each scale


class Loss(NamedTuple):
    """Shares of a sample's order, from 0 to 1, that another picture lacks."""

    rhythm: float  # of its rows, columns, bond and lines of nails
    straightness: float  # of its long edges
    shading: float  # the change of its contrast over several pieces or patches


class Order(NamedTuple):
    """What was measured of a sample."""

    side: int
    shifts: list[Array]  # for each axis: the (n, 2) shifts at which its edges agree best
    agreements: list[float]  # and how well they do
    straightness: Array  # (axis, plane)
    contrasts: Array

    @classmethod
    def of(cls, planes: Array) -> Self:
        """Measure a sample."""
        side = min(shape_of(planes))
        reach = round(FURTHEST * side)
        grid = np.indices((reach + 1, 2 * reach + 1)).reshape(2, -1).T - (0, reach)
        grid = grid[np.square(grid).sum(axis=1) > (NEAREST * side + 1) ** 2]
        shifts = []
        agreements = []
        for axis in (0, 1):
            values = _at(_self_agreement(planes, axis, side), grid)
            best = np.argsort(-values, kind="stable")[: max(round(BEST_SHIFT_SHARE * len(grid)), 1)]
            shifts.append(grid[best])
            agreements.append(float(values[best].mean()))
        straight = straightness(planes, side, count_hills=True)
        return cls(side, shifts, agreements, straight, _contrasts(planes, side))

    def lost_in(self, planes: Array) -> Loss:
        """Return what a picture of at least the sample's size lacks, on its worse axis."""
        found = map_in_threads(lambda axis: _self_agreement(planes, axis, self.side), (0, 1))
        rhythms = []
        for axis, (shifts, own) in enumerate(zip(self.shifts, self.agreements)):
            scales = 1 + np.array(list(product(STRETCHES, repeat=2)))
            kept = (
                _at(found[axis], np.rint(scales[:, None] * shifts).astype(np.int64))
                .mean(axis=1)
                .max()
            )
            rhythms.append((own - kept - BY_CHANCE) / (own + FAINT))
        straight = straightness(planes, self.side, count_hills=True)
        lost = (self.straightness - straight) / (self.straightness + 0.1)
        ratios = _contrasts(planes, self.side) / self.contrasts
        shading = (1 - np.minimum(ratios, 1 / ratios) - SHADING_CHANCE).max()
        return Loss(
            *(
                round(max(float(each), 0), 3)
                for each in (max(rhythms), lost.mean(axis=1).max(), shading)
            )
        )


def _slopes(plane: Array, axis: int) -> Array:
    """Return the step to the next pixel along an axis, in a picture of the same shape."""
    return np.diff(plane.astype(np.int32), axis=axis, append=plane.take([-1], axis))


def _self_agreement(planes: Array, axis: int, side: int) -> Array:
    """Return how well the edges across an axis agree with themselves at each shift.

    Rows are shifts down, from 0. Columns are shifts across, with 0 in the middle.
    """
    radius = max(side // 32, 1)
    edges = np.zeros(shape_of(planes))
    for plane in np.moveaxis(planes, 2, 0):
        strength = running_sums(abs(_slopes(plane, axis)), 1, 1 - axis, False)
        strength = running_sums(strength, 1, axis, False)  # so that half a pixel does not count
        strength = less_local_mean(strength, radius)
        spread = math.sqrt(int(np.square(strength, dtype=np.int64).sum()) / strength.size)
        edges += np.rint(strength * (16 / max(spread, 1)))
    reach = math.ceil(FURTHEST * side * (1 + STRETCHES[-1])) + 1
    return autocorrelation(edges, (reach, reach))


def _at(agreement: Array, shifts: Array) -> Array:
    """Return the agreement at whole (..., 2) shifts."""
    return agreement[shifts[..., 0], shifts[..., 1] + agreement.shape[1] // 2]


def _contrasts(planes: Array, side: int) -> Array:
    """Return the deviation of the luminance's local mean from a wider one, at a few scales."""
    tones = 16 * planes[..., 0].astype(np.int32)
    means = []
    for share in (SHADING_BLOCKS[0] / 2, *SHADING_BLOCKS):
        # Each blurs the one before, so that it does not matter how a thin joint falls on pixels.
        radius = max(round(share * side / 2), 1)
        sums = running_sums(running_sums(tones, radius, 0, False), radius, 1, False)
        tones = sums // (2 * radius + 1) ** 2
        means.append(tones.astype(np.int64))
    energies = [int(np.square(a - b).sum()) / tones.size for a, b in pairwise(means)]
    return np.sqrt(energies) / 16 + 0.3
