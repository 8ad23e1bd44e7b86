"""The help and the flags of `quilt synth`."""

import click

from quiltcli.cli import flags
from quiltcli.cli.command import Command

MIX = flags.flag("--mix", "Make one texture from all the samples.")
PARAMETERS = [
    flags.inputs("SAMPLE..."),
    *flags.section("Common", flags.ratio("sample", 2), flags.SIZE, flags.OUTPUT, flags.TILE),
    *flags.section(
        "Common", flags.pieces("off"), flags.PATCH, flags.SEED, flags.VARIANTS, flags.PRESET
    ),
    *flags.section("Tiling", flags.TILE_AXIS, flags.fit(), flags.KEEP_BORDER, flags.PREVIEW),
    *flags.section("Sample", MIX, *flags.SAMPLE, flags.KEEP_PALETTE),
    *flags.section("Further maps", *flags.FURTHER_MAPS),
    *flags.section("Method", flags.LAYOUT, flags.level(), *flags.JOINING),
    *flags.section("Method", *flags.METHOD, flags.START),
    *flags.section("Inspection", *flags.VIEWS),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def synth() -> None:
    """Grow a texture from a sample.

    \b
      quilt synth stone.png -r 2
      quilt synth stone.png --size 1024x1024 --tile -o floor.png
      quilt synth photos/ -o grown/
    """
