"""The help and the flags of `quilt render`."""

import click

from quiltcli.cli import flags
from quiltcli.cli.command import Command

PARAMETERS = [
    click.Argument(["plan"], type=flags.PATH),
    flags.inputs("IMAGE...", required=False),
    *flags.section(
        "Common",
        flags.OUTPUT,
        flags.file("--normal normal_inputs", flags.NORMAL_HELP, "MAP", multiple=True),
        flags.NORMAL_FORMAT,
        flags.file("--label label_inputs", flags.LABEL_HELP, "MAP", multiple=True),
        flags.LEVEL_FOR_MATERIALS,
        flags.KEEP_PALETTE,
    ),
    *flags.section("A whole material", *flags.WHOLE_MATERIAL),
    *flags.section(
        "As in the run that saved the plan", flags.DELIGHT, flags.SAMPLE_MASK, flags.PACKED
    ),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def render() -> None:
    """Replay a saved plan on other maps of its sample.

    \b
      quilt synth albedo-1k.png --save-plan wall.npz
      quilt render wall.npz albedo-4k.png --normal normal-4k.png
      quilt render wall.npz wall-8k/ --material

    A map may be a whole multiple of the sample's size. The plan of a mix takes one map a sample.
    """
