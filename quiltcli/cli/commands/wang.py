"""quilt wang"""

import click

from quiltcli.cli import flags
from quiltcli.cli.command import Command

PARAMETERS = [
    flags.inputs("SAMPLE..."),
    *flags.section(
        "Common",
        flags.flag("--tile-size", "A tile's side in pixels.", int, default=256),
        flags.flag(
            "--colours --colors", "Edge colours: 2 make 16 tiles, 3 make 81.", int, default=2
        ),
        flags.OUTPUT,
        flags.file("--preview", "Write a random valid tiling."),
        flags.fit(),
    ),
    *flags.section("Common", flags.PATCH, flags.SEED, flags.PRESET),
    *flags.section("Sample", *flags.SAMPLE, flags.KEEP_PALETTE),
    *flags.section("Material", *flags.MATERIAL),
    *flags.section("Method", flags.level(), *flags.JOINING, *flags.METHOD, flags.START),
    *flags.section("Inspection", *flags.VIEWS),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def wang() -> None:
    """Make Wang tiles, for surfaces that never repeat.

    \b
      quilt wang grass.png --tile-size 256 -o atlas.png

    Beside the atlas go a .json list of the tiles' edges and a .tsx tile set for Tiled.
    """
