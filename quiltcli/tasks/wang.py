"""Wang tiles, of a picture or of all the maps of a material."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Unpack

import numpy as np

from quiltcli.engine.setup import set_up_patches
from quiltcli.engine.tuning import start_position
from quiltcli.errors import Input, Option
from quiltcli.layouts.evening import light_notes, untilted
from quiltcli.layouts.notes import frame_notes, patch_notes
from quiltcli.layouts.pixel_art import Blocks
from quiltcli.layouts.wang import TORUS, WangTileMaker
from quiltcli.maps.material import MapSet
from quiltcli.maps.reading import material_set, picture_set
from quiltcli.maps.shared_edge import without_shared_edges
from quiltcli.options import Keywords, MapRole, Options, check_number
from quiltcli.raster.arrays import Array, Pair, window
from quiltcli.raster.randomness import random_bits
from quiltcli.raster.sizes import output_shape, require_memory_for_result
from quiltcli.rendering.decision import Decision
from quiltcli.rendering.result import Material, Result
from quiltcli.rendering.used import Used
from quiltcli.sample.preparing import prepare
from quiltcli.sample.resolutions import planning_shape
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner, runner_for, workers_for

SIDES = "north", "east", "south", "west"
SMALLEST_TILE = 8  # pixels a side, or blocks of pixel art
PATCHES_ACROSS = 3  # a tile, at least, unless their size is given
WORKING_BYTES = 8  # for each pixel of the atlas, besides the picture itself


@dataclass(frozen=True, eq=False)
class WangSet(Result):
    """A `Result` whose image is an atlas of Wang tiles.

    Attributes
    ----------
    tile_size : int
        A tile's side in pixels.
    tiles : list of dict
        Each tile's top left pixel, "x" and "y", and the colours of its edges, "north", "east",
        "south" and "west". Two tiles may meet where their edges have the same colour.

    Examples
    --------
    >>> quiltcli.wang_tiles(sample, 32).tiles[1]
    {'x': 32, 'y': 0, 'north': 0, 'east': 1, 'south': 0, 'west': 0}
    """

    tile_size: int = 0
    tiles: list[dict[str, int]] = field(default_factory=list)

    def tiling(self, columns: int = 6, rows: int = 6, seed: int = 0) -> Array:
        """Lay the tiles at random, so that all touching edges agree.

        Parameters
        ----------
        columns, rows : int, default 6
            How many tiles wide and high the picture is.
        seed : int, default 0
            Another seed gives another arrangement.

        Returns
        -------
        numpy.ndarray
            The picture, in the atlas's type and channels.

        Raises
        ------
        QuiltError
            If it does not fit in memory.

        Examples
        --------
        >>> quiltcli.wang_tiles(sample, 32).tiling(columns=5, rows=2).shape
        (64, 160, 3)
        """
        by_edges = {tuple(tile[side] for side in SIDES): tile for tile in self.tiles}
        colours = 1 + max(tile["north"] for tile in self.tiles)
        size = self.tile_size
        require_memory_for_result((rows * size, columns * size), np.atleast_3d(self.image), 0)
        result = np.empty((rows * size, columns * size, *self.image.shape[2:]), self.image.dtype)
        for y, x in product(range(rows), range(columns)):
            # An edge is named by its direction and its place, so both its tiles draw one colour.
            edges = (0, y, x), (1, y, x + 1), (0, y + 1, x), (1, y, x)
            tile = by_edges[tuple(random_bits(seed, *edge) % colours for edge in edges)]
            in_atlas = window((tile["y"], tile["x"]), (size, size))
            result[window((y * size, x * size), (size, size))] = self.image[in_atlas]
        return result


@dataclass(frozen=True, eq=False)
class MaterialWangSet(WangSet, Material):
    """Both a `WangSet` and a `Material`: each of its `maps` is an atlas of the same tiles.

    `tile_size` and `tiles` count in pixels of `image`.

    Examples
    --------
    >>> tiles = quiltcli.material_wang_tiles({"colour": sample, "height": sample[..., 0]}, 32)
    >>> len(tiles.tiles), tiles.maps["height"].shape
    (16, (128, 128))
    """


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
    """Make a complete set of Wang tiles, which cover any area without a visible repeat.

    Parameters
    ----------
    sample : numpy.ndarray or list of them
        The texture: (height, width) or (height, width, channels), of uint8, uint16 or floats.
        Several are mixed.
    tile_size : int, default 256
        A tile's side in pixels.
    colours : int, default 2
        How many kinds of edge there are, from 1 to 4. The set has `colours` ** 4 tiles.
    sample_mask : numpy.ndarray, optional
        Patches are copied only from where this picture is white.
    match_on : sequence of numpy.ndarray, optional
        Further maps of the same size, which count in the search.
    runner : Runner, optional
        A pool of workers to use. By default one is started for this call.
    **options
        Any field of `Options`, such as `seed`, `patch_size` or `level`.

    Returns
    -------
    WangSet
        The atlas, and each tile's place and edges.

    Raises
    ------
    OptionError
        If a value is out of range, or does not fit the pictures.
    QuiltError
        If the job does not fit in memory, or a worker is lost.

    Examples
    --------
    >>> quiltcli.wang_tiles(sample, tile_size=32).image.shape
    (128, 128, 3)
    """
    chosen = Options(**options)
    source = picture_set(sample, Input.SAMPLE, chosen, sample_mask, match_on)
    result = plan_wang_tiles(source, chosen, runner, tile_size, colours).result()
    return WangSet(**vars(result), tile_size=tile_size, tiles=list_tiles(tile_size, colours))


def material_wang_tiles(
    maps: Mapping[str, Array],
    tile_size: int = 256,
    colours: int = 2,
    *,
    roles: Mapping[str, MapRole] | None = None,
    sample_mask: Array | None = None,
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> MaterialWangSet:
    """Make the same Wang tiles of all the maps of a material. `level` is on by default.

    Parameters
    ----------
    maps : mapping of str to numpy.ndarray
        The material's maps, which may differ in resolution. A name such as "height" or
        "Rock022_NormalGL" gives the map's role.
    tile_size : int, default 256
        A tile's side in pixels.
    colours : int, default 2
        How many kinds of edge there are, from 1 to 4. The set has `colours` ** 4 tiles.
    roles : mapping of str to str, optional
        The role of any map whose name does not tell it, as `--map` gives it.
    sample_mask : numpy.ndarray, optional
        Patches are copied only from where this picture is white.
    runner : Runner, optional
        A pool of workers to use. By default one is started for this call.
    **options
        Any field of `Options`, such as `seed`, `patch_size` or `level`.

    Returns
    -------
    MaterialWangSet
        An atlas for each map. The largest has tiles of `tile_size`.

    Raises
    ------
    OptionError
        If a value is out of range, or does not fit the pictures.
    QuiltError
        If the job does not fit in memory, or a worker is lost.

    Examples
    --------
    >>> tiles = quiltcli.material_wang_tiles({"colour": sample, "height": sample[..., 0]}, 32)
    >>> tiles.maps["colour"].shape
    (128, 128, 3)
    """
    chosen = Options(**options)
    source = material_set(maps, roles, chosen, sample_mask)
    decision = plan_wang_tiles(source, chosen, runner, tile_size, colours)
    material = decision.material(workers_for(chosen, runner))
    side = main_tile_size(source, tile_size)
    return MaterialWangSet(**vars(material), tile_size=side, tiles=list_tiles(side, colours))


def plan_wang_tiles(
    source: MapSet, options: Options, runner: Runner | None, tile_size: int, colours: int
) -> Decision:
    """Decide on the patches of a Wang atlas."""
    options = source.with_defaults(options).without_pieces("A Wang set")
    shape = atlas_shape(tile_size, colours)
    source = without_shared_edges(source, options, "dropped")
    base = planning_shape(source, options, [tile_size])
    if tile_size * base[0] < PATCHES_ACROSS * max(source.shapes)[0]:
        base = max(source.shapes)  # or a patch would have no pixel
    sample, notes = untilted(prepare(source, options, base, in_place=False), options)
    require_memory_for_result(shape, sample.originals[0], WORKING_BYTES)
    side = tile_size // sample.reduction
    blocks = Blocks.of(sample, options)
    broken_blocks = blocks.length_notes(Option("tile_size"), side, SMALLEST_TILE)
    if broken_blocks:
        blocks = Blocks.ignored(sample, options)
    decision = _plan_tiles(blocks.study, blocks.options, runner, side // blocks.block, colours)
    notes += light_notes(blocks.study, options) + frame_notes(blocks.study)
    decision = decision.with_notes(*notes, *broken_blocks)
    decision = blocks.enlarged(decision, (colours**2 * side, colours**2 * side))
    return decision.of_kind("wang" if colours > 1 else "grown")  # one colour makes one plain tile


def _plan_tiles(
    study: Study, options: Options, runner: Runner | None, side: int, colours: int
) -> Decision:
    """Decide on the patches of tiles whose side is so many of the studied sample's pixels."""
    largest = side // (PATCHES_ACROSS if options.patch_size in (None, "auto") else 2)
    setup = set_up_patches(
        options, study, (side, side), TORUS, (largest, largest), banded=(False, False)
    )
    start = start_position(options, setup.sample, setup.settings.patch, setup.allowed)
    with runner_for(options, runner) as run:
        plan = WangTileMaker(setup, side, run).atlas(_edge_cycle(colours), start)
    notes = setup.notes + patch_notes(plan, setup)
    used = Used(setup.settings, setup.found, stretch=setup.factors)
    return Decision.of(plan, setup.sample, used, notes)


def atlas_shape(tile_size: int, colours: int) -> Pair:
    """Return the size of a complete set's atlas, or refuse values that are out of range."""
    check_number("tile_size", tile_size, SMALLEST_TILE, whole=True)
    check_number("colours", colours, 1, 4, whole=True)
    side = colours**2 * tile_size
    return output_shape((1, 1), None, (side, side), 1)


def main_tile_size(source: MapSet, tile_size: int) -> int:
    """Return a tile's side in the main map, when it is `tile_size` in the largest."""
    return round(tile_size * len(source.main.pixels) / max(source.shapes)[0])


def list_tiles(tile_size: int, colours: int) -> list[dict[str, int]]:
    """Return each tile's top left pixel in the atlas, and the colours of its edges."""
    edges = _edge_cycle(colours)
    following = edges[1:] + edges[:1]
    return [
        {
            "x": x * tile_size,
            "y": y * tile_size,
            "north": edges[y],
            "east": following[x],
            "south": following[y],
            "west": edges[x],
        }
        for y, x in product(range(len(edges)), repeat=2)
    ]


def _edge_cycle(colours: int) -> list[int]:
    """Return a cycle in which every ordered pair of colours occurs once (a de Bruijn sequence)."""
    cycle = []
    for first in range(colours):
        cycle.append(first)
        for second in range(first + 1, colours):
            cycle += [first, second]
    return cycle
