"""quilt fill"""

import click

from quiltcli.cli import flags
from quiltcli.cli.command import Command

PARAMETERS = [
    flags.inputs("IMAGE..."),
    *flags.section(
        "Common",
        flags.file("--mask", "White marks the hole.  [default: what is transparent]", "MASK"),
        flags.file("--from sample", "Take the texture from another picture.", "SAMPLE"),
    ),
    *flags.section("Common", flags.OUTPUT, flags.PATCH, flags.SEED, flags.PRESET),
    *flags.section("Sample", flags.SAMPLE_MASK, flags.FLIP, flags.ROTATE, flags.PACKED),
    *flags.section("Material", *flags.MATERIAL),
    *flags.section("Method", flags.level(), *flags.JOINING, *flags.METHOD),
    *flags.section("Inspection", *flags.VIEWS),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def fill() -> None:
    """Fill a hole with texture.

    \b
      quilt fill wall.png --mask hole.png

    Pixels further than one overlap from the hole do not change. The tolerance defaults to 0.1.
    """
