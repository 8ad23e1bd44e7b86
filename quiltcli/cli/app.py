"""The group of commands."""

import click

from quiltcli import __version__
from quiltcli.cli.commands import fill, render, seamless, sweep, synth, transfer, wang


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # the common ones first


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="quilt")
def quilt() -> None:
    """Grow textures and redraw pictures by image quilting.

    \b
      quilt synth stone.png -r 2
      quilt transfer stone.png portrait.jpg

    Each command has its own --help.
    """


for command in (
    synth.synth,
    transfer.transfer,
    seamless.seamless,
    fill.fill,
    wang.wang,
    render.render,
    sweep.sweep,
):
    quilt.add_command(command)
