"""The help and the flags of `quilt fill`."""

import click

from quiltcli.cli import flags, parsers
from quiltcli.cli.command import Command

PARAMETERS = [
    flags.inputs("IMAGE...", required=False),
    *flags.section(
        "Common",
        flags.file(
            "--mask",
            "White marks the hole. From a folder, each picture takes the mask of its own name.  "
            "[default: what is transparent, or has no data]",
            "MASK",
        ),
        flags.file("--from sample", "Take the texture from another picture.", "SAMPLE"),
        flags.flag(
            "--extend", "Add so many pixels around the picture, and fill them.", parsers.MARGINS
        ),
        flags.flag("--tile", "The picture tiles, and must still do so."),
    ),
    *flags.section("Common", flags.OUTPUT, flags.PATCH, flags.SEED, flags.VARIANTS, flags.PRESET),
    *flags.section("Tiling", flags.TILE_AXIS, flags.PREVIEW),
    *flags.section(
        "Sample",
        *flags.FRAMING,
        flags.SAMPLE_MASK,
        flags.FLIP,
        flags.ROTATE,
        flags.PACKED,
        flags.KEEP_PALETTE,
    ),
    *flags.section("A whole material", *flags.WHOLE_MATERIAL),
    *flags.section("Further maps", *flags.FURTHER_MAPS),
    *flags.section("Method", flags.LEVEL_FOR_MATERIALS, *flags.JOINING, *flags.METHOD),
    *flags.section("Inspection", *flags.VIEWS),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def fill() -> None:
    """Fill holes, dust and scratches, or extend a picture.

    \b
      quilt fill wall.png --mask hole.png
      quilt fill sky.png --extend 200,0,200,0 --level
      quilt fill plaster/ --material --mask stain.png

    Pixels further than one overlap from the hole do not change, and with --level none
    outside it, except under --preset paper or in a lossy file. The tolerance defaults to 0.1.
    """
