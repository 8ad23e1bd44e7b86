"""The help and the flags of `quilt transfer`."""

import click

from quiltcli.cli import flags
from quiltcli.cli.command import Command
from quiltcli.cli.parsers import NUMBER, NUMBERS, PATCH
from quiltcli.options import MATCHES

PARAMETERS = [
    click.Argument(["source"], type=flags.PATH),
    flags.inputs("TARGET..."),
    *flags.section(
        "Common",
        flags.flag("--strength", "0 is mostly texture, 1 mostly target.", NUMBER, default=0.5),
        flags.flag(
            "--shade",
            "Add the light and dark that the texture lacks, from 0 to 1.",
            NUMBER,
            default=0,
            metavar="AMOUNT",
        ),
        flags.ratio("target", 1),
        flags.SIZE,
        flags.OUTPUT,
        flags.file("--mask", "Redraw only this mask's white area.", "MASK"),
        flags.SEED,
        flags.PRESET,
    ),
    *flags.section(
        "Correspondence",
        flags.flag("--match", "What is compared.  [default: blurred; paper: luminance]", MATCHES),
        flags.file("--source-guide", "Labels painted over the source, or values such as depths."),
        flags.file("--target-guide", "Where each goes; replaces the target's tones."),
    ),
    *flags.section(
        "Passes",
        flags.flag(flags.PATCH_NAMES, "The first pass's patch.  [default: auto; paper: 27]", PATCH),
        flags.flag("--passes", "How many passes.  [default: 3]", int),
        flags.flag(
            "--shrink",
            "Each pass's patch over the last one's.  [default: 2/3]",
            NUMBER,
            default=2 / 3,
        ),
        flags.flag(
            "--alpha",
            "The texture's weight: one value, or one a pass.  [default: 0.1 to 0.5; paper: to 0.9]",
            NUMBERS,
        ),
        flags.file("--save-passes", "Keep each pass's picture here.", "FOLDER"),
    ),
    *flags.section("Tiling", flags.TILE, flags.TILE_AXIS, flags.PREVIEW),
    *flags.section("Source", *flags.SAMPLE, flags.KEEP_PALETTE),
    *flags.section("Method", flags.level(), *flags.JOINING, *flags.METHOD, flags.START),
    *flags.section("Inspection", *flags.VIEWS, flags.SAVE_PLAN),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def transfer() -> None:
    """Redraw a picture out of a texture.

    \b
      quilt transfer stone.png portrait.jpg
      quilt transfer stone.png portrait.jpg --strength 0.8 -r 2

    The target decides the mix, so --balance, --max-copy and --candidates are off unless given.
    The overlap defaults to 0.25. Later passes redraw only the target's details.
    """
