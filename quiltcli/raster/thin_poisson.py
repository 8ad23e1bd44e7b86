"""The equation of `poisson`, solved on a list of free pixels, for holes such as a scratch.

The time follows the number of free pixels times their depth, and not the box around them.
"""

from typing import Self

import numpy as np

from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.raster.poisson import SparseLoad, conjugate_gradients

GRID_OVERHEAD = 4000  # pixels: about what a multigrid solver costs besides its box
STEPS_A_DEPTH = 40  # the most steps for each pixel of depth. About 5 are needed
NEIGHBOURS = (-1, 0), (1, 0), (0, -1), (0, 1)


class ThinSolver:
    """The equation on the n pixels that are not pinned. Edges that do not wrap are free."""

    def __init__(self, pins: Array, wrap: Wrap) -> None:
        """List the free pixels of the boolean mask `pins`, and their neighbours."""
        self.shape = shape_of(pins)
        self.flat = np.flatnonzero(~pins)  # (n,) rising indices into the flattened box
        self.rows, self.columns = np.divmod(self.flat, self.shape[1])
        self.neighbours = [self._neighbours(step, wrap) for step in NEIGHBOURS]
        self.depth = 0  # the most steps from a free pixel to a pin, once that is measured

    @classmethod
    def if_quicker(cls, pins: Array, wrap: Wrap) -> Self | None:
        """Return a solver, unless the holes are so deep that multigrid on the box costs less."""
        free = pins.size - int(np.count_nonzero(pins))
        most_depth = (pins.size + GRID_OVERHEAD) // max(free, 1)
        if not free or most_depth < 2:
            return None
        solver = cls(pins, wrap)
        inner = np.append(np.ones(free, bool), False)
        while inner.any() and solver.depth < most_depth:
            inner[:-1] &= np.logical_and.reduce([inner[each] for each in solver.neighbours])
            solver.depth += 1
        return None if inner.any() else solver

    def solve(self, load: SparseLoad, reaches: Array) -> Array:
        """Return the (n,) float32 values of u. `reaches` has each free pixel's, in pixels."""
        count = len(self.flat)
        f = np.zeros(count + 1, np.float32)  # the last stands for every pin
        np.add.at(f, self._index_of(load.rows, load.columns), load.values)
        f[count] = 0
        own_weight = np.append(len(NEIGHBOURS) + 1 / (reaches * reaches), 0).astype(np.float32)

        def pull(u: Array) -> Array:
            """Return (Δ − mass) u. Both are one row of n + 1 values."""
            result = -own_weight * u
            for neighbours in self.neighbours:
                result[0, :count] += u[0].take(neighbours)
            return result

        return conjugate_gradients(f[None], pull, np.copy, STEPS_A_DEPTH * self.depth)[0, :count]

    def _neighbours(self, step: Pair, wrap: Wrap) -> Array:
        """Return the index of the pixel one step from each. Past a free edge, that is itself."""
        moved = []
        for lines, shift, side, wraps in zip((self.rows, self.columns), step, self.shape, wrap):
            moved.append((lines + shift) % side if wraps else (lines + shift).clip(0, side - 1))
        return self._index_of(*moved)

    def _index_of(self, rows: Array, columns: Array) -> Array:
        """Return each pixel's index among the free ones, or n if it is pinned."""
        flat = rows.astype(np.int64) * self.shape[1] + columns
        found = np.searchsorted(self.flat, flat)
        return np.where(self.flat.take(found, mode="clip") == flat, found, len(self.flat))
