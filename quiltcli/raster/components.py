"""The connected parts of a mask. They are found from its runs, so blank space costs little."""

from typing import NamedTuple, Self

import numpy as np

from quiltcli.raster.arrays import Array, row_strips


class Runs(NamedTuple):
    """The n unbroken runs of true pixels along a mask's rows, in reading order. Each is (n,)."""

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

    def subset(self, chosen: Array) -> "Runs":
        """Return the runs that a mask or rising indices choose."""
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
        return ranges(first_below, last_below)


def ranges(starts: Array, stops: Array) -> tuple[Array, Array]:
    """Return which range each number of some integer ranges belongs to, and those numbers."""
    lengths = stops - starts
    which = np.arange(len(starts)).repeat(lengths)
    return which, np.arange(len(which)) + (stops - lengths.cumsum())[which]


def indices_by_label(labels: Array) -> list[Array]:
    """Return the rising indices of each label that occurs, with the lowest label first."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []
