"""Correlates a sample's cues at every shift, and reads the result between whole shifts.

A shift is (down, across) in surveyed pixels, and an array of shifts is (..., 2). A *map* holds a
value for each whole shift from -reach to +reach, with the zero shift at its centre.
"""

import math
from functools import cached_property
from itertools import repeat

import numpy as np

from quiltcli.raster.arrays import Array, shape_of
from quiltcli.raster.vectors import norm
from quiltcli.study.correlation import Correlator

REACH_TENTHS = 7  # tenths of each side: the longest shift
NEARBY = 0.03  # of the shorter side: shifts this short compare a feature with itself
MIN_CUE_PEAK = 0.01  # the least correlation that a cue is weighted by

# Shares of the sample that a shift compares. With little, a correlation may be chance.
MIN_COMPUTED_OVERLAP = 0.2  # up to this, the correlation is set to zero
MIN_INSIDE_OVERLAP = 0.22  # up to this, the shift is left out of means and fits
MIN_TRUSTED_OVERLAP = 0.4  # up to this, the shift has no say in the cues' weights


class CueCorrelation:
    """Each cue's normalised correlation with itself, or with the same cue of `others`."""

    reach: Array  # (2,): the longest shift down and across
    overlap: Array  # a map of the share of the sample that each shift compares
    values: Array  # a float32 map for each cue

    def __init__(
        self, cues: list[Array], seen: Array | None, others: list[Array] | None = None
    ) -> None:
        """Correlate 2-D `cues`, which hold data only where the mask `seen` is true."""
        shape = shape_of(cues[0])
        sides = np.maximum(shape, shape_of((others or cues)[0]))
        self.reach = sides * REACH_TENTHS // 10
        self._max_position = np.maximum(2 * self.reach - 1e-6, 0)

        self._correlator = Correlator(tuple(sides), tuple(self.reach), upwards=bool(others))
        self._first_computed_row = 0 if others else int(self.reach[0])

        counts = self._overlap_counts(cues[0], seen, others[0] if others else None)
        self.overlap = counts / max(counts.max(), 1)
        overlap = self.overlap[self._first_computed_row :]
        inverse = 1 / np.maximum(overlap, MIN_COMPUTED_OVERLAP)
        self._normaliser = np.where(overlap > MIN_COMPUTED_OVERLAP, inverse, 0)
        self.set_cues(cues, others)

    def set_cues(self, cues: list[Array], others: list[Array] | None = None) -> None:
        """Compute `values` anew for cues of the same shape, reusing the FFT plans and buffers."""
        vars(self).pop("blended", None)  # it is cached, and now stale
        first = self._first_computed_row
        self.values = np.empty((len(cues), *self.overlap.shape), np.float32)
        for cue, other, values in zip(cues, others or repeat(None), self.values):
            energy = np.einsum("ij,ij", cue, cue)
            if other is not None:
                energy = math.sqrt(energy * np.einsum("ij,ij", other, other))
            sums = self._correlator.sums(cue, other)
            np.multiply(sums, self._normaliser / max(energy, 1), out=values[first:])
            values[:first] = values[:first:-1, ::-1][:first]  # any shifts up, by symmetry

    def inside(self, shifts: Array) -> Array:
        """Return which shifts compare enough of the sample to count."""
        within_reach = (abs(shifts) < self.reach - 1).all(axis=-1)
        return within_reach & (self.at(shifts, self.overlap) > MIN_INSIDE_OVERLAP)

    def weights(self, shifts: Array) -> Array:
        """Return each shift's weight in a mean: its overlap, or 0 if it is not `inside`."""
        return np.where(self.inside(shifts), self.at(shifts, self.overlap), 0)

    def at(self, shifts: Array, values: Array | None = None) -> Array:
        """Return the cues' correlations at `shifts`, interpolated bilinearly, as (cues, ...).

        Any other map, or stack of maps, can be given as `values`.
        """
        if values is None:
            values = self.values
        positions = np.minimum(np.maximum(shifts + self.reach, 0), self._max_position)
        corners = positions.astype(np.int64)
        fractions = positions - corners
        down = fractions[..., 0]
        right = fractions[..., 1]
        left = 1 - right

        width = values.shape[-1]
        flat = values.reshape(*values.shape[:-2], -1)
        top = corners[..., 0] * width + corners[..., 1]
        bottom = top + width
        upper = flat.take(top, -1) * left + flat.take(top + 1, -1) * right
        lower = flat.take(bottom, -1) * left + flat.take(bottom + 1, -1) * right
        return upper * (1 - down) + lower * down

    def mean(self, shifts: Array) -> Array:
        """Return each cue's weighted mean correlation over (n, 2) shifts."""
        weights = self.weights(shifts)
        return (self.at(shifts) * weights).sum(axis=1) / max(weights.sum(), 1e-9)

    def grain(self) -> Array:
        """Return the unit vector along which the sample changes least.

        That is the ridge of the correlation through the origin.
        """
        # 512 directions over half a turn, and then steps an eighth as large around the best.
        quarter_turn = np.column_stack([np.arange(-128, 128) / 128, np.ones(256)])
        half_turn = np.concatenate([quarter_turn, quarter_turn[:, ::-1] * (1, -1)])
        coarse = self._highest_ray(half_turn)
        nudges = np.arange(-8, 9)[:, None] / 1024 * coarse[::-1] * (1, -1)
        return self._highest_ray(coarse + nudges)

    @cached_property
    def blended(self) -> Array:
        """One map for all cues, each weighted by the square of its highest distant correlation."""
        trusted = self._is_distant & (self.overlap > MIN_TRUSTED_OVERLAP)
        peaks = [float(values.max(where=trusted, initial=0)) for values in self.values]
        weights = [max(peak, MIN_CUE_PEAK) ** 2 for peak in peaks]
        total = math.fsum(weights)
        blended = np.zeros(self.overlap.shape, np.float32)
        for values, weight in zip(self.values, weights):
            blended += values * np.float32(weight / total)
        return blended

    @cached_property
    def _is_distant(self) -> Array:
        """A map of the shifts that are long enough to compare different features."""
        down, across = self._shift_lengths()
        nearby = NEARBY * self.reach.min() / (REACH_TENTHS / 10)
        return np.maximum(down[:, None], across) > max(nearby, 2)

    def _shift_lengths(self) -> tuple[Array, Array]:
        """Return the absolute shift of each row of a map, and of each column."""
        down, across = self.reach
        return abs(np.arange(-down, down + 1)), abs(np.arange(-across, across + 1))

    def _highest_ray(self, directions: Array) -> Array:
        """Return the one of (n, 2) directions along which `blended` is highest, normalised."""
        distances = np.linspace(0.1, 0.8, 24)[:, None] * self.reach.min()
        directions = directions / norm(directions)[:, None]
        heights = self.at(directions[:, None] * distances, self.blended).sum(axis=1)
        return directions[heights.round(6).argmax()]

    def _overlap_counts(self, cue: Array, seen: Array | None, other: Array | None) -> Array:
        """Return a map of the number of pixels that each shift compares."""
        if other is not None:
            present = np.ones(cue.shape) if seen is None else seen
            return self._correlator.sums(present, np.ones(other.shape))
        if seen is not None:
            lower_half = self._correlator.sums(seen)
            return np.vstack([lower_half[:0:-1, ::-1], lower_half])
        down, across = self._shift_lengths()
        return np.outer(cue.shape[0] - down, cue.shape[1] - across)
