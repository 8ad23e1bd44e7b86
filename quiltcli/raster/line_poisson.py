"""The screened Poisson equation on a large grid, for a load that lies along a few thin lines.

Away from the lines the solution is so smooth that a much coarser grid has it. So it is solved on
that, enlarged, and corrected at full size only beside the lines.
"""

from collections.abc import Iterator

import numpy as np

from quiltcli.raster import _poisson as kernels
from quiltcli.raster._line_poisson import relax_spans
from quiltcli.raster.arrays import Array, Pair, Wrap, dilate
from quiltcli.raster.poisson import PoissonSolver, SparseLoad, interpolation

HALVINGS = 2  # from the full grid to the coarse one
# Chebyshev's weights for Jacobi steps, which shrink to 2% every error that the coarse grid cannot
# see. Large and small ones alternate, so that rounding errors stay small.
WEIGHTS = np.array(
    [0.5029, 8.9529, 0.5273, 4.9129, 0.5808, 2.6438, 0.6751, 1.6163, 0.8343, 1.1094], np.float32
)
MARGIN = 8  # pixels on each side of a line that are corrected, at least
BLOCK = 8  # pixels: the side of the squares that are corrected or not
STRIP_ROWS = 128


class LineSolver:
    """The equation with one mass and no pins, for any loads on the same points."""

    def __init__(self, reach: float, shape: Pair, wrap: Wrap, rows: Array, columns: Array) -> None:
        """Prepare for loads on the points at `rows`, which are sorted, and `columns`."""
        self.fine = PoissonSolver.with_reach(reach, shape, wrap)
        self.coarse = self.fine
        for _ in range(HALVINGS):
            assert self.coarse.coarser
            self.coarse = self.coarse.coarser
        self.rows = interpolation(shape[0], self.coarse.shape[0], wrap[0])
        self.columns = interpolation(shape[1], self.coarse.shape[1], wrap[1])
        self.point_starts = np.searchsorted(rows, np.arange(shape[0] + 1, dtype=np.int32))
        self.point_starts = self.point_starts.astype(np.int32)
        self.spans = _spans_near(rows, columns, shape, wrap)

    def strips(
        self, load: SparseLoad, near: Array | None = None, levels: int = 0
    ) -> Iterator[tuple[slice, Array]]:
        """Yield (rows, u) strips, as `PoissonSolver.strips` does."""
        coarse_near = None if near is None else self._reduced(load._replace(values=near))
        coarse = self.coarse.approximate(self._reduced(load), coarse_near, levels - HALVINGS)
        del coarse_near
        whole = load if near is None else load._replace(values=load.values + near)
        height, width = self.fine.shape
        wrap = self.fine.wrap
        mass = self.fine.mass.item()
        scratch = np.empty((2, len(WEIGHTS) + 2, width), np.float32)
        for top in range(0, height, STRIP_ROWS):
            bottom = min(top + STRIP_ROWS, height)
            rows, above = self.fine.rows_with_rim(top, bottom, len(WEIGHTS))
            u = kernels.enlarge(coarse, self.rows.at(rows), self.columns)
            relax_spans(
                u, scratch, rows, whole, self.point_starts, self.spans, mass, WEIGHTS, wrap[1]
            )
            yield slice(top, bottom), u[above : above + bottom - top]

    def _reduced(self, load: SparseLoad) -> Array:
        """Return a load moved onto the coarse grid, as a dense array."""
        result = np.zeros(self.coarse.shape, np.float32)
        kernels.reduce_points(load, self.rows, self.columns, result)
        return result


def _spans_near(rows: Array, columns: Array, shape: Pair, wrap: Wrap) -> tuple[Array, Array]:
    """Return the runs along each row that lie near a point, as `relax_spans` takes them."""
    blocks = np.zeros((-(-shape[0] // BLOCK), -(-shape[1] // BLOCK)), bool)
    blocks[rows // BLOCK, columns // BLOCK] = True
    near = dilate(blocks, (MARGIN // BLOCK, MARGIN // BLOCK), wrap)
    block_rows, edges = np.nonzero(np.diff(near, axis=1, prepend=False, append=False))
    ends = np.minimum(edges * BLOCK, shape[1]).astype(np.int32).reshape(-1, 2)
    # Each row has the spans of its row of blocks.
    block_starts = np.searchsorted(block_rows[::2], np.arange(len(blocks) + 1))
    block_row = np.arange(shape[0]) // BLOCK
    of_rows = np.column_stack([block_starts[block_row], block_starts[block_row + 1]])
    return of_rows.astype(np.int32), ends
