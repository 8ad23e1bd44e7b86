"""The help and the flags of `quilt material`."""

import click

from quiltcli.cli import flags
from quiltcli.cli.command import Command

DELIGHT = flags.flag(
    "--delight/--no-delight",
    "Even out lighting and vignetting first.  [default: if it is uneven, and does not tile]",
    default=None,
)
PARAMETERS = [
    flags.inputs("INPUT...", required=False),
    *flags.section(
        "Common",
        flags.ratio("material", 2),
        flags.SIZE,
        flags.file("-o --output", "The folder for the maps.  [default: <name>.quilt/]", "FOLDER"),
        flags.flag(
            "--endless", "Also write the maps and shaders that cover any area with no repeat."
        ),
        flags.file(
            "--preview", "Write the result lit from a low angle: 2x2, and if endless, from afar."
        ),
        flags.GLTF,
        flags.PIECES_IF_SURE,
        flags.SEED,
        flags.VARIANTS,
        *flags.FRAMING,
    ),
    *flags.section("Maps", flags.MAP_ROLE, flags.FORMAT, flags.SAVE_PLAN),
    *flags.section(
        "Tiling",
        flags.TILE_UNLESS_TOLD,
        flags.TILE_AXIS,
        flags.fit("on"),
        flags.KEEP_BORDER,
    ),
    *flags.section("Sample", flags.SAMPLE_MASK, flags.FLIP, flags.ROTATE),
    *flags.section("Sample", DELIGHT, flags.PACKED, flags.KEEP_PALETTE),
    *flags.section("Method", flags.LAYOUT, flags.level("on"), flags.PATCH, flags.PRESET),
    *flags.section("Method", *flags.JOINING, *flags.METHOD, flags.START),
    *flags.section("Inspection", *flags.VIEWS),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def material() -> None:
    """Grow every map of a material together, so that it tiles.

    \b
      quilt material Rock022/
      quilt material Bricks032_2K-JPG.zip --size 4096 --preview lit.png
      quilt material Paving070/ --endless
      quilt material downloads/ -o grown/
      quilt material photo.jpg

    An INPUT is a folder, a .zip, or the maps themselves. Their names tell their roles.
    """
