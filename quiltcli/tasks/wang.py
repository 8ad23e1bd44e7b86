"""Wang tiles: one corner patch for all, a strip for each edge colour, then each tile's middle.

The atlas is itself a valid tiling that wraps, so the middles are one more layout on one canvas.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Unpack

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quiltcli.engine.canvas import KNOWN, LOCKED, Canvas
from quiltcli.engine.grid import Grid
from quiltcli.engine.layout import Layout, fitted_line
from quiltcli.engine.plan import Plan, pack
from quiltcli.engine.seams import SOFT
from quiltcli.engine.search import make_search
from quiltcli.engine.settings import Settings, stream
from quiltcli.engine.setup import set_up
from quiltcli.engine.stage import Stage
from quiltcli.engine.tuning import start_position
from quiltcli.options import Keywords, Options, check_number
from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import Array, Pair, shape_of, window
from quiltcli.raster.resize import resize_nearest
from quiltcli.rendering.replay import replay
from quiltcli.sample.source import Source
from quiltcli.tasks.advice import light_notes
from quiltcli.tasks.result import Decision, Result
from quiltcli.tasks.sizes import output_shape, require_room
from quiltcli.wavefront.runner import Runner, running

TORUS = True, True
CORNER_TRIALS = 200


@dataclass(frozen=True, eq=False)
class WangSet(Result):
    """A `Result` whose image is an atlas. Each tile has x, y, north, east, south and west."""

    tile_size: int = 0
    tiles: list[dict[str, int]] = field(default_factory=list)

    def tiling(self, columns: int = 6, rows: int = 6, seed: int = 0) -> Array:
        """A random arrangement in which all touching edges agree."""
        sides = "north", "east", "south", "west"
        by_edges = {tuple(tile[side] for side in sides): tile for tile in self.tiles}
        colours, size = 1 + max(tile["north"] for tile in self.tiles), self.tile_size
        require_room((rows * size, columns * size), np.atleast_3d(self.image), 0)
        result = np.empty((rows * size, columns * size, *self.image.shape[2:]), self.image.dtype)
        for y, x in product(range(rows), range(columns)):
            edges = (0, y, x), (1, y, x + 1), (0, y + 1, x), (1, y, x)
            tile = by_edges[tuple(stream(seed, *edge) % colours for edge in edges)]
            there = window((tile["y"], tile["x"]), (size, size))
            result[window((y * size, x * size), (size, size))] = self.image[there]
        return result


def wang_tiles(
    sample: Array | Sequence[Array],
    tile_size: int = 256,
    colours: int = 2,
    *,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> WangSet:
    """A complete set of `colours`⁴ Wang tiles. The other arguments are as in `synthesize`."""
    chosen = Options(**options)
    shape, edges = atlas_shape(tile_size, colours), _pair_cycle(colours)
    source = Source.prepare(sample, chosen, sample_mask, match_on)
    require_room(shape, source.samples[0], 8)
    room = tile_size // (2 if chosen.patch_size not in (None, "auto") else 3)
    setup = set_up(chosen, source, (tile_size, tile_size), TORUS, (room, room))
    source, settings, allowed = setup.source, setup.settings, setup.allowed
    with running(chosen, runner) as run:
        maker = _Maker(source, settings, allowed, tile_size, run, setup.grid)
        plan = maker.atlas(edges, start_position(chosen, source, settings.patch, allowed))
    notes = setup.notes + light_notes(source, chosen)
    result = Decision(plan, source, settings, chosen, notes).rendered()
    after = edges[1:] + edges[:1]
    tiles = [
        {"x": x * tile_size, "y": y * tile_size}
        | {"north": edges[y], "east": after[x], "south": after[y], "west": edges[x]}
        for y, x in product(range(len(edges)), repeat=2)
    ]
    return WangSet(**vars(result), tile_size=tile_size, tiles=tiles)


def atlas_shape(tile_size: int, colours: int) -> Pair:
    check_number("--tile-size", tile_size, 8, whole=True)
    check_number("--colours", colours, 1, 4, whole=True)
    return output_shape((1, 1), None, (colours**2 * tile_size,) * 2, 1)


def _pair_cycle(colours: int) -> list[int]:
    """A cycle in which every ordered pair of colours occurs once (a de Bruijn sequence)."""
    cycle = []
    for first in range(colours):
        cycle.append(first)
        for second in range(first + 1, colours):
            cycle += [first, second]
    return cycle


@dataclass
class _Maker:
    source: Source
    settings: Settings
    allowed: Array
    size: int
    run: Runner
    grid: Grid | None

    def __post_init__(self) -> None:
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
        self.grid = self.grid and replace(self.grid, tile=self.size).through(start, self.origin)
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
        blocks = shrink(self.source.features, block).astype(np.int16)
        mean = blocks.sum(axis=(0, 1), dtype=np.int64) // (len(blocks) * blocks.shape[1])
        span = self.settings.patch[0] // block, self.settings.patch[1] // block
        oddest = sliding_window_view(abs(blocks - mean).sum(axis=2), span).max(axis=(2, 3))
        return resize_nearest(oddest.astype(np.int16), shape_of(self.allowed))

    def _unremarkable(self) -> Array:
        """Edges recur all over a tiling, so they avoid the sample's most striking features."""
        if self.grid or self.source.structure.orderly:
            return self.allowed  # a pattern needs all its phases
        return self._boldness <= np.quantile(self._boldness[self.allowed], 0.6, method="lower")

    def _bland_position(self) -> Pair:
        """The corner shows in every tile, so it should be the patch least likely to be noticed."""
        patch, indices = self.settings.patch, np.flatnonzero(self.allowed)
        picks = [
            indices[stream(self.settings.seed, k) % len(indices)] for k in range(CORNER_TRIALS)
        ]

        def notice(position: Pair) -> float:
            # The tiles' edges run through its middle, and a line of the pattern would mark them.
            pixels = self.source.features[window(position, patch)]
            middles = (pixels.take([max(n // 2 - 1, 0), n // 2], k) for k, n in enumerate(patch))
            steps = (abs(np.diff(m.astype(np.int64), axis=k)).mean() for k, m in enumerate(middles))
            return self._boldness[position] + sum(steps)

        return min((divmod(int(pick), self.allowed.shape[1]) for pick in picks), key=notice)

    def _corner(self, position: Pair) -> Plan:
        patch, soft = self.settings.patch, self.settings.seam in SOFT
        mask = np.full(patch, 255, np.uint8) if soft else np.ones(patch, bool)
        placements = np.array([[*self.origin, *position]], np.int32)
        size = self.size, self.size
        return Plan(size, TORUS, patch, self.source.atlas, placements, pack(mask)[None], soft)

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
        for _, (y, x), _ in plan if not (self.grid or self.source.structure.exact) else ():
            self.fresh[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1] = False
        return plan

    def _canvas(self, plan: Plan) -> Canvas:
        features = self.source.features
        canvas = Canvas.blank(plan.size, features.shape[2], TORUS)
        replay(plan, features, canvas.pixels, transparent=features.shape[2] in (2, 4))
        replay(plan, np.full((*features.shape[:2], 1), KNOWN, np.uint8), canvas.state[..., None])
        return canvas

    def _place(self, canvas: Canvas, lines: tuple[Array, Array], allowed: Array) -> Plan:
        settings, size = self.settings, (len(canvas.state),) * 2
        layout = Layout.grid(size, lines, settings.patch, TORUS)
        search = make_search(
            [self.source.features], allowed, settings, len(layout), bool(self.grid)
        )
        self.stages += 1
        return self.run.run(
            Stage(settings, self.source.atlas, layout, search, canvas, self.stages, grid=self.grid)
        )
