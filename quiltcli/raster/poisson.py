"""A membrane under a load: the screened Poisson equation (mass − Δ) u = f, by multigrid.

The arithmetic has a fixed order and no fused operations, so every CPU gives the same bits.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from quiltcli.raster import _poisson as kernels
from quiltcli.raster.arrays import Array, Pair, Wrap

# Chebyshev's weights, which shrink every error that a coarser grid cannot see.
THOROUGH = 0.5069, 2.3404, 0.5663, 1.5765, 0.7107, 1.0071
QUICK = 0.5267, 1.6654, 0.8
STRIP_PIXELS = 160_000  # a strip's three arrays stay in the CPU's cache
PINNED = 1e4  # the mass that holds a pixel in place
PRECISION, MOST_STEPS = 2e-3, 40


class SparseLoad(NamedTuple):
    """A sparse load, sorted by row."""

    rows: Array
    columns: Array
    values: Array


def _neighbours(fine: int, coarse: int, wraps: bool) -> tuple[Array, Array, Array]:
    first, rest = np.divmod((2 * np.arange(fine) + 1) * coarse - fine, 2 * fine)
    a, b = (line % coarse if wraps else line.clip(0, coarse - 1) for line in (first, first + 1))
    return a.astype(np.int32), b.astype(np.int32), (rest / (2 * fine)).astype(np.float32)


class PoissonSolver:
    """One grid, with the coarser ones under it. Edges that do not wrap are free."""

    def __init__(
        self, shape: Pair, wrap: Wrap, mass: Array, stiffness: tuple[float, float] = (1, 1)
    ) -> None:
        """`mass` has the grid's shape, or is one value."""
        self.shape, self.wrap, self.mass = shape, wrap, np.atleast_2d(mass).astype(np.float32)
        self.stiffness = stiffness[0] * (shape[0] > 1), stiffness[1] * (shape[1] > 1)
        self.coarser = None
        if max(shape) > 1 and self.mass.min() < 2 * sum(self.stiffness):
            half = (shape[0] + 1) // 2, (shape[1] + 1) // 2
            self.rows, self.columns = map(_neighbours, shape, half, wrap)
            tall, wide = shape[0] / half[0], shape[1] / half[1]
            mass = self.mass * tall * wide
            if self.mass.size > 1:
                # A pin pulls no harder than the stiffness that joins it to its neighbours.
                mass = self._reduced(np.minimum(self.mass, 1), half)
            stiffness = stiffness[0] * wide / tall, stiffness[1] * tall / wide
            self.coarser = PoissonSolver(half, wrap, mass, stiffness)

    @classmethod
    def reaching(cls, reach: float, shape: Pair, wrap: Wrap, pins: Array | None = None) -> Self:
        """One on which a load is felt about `reach` pixels away."""
        mass = np.array(1 / (reach * reach), np.float32)
        return cls(shape, wrap, mass if pins is None else np.where(pins, PINNED, mass))

    def _reduced(self, values: Array, shape: Pair) -> Array:
        result = np.zeros(shape, np.float32)
        kernels.reduce(values, self.rows, self.columns, result)
        return result

    def _relax(self, u: Array, f: Array, weights: Sequence[float], wrap: Wrap) -> Array:
        spare = np.empty_like(u)
        for weight in weights:
            kernels.step(u, f, self.mass, spare, self.stiffness, wrap, weight)
            u, spare = spare, u
        return u

    def rough(self, f: Array, near: Array | None = None, levels: int = 0) -> Array:
        """One pass from coarse to fine. Its error, a few percent, is smooth, and so unseen.

        The mass must be one value. `near` is a further load that only so many `levels` feel,
        which keeps its effect local.
        """
        near, coarse = near if levels > 0 else None, None
        if self.coarser:
            half = self.coarser.shape
            below = None if near is None or levels == 1 else self._reduced(near, half)
            coarse = self.coarser.rough(self._reduced(f, half), below, levels - 1)
        result = np.empty_like(f)
        for rows, field in self._refined(
            coarse, lambda at: f[at] if near is None else f[at] + near[at]
        ):
            result[rows] = field
        return result

    def strips(
        self, load: SparseLoad, near: Array | None = None, levels: int = 0
    ) -> Iterator[tuple[slice, Array]]:
        """What `rough` gives, a few rows at a time, so that the finest grid is never held."""
        (height, width), coarse = self.shape, None
        starts = np.searchsorted(load.rows, np.arange(height + 1, dtype=np.int32)).astype(np.int32)
        if self.coarser:
            below = None if near is None else self._gathered(load._replace(values=near))
            coarse = self.coarser.rough(self._gathered(load), below, levels - 1)
        whole = load if near is None else load._replace(values=load.values + near)

        def laid_out(rows: Array) -> Array:
            kernels.lay_out(whole, starts, rows, f := np.empty((len(rows), width), np.float32))
            return f

        return self._refined(coarse, laid_out)

    def _refined(
        self, coarse: Array | None, load: Callable[[Array], Array]
    ) -> Iterator[tuple[slice, Array]]:
        """Each strip has a rim as deep as the steps reach, so the strips agree to the bit."""
        (height, width), rim = self.shape, len(THOROUGH)
        count = max(STRIP_PIXELS // width, 6 * rim)
        for top in range(0, height, count):
            bottom = min(top + count, height)
            rows = np.arange(top - rim, bottom + rim, dtype=np.int32)
            rows = rows if self.wrap[0] else rows[(rows >= 0) & (rows < height)]
            first, rows = top - rows[0], rows % height
            if coarse is None:
                u = np.zeros((len(rows), width), np.float32)
            else:
                upper, lower, share = (each[rows] for each in self.rows)
                u = kernels.enlarge(coarse, (upper, lower, share), self.columns)
            u = self._relax(u, load(rows), THOROUGH, (False, self.wrap[1]))
            yield slice(top, bottom), u[first : first + bottom - top]

    def _gathered(self, load: SparseLoad) -> Array:
        assert self.coarser
        result = np.zeros(self.coarser.shape, np.float32)
        kernels.reduce_points(load, self.rows, self.columns, result)
        return result

    def solve(self, f: Array) -> Array:
        """Conjugate gradients, which pins need: a coarse grid does not know just where they are."""
        u, residual, nothing = np.zeros_like(f), f.copy(), np.zeros_like(f)
        direction, before, enough = nothing, 1.0, 0.0
        for _ in range(MOST_STEPS):
            guess = self._cycle(residual)
            if (error := kernels.dot(residual, guess)) <= enough:
                break
            guess += np.float32(error / before) * direction
            direction, before, enough = guess, error, enough or error * PRECISION * PRECISION
            change = self._residual(direction, nothing)
            length = np.float32(-error / kernels.dot(direction, change))
            u += length * direction
            residual += length * change
        return u

    def _residual(self, u: Array, f: Array) -> Array:
        kernels.step(u, f, self.mass, result := np.empty_like(u), self.stiffness, self.wrap, 0)
        return result

    def _cycle(self, f: Array) -> Array:
        u = self._relax(np.zeros_like(f), f, QUICK, self.wrap)
        if self.coarser:
            rest = self._reduced(self._residual(u, f), self.coarser.shape)
            u += kernels.enlarge(self.coarser._cycle(rest), self.rows, self.columns)
        return self._relax(u, f, QUICK, self.wrap)


def enlarge_bilinear(coarse: Array, shape: Pair) -> Array:
    """A float32 plane, interpolated bilinearly."""
    rows, columns = map(_neighbours, shape, coarse.shape, (False, False))
    return kernels.enlarge(coarse, rows, columns)
