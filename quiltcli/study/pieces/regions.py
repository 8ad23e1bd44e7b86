"""A region adjacency graph over the watershed basins of a depth map.

A *basin* is what the watershed gives, and never changes. A *region* is a group of basins. Merging
works on sums over basins and borders, so it never visits the pixels again.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from quiltcli.raster.arrays import Array, Wrap
from quiltcli.records import Record
from quiltcli.study.pieces._kernels import basins, sums_of

PIXEL_VARIANCE = 1 / 12  # of a unit square along one axis, since a pixel is not a point
TRANSPOSED_SUMS = [0, 2, 1, 5, 4, 3, 6]  # the columns of `Regions.basin_sums`, with y and x swapped

# Returns a mask of the borders that may be crossed, and a mask of the regions that may cross them,
# or None if all may.
MergeRule = Callable[["Regions"], tuple[Array, Array | None]]


class Borders(NamedTuple):
    """The borders between regions. Each array has an entry for each pair that touches."""

    first: Array  # the region on one side
    second: Array  # the region on the other
    depth: Array  # summed along the border
    length: Array  # in pixels

    @property
    def mean_depth(self) -> Array:
        """The mean depth along each border."""
        return self.depth / self.length

    def between(self, group_of: Array) -> "Borders":
        """Return the borders between groups of regions, given each region's group."""
        first = group_of[self.first]
        second = group_of[self.second]
        apart = first != second
        count = len(group_of)
        pair_keys = np.minimum(first, second) * count + np.maximum(first, second)
        keys, new_index = np.unique(pair_keys[apart], return_inverse=True)
        depth = np.bincount(new_index, self.depth[apart], len(keys))
        length = np.bincount(new_index, self.length[apart], len(keys))
        return Borders(keys // count, keys % count, depth, length)

    def subset(self, kept: Array) -> "Borders":
        """Return the borders where the mask `kept` is true."""
        return Borders(self.first[kept], self.second[kept], self.depth[kept], self.length[kept])

    def sum_by_region(self, values: Array, count: int) -> Array:
        """Return, for each of `count` regions, the sum of `values` over its borders."""
        return np.bincount(self.first, values, count) + np.bincount(self.second, values, count)


class Shapes(NamedTuple):
    """The size, place and shape of each of n regions, in pixels."""

    area: Array  # (n,)
    middle: Array  # (n, 2): the centroid's row and column, as pixel indices
    spread: Array  # (n, 3): the central second moments yy, yx and xx
    depth: Array  # (n,): the mean depth

    @property
    def sides(self) -> Array:
        """The (n, 2) height and width of the upright rectangle of the same area and proportions."""
        stretch = np.sqrt(np.sqrt(self.spread[:, 0] / self.spread[:, 2]))
        return np.sqrt(self.area)[:, None] * np.column_stack([stretch, 1 / stretch])

    @property
    def compactness(self) -> Array:
        """The area over that of a parallelogram with the same second moments.

        It is 1 for any parallelogram, a little more if that is rounded, and less if it is ragged.
        """
        yy, yx, xx = self.spread.T
        return self.area / (12 * np.sqrt(np.maximum(yy * xx - yx * yx, 1e-9)))

    def transposed(self) -> "Shapes":
        """Return the shapes with rows and columns swapped."""
        return self._replace(middle=self.middle[:, ::-1], spread=self.spread[:, ::-1])

    def usual(self, values: Array) -> float:
        """Return the median of one value for each region, weighted by their areas."""
        order = np.argsort(values, kind="stable")
        area_so_far = np.cumsum(self.area[order])
        return float(values[order[np.searchsorted(area_so_far, area_so_far[-1] / 2)]])


class Regions(Record):
    """A grouping of a picture's basins into regions, which are numbered from 0."""

    basins: Array  # (height, width): each pixel's basin
    basin_sums: Array  # (basins, 7): the sums of 1, y, x, y², yx, x² and the depth
    wrap: Wrap  # for each axis, whether regions continue across the edge
    basin_borders: Borders
    region_of: Array  # (basins,): each basin's region
    borders: Borders  # between regions

    @classmethod
    def from_watershed(cls, depth: Array, wrap: Wrap) -> Self:
        """Return a region for each basin of a uint8 depth map."""
        labels = basins(depth)
        crossings = [_crossings(labels, depth, axis, wraps) for axis, wraps in enumerate(wrap)]
        first, second, depths = np.concatenate(crossings, axis=1)
        sums = sums_of(labels, depth)
        identity = np.arange(len(sums))
        borders = Borders(first, second, depths, np.ones(len(depths))).between(identity)
        return cls(labels, sums, wrap, borders, identity, borders)

    def __len__(self) -> int:
        """Return the number of regions."""
        return int(self.region_of.max()) + 1

    @property
    def labels(self) -> Array:
        """Each pixel's region, as (height, width) int32."""
        return self.region_of.astype(np.int32)[self.basins]

    @property
    def basin_middles(self) -> Array:
        """Each basin's centroid, as (basins, 2)."""
        return self.basin_sums[:, 1:3] / self.basin_sums[:, :1]

    @cached_property
    def cropped(self) -> Array:
        """For each region, whether it touches an edge that does not wrap."""
        cropped = np.zeros(len(self), bool)
        for axis, wraps in enumerate(self.wrap):
            if not wraps:
                cropped[self.region_of[self.basins.take([0, -1], axis)]] = True
        return cropped

    @cached_property
    def shapes(self) -> Shapes:
        """Each region's moments, combined from those of its basins."""
        count = len(self)
        area, _, _, yy, yx, xx, depth = self.basin_sums.T
        region_area = np.bincount(self.region_of, area, count)

        def region_mean(values: Array) -> Array:
            """Return each region's mean of one value for each basin, weighted by area."""
            return np.bincount(self.region_of, area * values, count) / region_area

        # A region may lie across the wrap. So start at any one of its basins, and move by the mean
        # of the shortest ways to all of them; then once more, from that better start.
        size = np.array(self.basins.shape)
        basin_middles = self.basin_middles
        middle = np.zeros((count, 2))
        middle[self.region_of] = basin_middles
        for _ in range(2):
            offsets = basin_middles - middle[self.region_of]
            offsets -= np.rint(offsets / size) * np.where(self.wrap, size, 0)
            move = np.column_stack([region_mean(offsets[:, 0]), region_mean(offsets[:, 1])])
            middle += move

        # Each basin's own central moments, plus those of its offset (the parallel axis theorem).
        y, x = basin_middles.T
        dy, dx = (offsets - move[self.region_of]).T
        spread = [
            region_mean(yy / area - y * y + dy * dy) + PIXEL_VARIANCE,
            region_mean(yx / area - y * x + dy * dx),
            region_mean(xx / area - x * x + dx * dx) + PIXEL_VARIANCE,
        ]
        mean_depth = region_mean(depth / area)
        return Shapes(region_area, middle % size, np.column_stack(spread), mean_depth)

    def transposed(self) -> Self:
        """Return the same regions in the transposed picture."""
        sums = self.basin_sums[:, TRANSPOSED_SUMS]
        return replace(self, basins=self.basins.T, basin_sums=sums, wrap=self.wrap[::-1])

    def regrouped(self, groups: Array) -> Self:
        """Return a region for each distinct number in `groups`, which has one for each basin."""
        region_of = np.unique(groups, return_inverse=True)[1]
        return replace(self, region_of=region_of, borders=self.basin_borders.between(region_of))

    def merged(self, rule: MergeRule) -> Self:
        """Return the regions after merging them, round after round, until `rule` allows no more."""
        regions = self
        while True:
            crossable, movers = rule(regions)
            fewer = regions._merged_once(regions.borders.subset(crossable), movers)
            if fewer is None:
                return regions
            regions = fewer

    def _merged_once(self, borders: Borders, movers: Array | None) -> Self | None:
        """Join each of the `movers` to a neighbour, across the shallowest of its `borders`.

        This is a round of Borůvka's algorithm. Return None if no region has a border to cross.
        """
        # Each border is listed in both directions. Ranks break ties the same way in both.
        sources = np.concatenate([borders.first, borders.second])
        neighbours = np.concatenate([borders.second, borders.first])
        ranks = np.tile(np.argsort(np.argsort(borders.mean_depth, kind="stable")), 2)
        deepest_first = np.argsort(-ranks, kind="stable")
        if movers is not None:
            deepest_first = deepest_first[movers[sources[deepest_first]]]
        if not len(deepest_first):
            return None
        parent = np.arange(len(self))
        # The last one written stays, and that is the shallowest.
        parent[sources[deepest_first]] = neighbours[deepest_first]
        groups = _tree_numbers(parent)
        return replace(self, region_of=groups[self.region_of], borders=self.borders.between(groups))


def _crossings(labels: Array, depth: Array, axis: int, wraps: bool) -> list[Array]:
    """Return both labels and the greater depth, for each pair along `axis` whose labels differ."""
    next_labels = np.roll(labels, -1, axis)
    next_depth = np.roll(depth, -1, axis)
    differs = labels != next_labels
    if not wraps:
        differs.swapaxes(0, axis)[-1] = False
    at = np.flatnonzero(differs)
    return [labels.take(at), next_labels.take(at), np.maximum(depth.take(at), next_depth.take(at))]


def _tree_numbers(parent: Array) -> Array:
    """Return each node's tree, numbered from 0, given each node's parent.

    A root is its own parent, or the lower of two nodes that are each other's.
    """
    node = np.arange(len(parent))
    parent = np.where((parent[parent] == node) & (node < parent), node, parent)
    grandparent = parent[parent]
    while (parent != grandparent).any():
        parent = grandparent
        grandparent = parent[parent]
    return (np.cumsum(parent == node) - 1)[parent]
