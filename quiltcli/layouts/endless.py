"""What --endless asks of the other options, and how many blocks its tile has."""

import math

from quiltcli.errors import OptionError
from quiltcli.layouts.request import SMALLEST_BLOCK
from quiltcli.options import Options, check_number, patch_tuning
from quiltcli.raster.arrays import Pair, size_text

LEAST_BLOCKS = 2  # a side: with one, a shader has nothing to pick from


def check_endless(options: Options, ratio: float | None, *, tiles: bool, keep_border: bool) -> None:
    """Refuse a ratio or an option that contradicts --endless. `tiles` means both ways."""
    if ratio is not None:
        check_number("--ratio", ratio, 0, above=True)
    if ratio is not None and (ratio < LEAST_BLOCKS or ratio % 1):
        raise OptionError(
            f"--ratio {ratio:g} gives --endless no tile of whole blocks to pick from. "
            f"Use a whole number of at least {LEAST_BLOCKS}."
        )
    conflicts = [flag for flag in patch_tuning(options) if flag != "--patch-size"]
    if options.layout not in ("auto", "exchange"):
        conflicts.append(f"--layout {options.layout}")
    if keep_border:
        conflicts.append("--keep-border")
    if not tiles:
        conflicts.append("--no-tile or --tile-axis")
    if conflicts:
        raise OptionError(
            f"--endless is an exchange that tiles both ways, so it cannot go with {conflicts[0]}."
        )


def block_count(sample: Pair, tile: Pair) -> int:
    """Return how many blocks an endless tile has a side, and refuse one that they do not divide."""
    if max(sample) < SMALLEST_BLOCK:
        raise OptionError(f"--endless needs a sample of at least {SMALLEST_BLOCK} pixels.")
    fitting = tile
    while (larger := _in_whole_blocks(fitting, _count(sample, fitting))) != fitting:
        fitting = larger  # which may have another count
    if fitting != tile:
        raise OptionError(
            f"With --endless, a tile of {size_text(tile)} must divide into {_count(sample, tile)} "
            f"whole blocks a side, of at least {SMALLEST_BLOCK} pixels. "
            f"--size {size_text(fitting)} would do."
        )
    return _count(sample, tile)


def _count(sample: Pair, tile: Pair) -> int:
    """Return how many times the sample's longer side goes into the tile's."""
    return max(round(max(tile) / max(sample)), LEAST_BLOCKS)


def _in_whole_blocks(tile: Pair, count: int) -> Pair:
    """Return the next size from a tile's on that has `count` whole blocks a side."""
    rows, columns = (count * max(math.ceil(side / count), SMALLEST_BLOCK) for side in tile)
    return rows, columns
