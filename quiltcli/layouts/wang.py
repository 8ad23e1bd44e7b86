"""Wang tiles: one corner patch for all, a strip for each edge colour, then each tile's middle.

The set is itself a valid tiling that wraps, so the middles are one more layout on one canvas.
"""

from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quiltcli.engine.canvas import KNOWN, LOCKED, Canvas
from quiltcli.engine.cell_grid import CellGrid, fitted_line
from quiltcli.engine.seams import SOFT
from quiltcli.engine.search import make_search
from quiltcli.engine.setup import PatchSetup
from quiltcli.engine.stage import Stage
from quiltcli.plans.plan import Plan, pack_mask
from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import Array, Pair, shape_of, window
from quiltcli.raster.randomness import random_bits
from quiltcli.raster.resize import resize_nearest
from quiltcli.rendering.replay import replay
from quiltcli.wavefront.runner import Runner

TORUS = True, True  # the wrap of a tile, and of the whole set
CORNER_TRIALS = 200  # random positions, of which the blandest becomes the corner patch
SALIENCE_PARTS = 5  # a patch's colour is judged in about so many parts a side
BLAND_SHARE = 0.6  # of the positions: edges are copied from these, the least salient
USED_REACH_PARTS = 4  # later edges avoid a used position by one part in so many of a patch


class WangTileMaker:
    """Makes the plan of one Wang set, whose tiles have a side of `size` pixels."""

    def __init__(self, setup: PatchSetup, size: int, run: Runner) -> None:
        self.sample = setup.sample
        self.settings = setup.settings
        self.allowed = setup.allowed
        self.study = setup.study
        self.alignment = setup.alignment
        self.size = size
        self.run = run
        # The corner patch's top left pixel, which centres it on a tile's corner.
        self.origin = -(self.settings.patch[0] // 2), -(self.settings.patch[1] // 2)
        self.inner_lines = self._inner_line(0), self._inner_line(1)
        # The positions that further edges should copy from. Each edge uses some up.
        self.edge_positions = self.allowed & self._bland_positions()
        self.stage_count = 0

    def atlas(self, edges: list[int], start: Pair | None) -> Plan:
        """Return the plan of the whole set, a square of `len(edges)` tiles a side.

        The tile in row y and column x has the colours `edges[y]` to the north and `edges[x]` to the
        west. `start` is the corner patch's position in the sample, if the user gave one.
        """
        colours = range(max(edges) + 1)
        tile_starts = self.size * np.arange(len(edges))
        rows = np.add.outer(tile_starts, self.inner_lines[0]).ravel()
        columns = np.add.outer(tile_starts, self.inner_lines[1]).ravel()
        edge_cells = len(colours) * sum(map(len, self.inner_lines))
        self.run.expect(len(rows) * len(columns) + edge_cells)

        start = start or self._corner_position()
        corner = self._corner(start)
        if self.alignment:
            self.alignment = replace(self.alignment, tile=self.size).anchored_at(start, self.origin)
        north = [self._edge(corner, axis=1) for _ in colours]
        west = [self._edge(corner, axis=0) for _ in colours]
        frame = self._frame(corner, [north[k] for k in edges], [west[k] for k in edges])
        middles = self._place(self._canvas(frame), (rows, columns), self.allowed)
        return frame.followed_by(middles)

    def _inner_line(self, axis: int) -> Array:
        """Return where a tile's cells start along an axis.

        They stay off the tile's outermost pixels, which only that edge's own strip may set.
        """
        patch = self.settings.patch[axis]
        overlap = self.settings.overlap[axis]
        inset = max(patch // 2 - overlap, 1)
        return fitted_line(inset, self.size - min(inset, patch // 2), patch, overlap)

    @cached_property
    def _salience(self) -> Array:
        """At each position, how far the patch's oddest part is from the sample's mean colour."""
        block = max(min(self.settings.patch) // SALIENCE_PARTS, 1)
        blocks = shrink(self.sample.features, block).astype(np.int16)
        mean = blocks.sum(axis=(0, 1), dtype=np.int64) // (len(blocks) * blocks.shape[1])
        span = self.settings.patch[0] // block, self.settings.patch[1] // block
        oddest = sliding_window_view(abs(blocks - mean).sum(axis=2), span).max(axis=(2, 3))
        return resize_nearest(oddest.astype(np.int16), shape_of(self.allowed))

    def _bland_positions(self) -> Array:
        """Return the mask of the positions whose patches hold nothing striking.

        Edges recur all over a tiling, so anything striking in them would be noticed.
        """
        if self.alignment or self.study.structure.orderly:
            return self.allowed  # a pattern needs all its phases
        limit = np.quantile(self._salience[self.allowed], BLAND_SHARE, method="lower")
        return self._salience <= limit

    def _corner_position(self) -> Pair:
        """Return the position of a patch that will not be noticed, though it is in every tile."""
        indices = np.flatnonzero(self.allowed)
        positions = []
        for trial in range(CORNER_TRIALS):
            index = indices[random_bits(self.settings.seed, trial) % len(indices)]
            positions.append(divmod(int(index), self.allowed.shape[1]))
        return min(positions, key=self._corner_cost)

    def _corner_cost(self, position: Pair) -> float:
        """Return a patch's salience, plus the mean steps across its middle row and column.

        The tiles' edges run through its middle, and a line of the pattern there would mark them.
        """
        pixels = self.sample.features[window(position, self.settings.patch)]
        steps = []
        for axis, side in enumerate(self.settings.patch):
            middle = pixels.take([max(side // 2 - 1, 0), side // 2], axis)
            steps.append(abs(np.diff(middle.astype(np.int64), axis=axis)).mean())
        return self._salience[position] + sum(steps)

    def _corner(self, position: Pair) -> Plan:
        """Return the plan of one tile that has only its corner patch."""
        patch = self.settings.patch
        soft = self.settings.seam in SOFT
        mask = np.full(patch, 255, np.uint8) if soft else np.ones(patch, bool)
        placements = np.array([[*self.origin, *position]], np.int32)
        size = self.size, self.size
        return Plan(size, TORUS, patch, self.sample.atlas, placements, pack_mask(mask)[None], soft)

    def _edge(self, corner: Plan, axis: int) -> Plan:
        """Return a strip of patches from corner to corner, unlike the strips made before it.

        It runs down a tile's west edge if `axis` is 0, and along its north edge if that is 1.
        """
        from_edge = np.minimum(np.arange(self.size), np.arange(self.size)[::-1])
        if axis == 0:
            along = from_edge[:, None]
            across = from_edge
            lines = self.inner_lines[0], np.array([self.origin[1]])
        else:
            along = from_edge
            across = from_edge[:, None]
            lines = np.array([self.origin[0]]), self.inner_lines[1]
        canvas = self._canvas(corner)
        # Each strip may cut into its own wedges of the corner only, so that strips never meet.
        canvas.state[(canvas.state == KNOWN) & (along <= across)] = LOCKED
        allowed = self.edge_positions if self.edge_positions.any() else self.allowed
        plan = self._place(canvas, lines, allowed)
        if not self.alignment and not self.study.structure.exact:
            self._use_up(plan)
        return plan

    def _use_up(self, edge: Plan) -> None:
        """Keep later edges away from the positions that this one copied."""
        reach = min(self.settings.patch) // USED_REACH_PARTS
        for _, (row, column), _ in edge:
            rows = slice(max(row - reach, 0), row + reach + 1)
            columns = slice(max(column - reach, 0), column + reach + 1)
            self.edge_positions[rows, columns] = False

    def _frame(self, corner: Plan, north: list[Plan], west: list[Plan]) -> Plan:
        """Return the plan of all corners, then all edges, given each row's and column's edge."""
        count = len(north)
        corners = []
        edges = []
        for y, x in product(range(count), repeat=2):
            offset = y * self.size, x * self.size
            corners.append(corner.moved(offset))
            edges += [north[y].moved(offset), west[x].moved(offset)]
        frame = corners[0].followed_by(*corners[1:], *edges)
        return replace(frame, size=(count * self.size, count * self.size))

    def _canvas(self, plan: Plan) -> Canvas:
        """Return a canvas that holds a plan's patches, and is empty elsewhere."""
        features = self.sample.features
        canvas = Canvas.blank(plan.size, features.shape[2], TORUS)
        replay(plan, features, canvas.pixels)
        replay(plan, np.full((*features.shape[:2], 1), KNOWN, np.uint8), canvas.state[..., None])
        return canvas

    def _place(self, canvas: Canvas, lines: tuple[Array, Array], allowed: Array) -> Plan:
        """Place a patch from the `allowed` positions in each cell of `lines`; return their plan."""
        settings = self.settings
        grid = CellGrid.of(shape_of(canvas.state), lines, settings.patch, TORUS)
        ranked = self.alignment is not None
        search = make_search([self.sample.features], allowed, settings, len(grid), ranked)
        self.stage_count += 1  # each stage has its own random streams
        stage = Stage(settings, self.sample.atlas, grid, search, canvas, self.stage_count)
        return self.run.run(replace(stage, alignment=self.alignment))
