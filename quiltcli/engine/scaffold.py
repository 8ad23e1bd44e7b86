"""The scaffold: the long edges that the result must have, and which patches have them.

The sample laid end to end always has the right structure. A scaffold is that structure alone: the
sample's own, read through a route along each axis. Patches then give it new content.

A cell's *place* is where the routes lead in the sample. Copying from there would give the plain
repeat, so a cell copies from elsewhere whenever anything else is like its place.
"""

import numpy as np

from quiltcli.engine.cell_grid import CellGrid
from quiltcli.engine.search._kernels import lowest_valleys
from quiltcli.engine.search.correlation import Correlator
from quiltcli.engine.search.query import Query, Term
from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.records import Record
from quiltcli.study.line_profile import UNLIKE
from quiltcli.study.long_edges import DEVIATION, ZERO

EDGES_LAYER = 1  # of the search
COMPARED_SIDE = 26  # a patch's long edges are reduced to about this many pixels a side

# The weights of a patch's costs.
OVERLAP_WEIGHT = 16
ON_EDGES_WEIGHT = 64  # more where the overlap crosses a long edge, so that a gap does not step
EDGES_SHARE = 2  # of the overlap's weight, when each is measured against its own variance

# Likeness is 2ab / (a² + b²) over two patches' long edges: 1 if equal, and 0 if unrelated.
OF_BEST = 0.82  # a site needs this share of the best likeness, its own place aside
BLANK = 0.2  # of the long edges' variance: two patches that have less are alike
MOST_SITES = 200
FEW_SITES = 3  # with fewer elsewhere, the place itself is offered too

# As shares of the patch:
SAME_SOURCE = 0.2  # two copies that are no further apart look the same
SAME_PLACE = 0.5  # two cells whose places are no further apart repeat each other
REPEATS = 3  # along each axis: the nearest repeats of a cell, itself included, that it avoids


class Blueprint(Record):
    """What a scaffold is built from. Pairs are (down, across), and lines those of the atlas."""

    edges: Array  # (height, width, 2) as the atlas is laid out
    routes: tuple[Array, Array]  # the upright view's line for each line of the result
    profiles: tuple[Array, Array]  # (lines, channels), as `line_profile` scales them
    periods: Pair  # the sides of the upright view, without what continues it
    tiles: tuple[bool, bool]
    least_likeness: float  # below this, nothing is like a place but the place itself
    contrast: float  # the deviation of the features


class Scaffold:
    """Tells each cell of a grid what it must look like, and where in the atlas it may copy from."""

    def __init__(self, blueprint: Blueprint, grid: CellGrid, patch: Pair, allowed: Array) -> None:
        """Reduce and transform the long edges. `allowed` marks where a patch may start."""
        self.blueprint = blueprint
        self.grid = grid
        self.patch = patch
        self.allowed = allowed
        share = EDGES_SHARE * blueprint.contrast**2 / (2 * DEVIATION**2)
        self.weight = max(round(OVERLAP_WEIGHT * share), 1)
        down, across = (max(side // COMPARED_SIDE, 1) for side in patch)
        self.steps = np.array([down, across])
        self.whole_patch = np.ones((patch[0] // down, patch[1] // across), bool)
        small = _reduced(blueprint.edges, self.steps)
        self.correlator = Correlator([small], shape_of(self.whole_patch), np.float64, len(grid))
        self.forbidden = ~allowed[::down, ::across]
        energies = _window_energies(small, shape_of(self.whole_patch))
        self.energies = energies[: len(self.forbidden), : self.forbidden.shape[1]]
        self.places = np.column_stack([self._places_along(axis) for axis in (0, 1)])
        self.repeats = [self._repeats_along(axis) for axis in (0, 1)]

    def terms(self, corner: Pair, old: Array, known: Array, inside: Array) -> list[Term]:
        """Return the scaffold's terms of a patch's cost. The last is that of the long edges.

        `old` is what lies under the patch, `known` where it is set, and `inside` what is placed.
        """
        rows, columns = (self._lines(axis, corner[axis]) for axis in (0, 1))
        wanted = self.blueprint.edges.take(rows, 0).take(columns, 1)
        on_edges = known & (np.maximum(wanted[..., 0], wanted[..., 1]) > ZERO + DEVIATION)
        of_edges = Term(EDGES_LAYER, wanted, inside, self.weight)
        if not on_edges.any():
            return [of_edges]
        return [Term(0, old, on_edges, ON_EDGES_WEIGHT), of_edges]

    def restrict(self, query: Query, cell: int, positions: Array) -> None:
        """Keep a query to the sites that suit its cell. `positions` are those of all cells."""
        likeness = self._likeness(query.terms[-1].wanted, self.grid.corners[cell])
        sites = lowest_valleys(-likeness, MOST_SITES, query.key)
        if not len(sites):  # a mask leaves room only between the reduced positions
            query.sites = np.argwhere(self.allowed)[:MOST_SITES]
            query.hints = query.hints[:0]
            return
        values = likeness[sites[:, 0], sites[:, 1]]
        sites *= self.steps
        place = self.places[cell, None]
        taken = self._taken_by_repeats(cell, positions)
        elsewhere = ~self._near(sites, place)
        least = max(OF_BEST * values[elsewhere].max(initial=0), self.blueprint.least_likeness)
        least = min(least, values.max())

        suitable = values >= least
        fresh = suitable & ~self._near(sites, taken)
        if np.count_nonzero(fresh & elsewhere) >= FEW_SITES:
            fresh &= elsewhere
        query.sites = sites[fresh if fresh.any() else suitable]
        query.play = tuple((self.steps // 2).tolist())

        hints = query.hints[((query.hints >= 0) & (query.hints < self.allowed.shape)).all(axis=1)]
        nearest = np.minimum(
            (hints + self.steps // 2) // self.steps, np.subtract(likeness.shape, 1)
        )
        suits = likeness[nearest[:, 0], nearest[:, 1]] >= least
        query.hints = hints[suits & ~self._near(hints, np.vstack([taken, place]))]

    def _likeness(self, wanted: Array, corner: Array) -> Array:
        """Return how like `wanted` the patch at each reduced position is; -inf if it is barred."""
        small = _reduced(wanted, self.steps)
        distances, offset, _ = self.correlator.distances([Term(0, small, self.whole_patch)])
        rows, columns = self.forbidden.shape
        # The sums are whole, so rounding removes every trace of the FFT.
        likeness = np.rint(distances[:rows, :columns])
        likeness += offset
        likeness /= -int(np.square(small.astype(np.int64) - ZERO).sum()) - self.energies
        likeness += 1 - self._profile_gaps(0, corner[0], rows)[:, None]
        likeness -= self._profile_gaps(1, corner[1], columns)
        likeness[self.forbidden] = -np.inf
        return likeness

    def _profile_gaps(self, axis: int, start: int, count: int) -> Array:
        """Return what the worst line costs in likeness, at `count` reduced positions on an axis."""
        profile = self.blueprint.profiles[axis]
        if not profile.size:
            return np.zeros(count)
        wanted = profile[self._lines(axis, start)[:: self.steps[axis]]]
        lines = self.steps[axis] * np.add.outer(np.arange(count), np.arange(len(wanted)))
        offered = profile.take(lines, 0, mode="clip")
        return np.square(offered - wanted).sum(axis=2).max(axis=1) / UNLIKE**2

    def _lines(self, axis: int, start: int) -> Array:
        """Return the view's lines for a patch that starts at a line of the result."""
        lines = np.arange(start, start + self.patch[axis])
        return self.blueprint.routes[axis].take(lines, mode="wrap")

    def _places_along(self, axis: int) -> Array:
        """Return the line at which each cell's place starts, by where its middle leads."""
        half = self.patch[axis] // 2
        return (
            self.blueprint.routes[axis].take(self.grid.corners[:, axis] + half, mode="wrap") - half
        )

    def _repeats_along(self, axis: int) -> list[Array]:
        """Return for each line of cells the nearest lines that have its place, itself first."""
        first_cells = self.grid.order.swapaxes(0, axis)[:, 0]
        places = self.places[first_cells, axis]
        lines = np.arange(len(places))
        repeats = []
        for line, place in enumerate(places):
            same = self._gaps(places - place, axis) <= SAME_PLACE * self.patch[axis]
            same &= abs(lines - line) != 1  # a neighbour overlaps it, and is no repeat
            nearest_first = lines[same][np.argsort(abs(lines[same] - line), kind="stable")]
            repeats.append(nearest_first[:REPEATS])
        return repeats

    def _taken_by_repeats(self, cell: int, positions: Array) -> Array:
        """Return the positions that would show what a finished repeat of a cell's place shows."""
        row, column = self.grid.cells[cell].tolist()
        others = self.grid.order[np.ix_(self.repeats[0][row], self.repeats[1][column])]
        others = others[others < self.grid.after[cell]]
        return positions[others] + self.places[cell] - self.places[others]

    def _near(self, positions: Array, others: Array) -> Array:
        """Return which positions would give much the same copy as any of the others."""
        near = np.ones((len(positions), len(others)), bool)
        for axis in (0, 1):
            gaps = self._gaps(np.subtract.outer(positions[:, axis], others[:, axis]), axis)
            near &= gaps <= SAME_SOURCE * self.patch[axis]
        return np.asarray(near.any(axis=1))

    def _gaps(self, offsets: Array, axis: int) -> Array:
        """Return the length of offsets on an axis, the short way round where the sample tiles."""
        if not self.blueprint.tiles[axis]:
            return abs(offsets)
        period = self.blueprint.periods[axis]
        return abs((offsets + period // 2) % period - period // 2)


def _reduced(edges: Array, steps: Array) -> Array:
    """Return the mean of each whole block of `steps` rows and columns."""
    down, across = steps.tolist()
    if down == across:
        return shrink(edges, down)
    rows = len(edges) // down
    columns = edges.shape[1] // across
    sums = edges[: rows * down].reshape(rows, down, -1).sum(axis=1, dtype=np.int32)
    sums = sums.reshape(rows, -1, edges.shape[2])[:, : columns * across]
    sums = np.add.reduceat(sums, np.arange(columns) * across, axis=1)
    return ((sums + down * across // 2) // (down * across)).astype(np.uint8)


def _window_energies(edges: Array, window: Pair) -> Array:
    """Return the summed squares of long edges under a window at each position, plus BLANK's."""
    rows, columns = window
    squares = np.square(edges.astype(np.int64) - ZERO).sum(axis=2)
    totals = np.pad(squares.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    strips = totals[rows:] - totals[:-rows]
    sums = strips[:, columns:] - strips[:, :-columns]
    return sums + np.float64(round(BLANK * DEVIATION**2 * rows * columns))
