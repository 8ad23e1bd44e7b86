"""What --endless asks of the other options, and how many blocks its tile has."""

import math

from quiltcli.errors import Advice, Option, OptionError
from quiltcli.layouts.request import SMALLEST_BLOCK
from quiltcli.options import Options, Tile, check_number, patch_tuning
from quiltcli.raster.arrays import Pair, size_text
from quiltcli.raster.sizes import as_wrap

LEAST_BLOCKS = 2  # a side: with one, a shader has nothing to pick from


def check_endless(options: Options, ratio: float | None, *, tile: Tile, keep_border: bool) -> None:
    """Refuse a ratio or an option that contradicts --endless."""
    if ratio is not None:
        check_number("ratio", ratio, 0, above=True)
    if ratio is not None and (ratio < LEAST_BLOCKS or ratio % 1):
        raise OptionError(
            Option("ratio", ratio),
            " gives ",
            Option("endless"),
            " no tile of whole blocks to pick from. Use a whole number of"
            f" at least {LEAST_BLOCKS}.",
        )
    conflicts = [each for each in patch_tuning(options) if each.name != "patch_size"]
    if options.layout not in ("auto", "exchange"):
        conflicts.append(Option("layout", options.layout))
    if keep_border:
        conflicts.append(Option("keep_border"))
    if not all(as_wrap(tile)):
        conflicts.append(Option("tile", tile))
    if conflicts:
        raise OptionError(
            Option("endless"),
            " is an exchange that tiles both ways, so it cannot go with ",
            conflicts[0],
            ".",
        )


def block_count(sample: Pair, tile: Pair) -> int:
    """Return how many blocks an endless tile has a side, and refuse one that they do not divide."""
    if max(sample) < SMALLEST_BLOCK:
        raise OptionError(
            Option("endless"), f" needs a sample of at least {SMALLEST_BLOCK} pixels."
        )
    fitting = tile
    while (larger := _in_whole_blocks(fitting, _count(sample, fitting))) != fitting:
        fitting = larger  # which may have another count
    if fitting != tile:
        raise OptionError(
            "With ",
            Option("endless"),
            f", a tile of {size_text(tile)} must divide into {_count(sample, tile)} whole "
            f"blocks a side, of at least {SMALLEST_BLOCK} pixels.",
            Advice(" ", Option("size", fitting[::-1]), " would do."),
        )
    return _count(sample, tile)


def _count(sample: Pair, tile: Pair) -> int:
    """Return how many times the sample's longer side goes into the tile's."""
    return max(round(max(tile) / max(sample)), LEAST_BLOCKS)


def _in_whole_blocks(tile: Pair, count: int) -> Pair:
    """Return the next size from a tile's on that has `count` whole blocks a side."""
    rows, columns = (count * max(math.ceil(side / count), SMALLEST_BLOCK) for side in tile)
    return rows, columns
