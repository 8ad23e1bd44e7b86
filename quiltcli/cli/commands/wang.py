"""The help and the flags of `quilt wang`."""

import click

from quiltcli.cli import flags
from quiltcli.cli.command import Command

PARAMETERS = [
    flags.inputs("SAMPLE...", required=False),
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
    *flags.section("A whole material", *flags.WHOLE_MATERIAL),
    *flags.section("Further maps", *flags.FURTHER_MAPS),
    *flags.section("Method", flags.LEVEL_FOR_MATERIALS, *flags.JOINING, *flags.METHOD, flags.START),
    *flags.section("Inspection", *flags.VIEWS),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def wang() -> None:
    """Make Wang tiles, for surfaces that never repeat.

    \b
      quilt wang grass.png --tile-size 256 -o atlas.png
      quilt wang Grass004.zip -o tiles/

    Beside the atlas go a .json list of the tiles' edges and a .tsx tile set for Tiled.

    They suit a 2D tile map. For a 3D surface, and for stones, rows or boards, use
    `quilt material --endless`: its shaders come ready, and it keeps every joint.
    """
