"""A multigrid solver of the screened Poisson equation, (mass − Δ) u = f.

Think of a membrane: the load f pushes on it, u is how far it gives, and the mass pulls each pixel
back to zero. All arrays are (rows, columns) float32. The arithmetic has a fixed order and no fused
operations, so every CPU gives the same bits.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from quiltcli.raster import _poisson as kernels
from quiltcli.raster.arrays import Array, Pair, Wrap

# The weights of successive Jacobi steps. They are Chebyshev's, which shrink every error that a
# coarser grid cannot see.
THOROUGH_WEIGHTS = 0.5069, 2.3404, 0.5663, 1.5765, 0.7107, 1.0071  # for a single pass
QUICK_WEIGHTS = 0.5267, 1.6654, 0.8  # for a cycle that is repeated
STRIP_PIXELS = 160_000  # so that a strip's three arrays stay in the CPU's cache
PINNED = 1e4  # the mass that holds a pixel in place
PRECISION = 2e-3  # the share of the first error at which conjugate gradients stop
MOST_STEPS = 40  # of conjugate gradients


class SparseLoad(NamedTuple):
    """A load that is zero but for some points, sorted by row."""

    rows: Array  # (n,) int32
    columns: Array  # (n,) int32
    values: Array  # (n,) float32


class Interpolation(NamedTuple):
    """For each line of a fine grid, the two lines of a coarse one that it lies between."""

    first: Array  # int32
    second: Array  # int32
    share: Array  # float32: the weight of the second

    def at(self, lines: Array) -> "Interpolation":
        """Return the interpolation of some of the fine lines."""
        return Interpolation(self.first[lines], self.second[lines], self.share[lines])


def interpolation(fine: int, coarse: int, wraps: bool) -> Interpolation:
    """Return the linear interpolation from `coarse` lines to `fine` ones over the same length."""
    first, rest = np.divmod((2 * np.arange(fine) + 1) * coarse - fine, 2 * fine)
    lines = np.stack([first, first + 1])
    lines = lines % coarse if wraps else lines.clip(0, coarse - 1)
    share = (rest / (2 * fine)).astype(np.float32)
    return Interpolation(lines[0].astype(np.int32), lines[1].astype(np.int32), share)


class PoissonSolver:
    """The equation on one grid, with the coarser ones under it. Edges that do not wrap are free."""

    def __init__(
        self, shape: Pair, wrap: Wrap, mass: Array, stiffness: tuple[float, float] = (1, 1)
    ) -> None:
        """Build this grid and all coarser ones.

        `mass` has the grid's shape, or is one value. `stiffness` weighs Δ down and across.
        """
        self.shape = shape
        self.wrap = wrap
        self.mass = np.atleast_2d(mass).astype(np.float32)
        # An axis of one pixel has no neighbours to pull on.
        self.stiffness = stiffness[0] if shape[0] > 1 else 0, stiffness[1] if shape[1] > 1 else 0
        self.coarser = None
        # Where the mass outweighs the stiffness, a load stays local and needs no coarser grid.
        if max(shape) > 1 and self.mass.min() < 2 * sum(self.stiffness):
            half = (shape[0] + 1) // 2, (shape[1] + 1) // 2
            self.rows = interpolation(shape[0], half[0], wrap[0])
            self.columns = interpolation(shape[1], half[1], wrap[1])
            self.coarser = self._coarser_solver(half, stiffness)

    @classmethod
    def with_reach(
        cls, reach: float | Array, shape: Pair, wrap: Wrap, pins: Array | None = None
    ) -> Self:
        """Return a solver in which a load is felt about `reach` pixels away.

        The pixels in the boolean mask `pins` are held at zero. With them, each may have its reach.
        """
        mass = np.array(1 / (reach * reach), np.float32)
        return cls(shape, wrap, mass if pins is None else np.where(pins, PINNED, mass))

    def approximate(self, f: Array, near: Array | None = None, levels: int = 0) -> Array:
        """Return u after one pass from coarse to fine. The mass must be one value.

        The error, a few percent, is smooth, and so unseen. `near` is a further load that only the
        finest `levels` grids feel, which keeps its effect local.
        """
        if levels <= 0:
            near = None
        coarse = None
        if self.coarser:
            half = self.coarser.shape
            coarse_near = None if near is None or levels == 1 else self._reduced(near, half)
            coarse = self.coarser.approximate(self._reduced(f, half), coarse_near, levels - 1)

        def load_of(rows: Array) -> Array:
            """Return some rows of the whole load."""
            return f[rows] if near is None else f[rows] + near[rows]

        result = np.empty_like(f)
        for rows, field in self._refined_strips(coarse, load_of):
            result[rows] = field
        return result

    def strips(
        self, load: SparseLoad, near: Array | None = None, levels: int = 0
    ) -> Iterator[tuple[slice, Array]]:
        """Return `approximate` as (rows, u) strips, so that the finest grid is never held.

        Here `near` has one value for each point of the load.
        """
        height, width = self.shape
        starts = np.searchsorted(load.rows, np.arange(height + 1, dtype=np.int32)).astype(np.int32)
        coarse = None
        if self.coarser:
            coarse_near = None if near is None else self._reduced_points(load._replace(values=near))
            coarse = self.coarser.approximate(self._reduced_points(load), coarse_near, levels - 1)
        whole = load if near is None else load._replace(values=load.values + near)

        def load_of(rows: Array) -> Array:
            """Return some rows of the whole load, as a dense array."""
            dense = np.empty((len(rows), width), np.float32)
            kernels.lay_out(whole, starts, rows, dense)
            return dense

        return self._refined_strips(coarse, load_of)

    def solve(self, f: Array) -> Array:
        """Return u by conjugate gradients, with a multigrid cycle as the preconditioner.

        Pins need this, because a coarse grid does not know just where they are.
        """
        zeros = np.zeros_like(f)
        return conjugate_gradients(f, lambda u: self._residual(u, zeros), self._v_cycle, MOST_STEPS)

    def rows_with_rim(self, top: int, bottom: int, rim: int) -> tuple[Array, int]:
        """Return the int32 rows of a strip with `rim` more on each side, and how many are above."""
        height = self.shape[0]
        rows = np.arange(top - rim, bottom + rim, dtype=np.int32)
        if not self.wrap[0]:
            rows = rows[(rows >= 0) & (rows < height)]
        return rows % height, top - int(rows[0])

    def _coarser_solver(self, half: Pair, stiffness: tuple[float, float]) -> "PoissonSolver":
        """Return the solver of the same equation on a grid of shape `half`."""
        tall = self.shape[0] / half[0]
        wide = self.shape[1] / half[1]
        if self.mass.size > 1:
            # A pin pulls no harder than the stiffness that joins it to its neighbours.
            mass = self._reduced(np.minimum(self.mass, 1), half)
        else:
            mass = self.mass * tall * wide
        stiffness = stiffness[0] * wide / tall, stiffness[1] * tall / wide
        return PoissonSolver(half, self.wrap, mass, stiffness)

    def _reduced(self, values: Array, half: Pair) -> Array:
        """Return values moved onto the coarser grid, of shape `half`, with their sum kept."""
        result = np.zeros(half, np.float32)
        kernels.reduce(values, self.rows, self.columns, result)
        return result

    def _reduced_points(self, load: SparseLoad) -> Array:
        """Return a sparse load moved onto the coarser grid, as a dense array."""
        assert self.coarser
        result = np.zeros(self.coarser.shape, np.float32)
        kernels.reduce_points(load, self.rows, self.columns, result)
        return result

    def _relax(self, u: Array, f: Array, weights: Sequence[float], wrap: Wrap) -> Array:
        """Return u after a Jacobi step for each weight. The given `u` is overwritten."""
        spare = np.empty_like(u)
        for weight in weights:
            kernels.step(u, f, self.mass, spare, self.stiffness, wrap, weight)
            u, spare = spare, u
        return u

    def _refined_strips(
        self, coarse: Array | None, load_of: Callable[[Array], Array]
    ) -> Iterator[tuple[slice, Array]]:
        """Yield (rows, u) strips of the coarser grid's solution, enlarged and relaxed.

        Each strip is worked with a rim as deep as the steps reach, so the strips agree to the bit.
        """
        height, width = self.shape
        rim = len(THOROUGH_WEIGHTS)
        strip_rows = max(STRIP_PIXELS // width, 6 * rim)
        for top in range(0, height, strip_rows):
            bottom = min(top + strip_rows, height)
            rows, above = self.rows_with_rim(top, bottom, rim)
            if coarse is None:
                u = np.zeros((len(rows), width), np.float32)
            else:
                u = kernels.enlarge(coarse, self.rows.at(rows), self.columns)
            u = self._relax(u, load_of(rows), THOROUGH_WEIGHTS, (False, self.wrap[1]))
            yield slice(top, bottom), u[above : above + bottom - top]

    def _residual(self, u: Array, f: Array) -> Array:
        """Return f − (mass − Δ) u."""
        result = np.empty_like(u)
        kernels.step(u, f, self.mass, result, self.stiffness, self.wrap, 0)
        return result

    def _v_cycle(self, f: Array) -> Array:
        """Return an estimate of u: relaxed, corrected on the coarser grids, and relaxed again."""
        u = self._relax(np.zeros_like(f), f, QUICK_WEIGHTS, self.wrap)
        if self.coarser:
            rest = self._reduced(self._residual(u, f), self.coarser.shape)
            u += kernels.enlarge(self.coarser._v_cycle(rest), self.rows, self.columns)
        return self._relax(u, f, QUICK_WEIGHTS, self.wrap)


def conjugate_gradients(
    f: Array, pull: Callable[[Array], Array], estimate: Callable[[Array], Array], most_steps: int
) -> Array:
    """Return the u for which `pull(u)`, that is (Δ − mass) u, cancels the load `f`.

    `estimate` is the preconditioner: it returns a rough u for any load, as a new array.
    """
    u = np.zeros_like(f)
    residual = f.copy()
    direction = np.zeros_like(f)
    last_error = 1.0
    small_enough = 0.0
    for _ in range(most_steps):
        guess = estimate(residual)
        error = kernels.dot(residual, guess)
        if error <= small_enough:
            break
        if not small_enough:
            small_enough = error * PRECISION * PRECISION
        guess += np.float32(error / last_error) * direction
        direction = guess
        last_error = error
        change = pull(direction)
        length = np.float32(-error / kernels.dot(direction, change))
        u += length * direction
        residual += length * change
    return u


def enlarge_bilinear(coarse: Array, shape: Pair) -> Array:
    """Return a float32 plane interpolated bilinearly to `shape`."""
    rows = interpolation(shape[0], coarse.shape[0], wraps=False)
    columns = interpolation(shape[1], coarse.shape[1], wraps=False)
    return kernels.enlarge(coarse, rows, columns)
