"""Basins of the joints' depth, merged into regions across their shallowest borders."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from quiltcli.raster.arrays import Array, Wrap
from quiltcli.records import Record
from quiltcli.study.pieces._kernels import basins, sums_of


class Borders(NamedTuple):
    first: Array
    second: Array
    depth: Array  # summed along it
    length: Array

    @property
    def mean(self) -> Array:
        return self.depth / self.length

    def between(self, regions: Array) -> "Borders":
        """Those that are left when each side is put in its region."""
        a, b = regions[self.first], regions[self.second]
        apart, count = a != b, len(regions)
        keys, which = np.unique(
            (np.minimum(a, b) * count + np.maximum(a, b))[apart], return_inverse=True
        )
        sums = (np.bincount(which, each[apart], len(keys)) for each in (self.depth, self.length))
        return Borders(keys // count, keys % count, *sums)

    def only(self, kept: Array) -> "Borders":
        return Borders(*(each[kept] for each in self))

    def total(self, values: Array, count: int) -> Array:
        return np.bincount(self.first, values, count) + np.bincount(self.second, values, count)


class Shapes(NamedTuple):
    """For each region."""

    area: Array
    middle: Array  # (n, 2), of pixels' indices
    spread: Array  # (n, 3): the second moments yy, yx and xx
    depth: Array  # the mean

    @property
    def sides(self) -> Array:
        """Of the upright rectangle with that area and those proportions."""
        slender = np.sqrt(np.sqrt(self.spread[:, 0] / self.spread[:, 2]))
        return np.sqrt(self.area)[:, None] * np.column_stack([slender, 1 / slender])

    def transposed(self) -> "Shapes":
        return self._replace(middle=self.middle[:, ::-1], spread=self.spread[:, ::-1])

    def usual(self, values: Array) -> float:
        """The median over the area."""
        order = np.argsort(values, kind="stable")
        shares = np.cumsum(self.area[order])
        return float(values[order[np.searchsorted(shares, shares[-1] / 2)]])

    @property
    def compactness(self) -> Array:
        """1 for any parallelogram, a little more if it is rounded, and less for a ragged shape."""
        yy, yx, xx = self.spread.T
        return self.area / (12 * np.sqrt(np.maximum(yy * xx - yx * yx, 1e-9)))


class Regions(Record):
    basins: Array  # each pixel's
    sums: Array  # each basin's moments
    wrap: Wrap
    raw: Borders  # between basins
    of: Array  # each basin's region
    borders: Borders  # between regions

    @classmethod
    def flooded(cls, depth: Array, wrap: Wrap) -> Self:
        labels, parts = basins(depth), []
        for axis, wraps in enumerate(wrap):
            beside, deep = (np.roll(each, -1, axis) for each in (labels, depth))
            apart = labels != beside
            apart.swapaxes(0, axis)[-1] &= wraps
            at = np.flatnonzero(apart)
            parts.append(
                [labels.take(at), beside.take(at), np.maximum(depth.take(at), deep.take(at))]
            )
        first, second, deep = np.concatenate(parts, axis=1)
        sums = sums_of(labels, depth)
        own = np.arange(len(sums))
        borders = Borders(first, second, deep, np.ones(len(deep))).between(own)
        return cls(labels, sums, wrap, borders, own, borders)

    def __len__(self) -> int:
        return int(self.of.max()) + 1

    def transposed(self) -> Self:
        sums = self.sums[:, [0, 2, 1, 5, 4, 3, 6]]
        return replace(self, basins=self.basins.T, sums=sums, wrap=self.wrap[::-1])

    def regrouped(self, groups: Array) -> Self:
        """With any number for each basin's region."""
        of = np.unique(groups, return_inverse=True)[1]
        return replace(self, of=of, borders=self.raw.between(of))

    def joined(self, borders: Borders, movers: Array | None = None) -> Self | None:
        """Each region, or each of the `movers`, joins a neighbour across its shallowest border."""
        own, other = np.concatenate([borders[:2], borders[1::-1]], axis=1)
        ranks = np.tile(np.argsort(np.argsort(borders.mean, kind="stable")), 2)
        order = np.argsort(-ranks, kind="stable")
        order = order if movers is None else order[movers[own[order]]]
        if not len(order):
            return None
        goal = (index := np.arange(len(self))).copy()
        goal[own[order]] = other[order]  # the last, and so the shallowest, stays
        goal = np.where((goal[goal] == index) & (index < goal), index, goal)
        while (goal != (further := goal[goal])).any():
            goal = further
        groups = (np.cumsum(goal == index) - 1)[goal]
        return replace(self, of=groups[self.of], borders=self.borders.between(groups))

    def merged(self, rule: Callable[[Self], tuple[Array, Array | None]]) -> Self:
        """For as long as the rule gives borders to cross, and regions to cross them."""
        regions = self
        while True:
            crossed, movers = rule(regions)
            if (fewer := regions.joined(regions.borders.only(crossed), movers)) is None:
                return regions
            regions = fewer

    @cached_property
    def shapes(self) -> Shapes:
        count, (area, y, x, yy, yx, xx, depth) = len(self), self.sums.T
        own, size = np.column_stack([y, x]) / area[:, None], np.array(self.basins.shape)

        def mean(values: Array) -> Array:
            return np.bincount(self.of, area * values, count) / total

        total, middle = np.bincount(self.of, area, count), np.zeros((count, 2))
        middle[self.of] = own
        for _ in range(2):  # a region may lie across the wrap
            away = own - middle[self.of]
            away -= np.rint(away / size) * size * self.wrap
            middle += (shift := np.column_stack([mean(away[:, 0]), mean(away[:, 1])]))
        (v, u), (oy, ox) = (away - shift[self.of]).T, own.T
        spread = [
            mean(yy / area - oy * oy + v * v) + 1 / 12,
            mean(yx / area - oy * ox + v * u),
            mean(xx / area - ox * ox + u * u) + 1 / 12,
        ]
        return Shapes(total, middle % size, np.column_stack(spread), mean(depth / area))

    @cached_property
    def cropped(self) -> Array:
        """Which regions touch an edge that does not wrap."""
        edges = [self.basins.take([0, -1], axis).ravel() for axis in (0, 1) if not self.wrap[axis]]
        return (
            np.bincount(self.of[np.concatenate([np.empty(0, int), *edges])], minlength=len(self))
            > 0
        )

    @property
    def labels(self) -> Array:
        return self.of.astype(np.int32)[self.basins]
