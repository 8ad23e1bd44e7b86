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

TORUS = True, True
CORNER_TRIALS = 200


class WangTileMaker:
    def __init__(self, setup: PatchSetup, size: int, run: Runner) -> None:
        self.sample, self.settings, self.allowed = setup.sample, setup.settings, setup.allowed
        self.study, self.alignment, self.size, self.run = setup.study, setup.alignment, size, run
        self.origin = -(self.settings.patch[0] // 2), -(self.settings.patch[1] // 2)
        # Cells stay off a tile's outermost pixels, except those of that edge's own strip.
        insets = [max(-o - overlap, 1) for o, overlap in zip(self.origin, self.settings.overlap)]
        self.inner = [
            fitted_line(inset, self.size - min(inset, patch // 2), patch, overlap)
            for inset, patch, overlap in zip(insets, self.settings.patch, self.settings.overlap)
        ]
        self.fresh, self.stages = self.allowed & self._unremarkable(), 0

    def atlas(self, edges: list[int], start: Pair | None) -> Plan:
        count, colours = len(edges), range(max(edges) + 1)
        ys, xs = (np.add.outer(self.size * np.arange(count), line).ravel() for line in self.inner)
        self.run.expect(len(ys) * len(xs) + len(colours) * sum(map(len, self.inner)))
        corner = self._corner(start := start or self._bland_position())
        self.alignment = self.alignment and replace(self.alignment, tile=self.size).anchored_at(
            start, self.origin
        )
        north, west = ([self._strip(corner, axis) for _ in colours] for axis in (1, 0))
        tiles = list(product(range(count), repeat=2))
        parts = [corner.moved((y * self.size, x * self.size)) for y, x in tiles]
        for y, x in tiles:
            offset = y * self.size, x * self.size
            parts += [north[edges[y]].moved(offset), west[edges[x]].moved(offset)]
        frame = replace(parts[0].followed_by(*parts[1:]), size=(count * self.size,) * 2)
        return frame.followed_by(self._place(self._canvas(frame), (ys, xs), self.allowed))

    @cached_property
    def _boldness(self) -> Array:
        """At each position, how far the patch's oddest part is from the sample's mean colour."""
        block = max(min(self.settings.patch) // 5, 1)
        blocks = shrink(self.sample.features, block).astype(np.int16)
        mean = blocks.sum(axis=(0, 1), dtype=np.int64) // (len(blocks) * blocks.shape[1])
        span = self.settings.patch[0] // block, self.settings.patch[1] // block
        oddest = sliding_window_view(abs(blocks - mean).sum(axis=2), span).max(axis=(2, 3))
        return resize_nearest(oddest.astype(np.int16), shape_of(self.allowed))

    def _unremarkable(self) -> Array:
        """Edges recur all over a tiling, so they avoid the sample's most striking features."""
        if self.alignment or self.study.structure.orderly:
            return self.allowed  # a pattern needs all its phases
        return self._boldness <= np.quantile(self._boldness[self.allowed], 0.6, method="lower")

    def _bland_position(self) -> Pair:
        """The corner shows in every tile, so it should be the patch least likely to be noticed."""
        patch, indices = self.settings.patch, np.flatnonzero(self.allowed)
        picks = [
            indices[random_bits(self.settings.seed, k) % len(indices)] for k in range(CORNER_TRIALS)
        ]

        def notice(position: Pair) -> float:
            # The tiles' edges run through its middle, and a line of the pattern would mark them.
            pixels = self.sample.features[window(position, patch)]
            middles = (pixels.take([max(n // 2 - 1, 0), n // 2], k) for k, n in enumerate(patch))
            steps = (abs(np.diff(m.astype(np.int64), axis=k)).mean() for k, m in enumerate(middles))
            return self._boldness[position] + sum(steps)

        return min((divmod(int(pick), self.allowed.shape[1]) for pick in picks), key=notice)

    def _corner(self, position: Pair) -> Plan:
        patch, soft = self.settings.patch, self.settings.seam in SOFT
        mask = np.full(patch, 255, np.uint8) if soft else np.ones(patch, bool)
        placements = np.array([[*self.origin, *position]], np.int32)
        size = self.size, self.size
        return Plan(size, TORUS, patch, self.sample.atlas, placements, pack_mask(mask)[None], soft)

    def _strip(self, corner: Plan, axis: int) -> Plan:
        """An edge along an axis, from corner to corner, unlike the edges made before it."""
        canvas = self._canvas(corner)
        # Each strip may cut into its own wedges of the corner only, so that strips never meet.
        from_edge = np.minimum(np.arange(self.size), np.arange(self.size)[::-1])
        across, along = (from_edge[:, None], from_edge)[:: 1 if axis else -1]
        canvas.state[(canvas.state == KNOWN) & (along <= across)] = LOCKED
        ys, xs = (self.inner[k] if k == axis else np.array([self.origin[k]]) for k in range(2))
        plan = self._place(canvas, (ys, xs), self.fresh if self.fresh.any() else self.allowed)
        reach = min(self.settings.patch) // 4
        for _, (y, x), _ in plan if not (self.alignment or self.study.structure.exact) else ():
            self.fresh[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1] = False
        return plan

    def _canvas(self, plan: Plan) -> Canvas:
        features = self.sample.features
        canvas = Canvas.blank(plan.size, features.shape[2], TORUS)
        replay(plan, features, canvas.pixels)
        replay(plan, np.full((*features.shape[:2], 1), KNOWN, np.uint8), canvas.state[..., None])
        return canvas

    def _place(self, canvas: Canvas, lines: tuple[Array, Array], allowed: Array) -> Plan:
        settings, size = self.settings, (len(canvas.state),) * 2
        grid = CellGrid.of(size, lines, settings.patch, TORUS)
        ranked = self.alignment is not None
        search = make_search([self.sample.features], allowed, settings, len(grid), ranked)
        self.stages += 1
        stage = Stage(settings, self.sample.atlas, grid, search, canvas, self.stages)
        return self.run.run(replace(stage, alignment=self.alignment))
