"""The help and the flags of `quilt blend`."""

import click

from quiltcli.cli import flags, parsers
from quiltcli.cli.command import Command

MASK = flags.file(
    "--mask",
    "Where OVER goes: white for all of it, grey for that share. It is stretched to the result.",
)
AMOUNT = flags.flag(
    "--amount",
    "The share to cover everywhere, from 0 to 1. With a mask, the two multiply.",
    parsers.NUMBER,
    metavar="SHARE",
)
SOFTNESS = flags.flag(
    "--softness",
    "How wide a band a hard edge in the mask becomes.  [default: an eighth of the shorter side]",
    parsers.NUMBER,
    metavar="PIXELS",
)
RATIO = flags.flag(
    "-r --ratio",
    "The result's size over BASE's. At 1, BASE is taken as it is.  [default: 2]",
    parsers.RATIO,
)
OUTPUT = flags.file(
    "-o --output",
    "The folder for the maps, or the file for a lone picture.  "
    "[default: <name>.quilt/ or <stem>.quilt.png]",
    "PATH",
)
PARAMETERS = [
    flags.inputs("BASE OVER"),
    *flags.section("Where OVER goes", MASK, AMOUNT, SOFTNESS),
    *flags.section(
        "Common",
        RATIO,
        flags.SIZE,
        OUTPUT,
        flags.file("--preview", "Write a material lit and repeated 2x2, or a picture 3x3."),
        flags.GLTF,
        flags.file("--weights", "Write each pixel's share of OVER, as a grey picture."),
        flags.PIECES_IF_SURE,
        flags.SEED,
        flags.VARIANTS,
    ),
    *flags.section("Maps", flags.MAP_ROLE, flags.FORMAT),
    *flags.section("Tiling", flags.TILE_UNLESS_TOLD, flags.TILE_AXIS, flags.fit("on")),
    *flags.section("Samples", flags.SCALE, flags.FLIP, flags.ROTATE, flags.DELIGHT, flags.PACKED),
    *flags.section("Method", flags.level("on"), flags.PATCH, flags.PRESET, *flags.JOINING),
    *flags.section("Method", *flags.METHOD),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def blend() -> None:
    """Grow two materials, and lay the second into the first.

    \b
      quilt blend cobbles/ mud/ --mask path.png -o street/
      quilt blend rock.zip snow.zip --amount 0.3 --preview lit.png

    BASE and OVER are each a folder, a .zip or a lone picture. OVER fills the low places first, as
    mud fills joints. The result has BASE's maps, names and conventions.
    """
