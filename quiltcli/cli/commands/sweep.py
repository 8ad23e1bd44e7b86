"""The help and the flags of `quilt sweep`."""

import click

from quiltcli.cli import flags
from quiltcli.cli.command import Command
from quiltcli.cli.parsers import NUMBERS, OVERLAPS, PATCHES

PARAMETERS = [
    flags.inputs("SAMPLE..."),
    *flags.section(
        "Values to try",
        flags.flag(
            f"{flags.PATCH_NAMES} patch_sizes", "Patch sizes.  [default: the preset's]", PATCHES
        ),
        flags.flag(
            f"{flags.OVERLAP_NAMES} overlaps", "Overlaps.  [default: the preset's]", OVERLAPS
        ),
        flags.flag(
            f"{flags.TOLERANCE_NAMES} tolerances", "Tolerances.  [default: the preset's]", NUMBERS
        ),
    ),
    *flags.section("Common", flags.ratio("sample", 2), flags.SIZE, flags.OUTPUT),
    *flags.section("Common", flags.SEED, flags.PRESET),
    *flags.section("Sample", *flags.SAMPLE),
    *flags.section("Method", flags.level(), *flags.METHOD, flags.START),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def sweep() -> None:
    """Compare settings on a labelled contact sheet.

    \b
      quilt sweep stone.png -p 10,20,40,80 -e 0.05,0.1,0.3
    """
