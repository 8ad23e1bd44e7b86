"""The connected parts of a mask. They are found from its runs, so blank space costs little."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from quiltcli.raster.arrays import Array, row_strips
from quiltcli.raster.windows import Window


class Runs(NamedTuple):
    """The n runs of true pixels along a mask's rows, in reading order. Each is (n,)."""

    rows: Array
    starts: Array  # the first column
    stops: Array  # the column after the last

    @classmethod
    def of(cls, mask: Array) -> Self:
        """Return the runs of a boolean mask."""
        pitch = mask.shape[1] + 1
        changes = []
        for strip in row_strips(mask):
            changed = np.diff(mask[strip], axis=1, prepend=False, append=False)
            changes.append(strip.start * pitch + np.flatnonzero(changed))
        rows, columns = np.divmod(np.concatenate(changes), pitch)
        return cls(rows[::2], columns[::2], columns[1::2])

    @classmethod
    def joined(cls, several: Sequence["Runs"]) -> "Runs":
        """Return the runs of several masks that share no pixel."""
        runs = cls(*map(np.concatenate, zip(*several)))
        return runs.subset(np.lexsort((runs.starts, runs.rows)))

    @property
    def pixel_count(self) -> int:
        """The number of true pixels."""
        return int((self.stops - self.starts).sum())

    @property
    def box(self) -> Window:
        """The smallest window that holds them all."""
        rows = slice(int(self.rows[0]), int(self.rows[-1]) + 1)
        return rows, slice(int(self.starts.min()), int(self.stops.max()))

    def mask(self, area: Window) -> Array:
        """Return the boolean mask of a window that holds all the runs."""
        rows, columns = area
        changes = np.zeros((rows.stop - rows.start, columns.stop - columns.start + 1), np.int8)
        changes[self.rows - rows.start, self.starts - columns.start] = 1
        changes[self.rows - rows.start, self.stops - columns.start] -= 1
        return changes[:, :-1].cumsum(axis=1, dtype=np.int8).view(bool)

    def thinned(self, stride: int) -> "Runs":
        """Return the runs of `mask[::stride, ::stride]`."""
        runs = Runs(self.rows // stride, -(-self.starts // stride), -(-self.stops // stride))
        return runs.subset((self.rows % stride == 0) & (runs.starts < runs.stops))

    def cut(self, side: int) -> "Runs":
        """Return the same pixels, with the runs broken at every multiple of `side`."""
        which, blocks = _ranges(self.starts // side, -(-self.stops // side))
        starts = np.maximum(self.starts[which], blocks * side)
        return Runs(self.rows[which], starts, np.minimum(self.stops[which], (blocks + 1) * side))

    def subset(self, chosen: Array) -> "Runs":
        """Return the runs that a mask or indices choose."""
        return Runs(self.rows[chosen], self.starts[chosen], self.stops[chosen])

    def index_at(self, rows: Array, columns: Array) -> Array:
        """Return the index of the run that holds each of some true pixels."""
        pitch = self.stops.max()
        return np.searchsorted(self.rows * pitch + self.starts, rows * pitch + columns, "right") - 1

    def components(self) -> Array:
        """Return each run's component, numbered from 0. Pixels that share a corner are joined."""
        upper, lower = self._touching_pairs()
        roots = np.arange(len(self.rows))
        while (roots[upper] != roots[lower]).any():
            ends = roots[upper], roots[lower]
            np.minimum.at(roots, np.maximum(*ends), np.minimum(*ends))
            while (roots[roots] != roots).any():
                roots = roots[roots]
        return np.unique(roots, return_inverse=True)[1]

    def _touching_pairs(self) -> tuple[Array, Array]:
        """Return the indices of the upper and the lower run of each pair that touches."""
        pitch = self.stops.max(initial=0) + 1
        starts = self.rows * pitch + self.starts
        stops = self.rows * pitch + self.stops
        first_below = np.searchsorted(stops, starts + pitch)
        last_below = np.searchsorted(starts, stops + pitch, "right")
        return _ranges(first_below, last_below)


def _ranges(starts: Array, stops: Array) -> tuple[Array, Array]:
    """Return the numbers in some ranges, as (the index of each one's range, the number)."""
    lengths = stops - starts
    which = np.arange(len(starts)).repeat(lengths)
    return which, np.arange(len(which)) + (stops - lengths.cumsum())[which]


def indices_by_label(labels: Array) -> list[Array]:
    """Return the rising indices of each label that occurs, with the lowest label first."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []
