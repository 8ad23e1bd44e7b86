"""Wang tiles."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Unpack

import numpy as np

from quiltcli.engine.setup import set_up_patches
from quiltcli.engine.tuning import start_position
from quiltcli.layouts.notes import light_notes
from quiltcli.layouts.wang import TORUS, WangTileMaker
from quiltcli.options import Keywords, Options, check_number
from quiltcli.raster.arrays import Array, Pair, window
from quiltcli.raster.randomness import random_bits
from quiltcli.raster.sizes import output_shape, require_memory_for_result
from quiltcli.rendering.result import Decision, Result
from quiltcli.sample.prepared import prepare
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner, runner_for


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
        require_memory_for_result((rows * size, columns * size), np.atleast_3d(self.image), 0)
        result = np.empty((rows * size, columns * size, *self.image.shape[2:]), self.image.dtype)
        for y, x in product(range(rows), range(columns)):
            edges = (0, y, x), (1, y, x + 1), (0, y + 1, x), (1, y, x)
            tile = by_edges[tuple(random_bits(seed, *edge) % colours for edge in edges)]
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
    chosen = Options(**options).without_pieces("A Wang set")
    shape, edges = atlas_shape(tile_size, colours), _pair_cycle(colours)
    study = Study(prepare(sample, chosen, sample_mask, match_on))
    require_memory_for_result(shape, study.sample.originals[0], 8)
    room = tile_size // (2 if chosen.patch_size not in (None, "auto") else 3)
    setup = set_up_patches(
        chosen, study, (tile_size, tile_size), TORUS, (room, room), banded=(False, False)
    )
    start = start_position(chosen, setup.sample, setup.settings.patch, setup.allowed)
    with runner_for(chosen, runner) as run:
        plan = WangTileMaker(setup, tile_size, run).atlas(edges, start)
    notes = setup.notes + light_notes(setup.sample, chosen)
    result = Decision(plan, setup.sample, setup.settings.report() | setup.found, notes).rendered()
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
