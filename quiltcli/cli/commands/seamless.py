"""The help and the flags of `quilt seamless`."""

import click

from quiltcli.cli import flags
from quiltcli.cli.command import Command

PARAMETERS = [
    flags.inputs("IMAGE...", required=False),
    *flags.section("Common", flags.OUTPUT, flags.PREVIEW, flags.TILE_AXIS, flags.fit()),
    *flags.section("Common", flags.PATCH, flags.SEED, flags.PRESET),
    *flags.section("Sample", *flags.SAMPLE, flags.KEEP_PALETTE),
    *flags.section("A whole material", *flags.WHOLE_MATERIAL),
    *flags.section("Further maps", *flags.FURTHER_MAPS),
    *flags.section("Method", flags.LEVEL_FOR_MATERIALS, *flags.JOINING, *flags.METHOD),
    *flags.section("Inspection", *flags.VIEWS),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def seamless() -> None:
    """Make a picture tile, at its own size.

    \b
      quilt seamless wall.png --preview check.png
      quilt seamless scan/ --material

    Only a band of half a patch along the edges changes, unless you add --delight.
    The tolerance defaults to 0.1.
    """
