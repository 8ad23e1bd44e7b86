"""The group of commands."""

import click

from quiltcli import __version__
from quiltcli.cli.commands import fill, material, render, seamless, sweep, synth, transfer, wang


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # the common ones first

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if (
            args[0] not in self.commands
            and not args[0].startswith("-")
            and not ctx.resilient_parsing
        ):
            ctx.fail(f"{args[0]} is not a command. Start with one of: {', '.join(self.commands)}.")
        return super().resolve_command(ctx, args)


SETTINGS = {
    "help_option_names": ["-h", "--help"],
    "token_normalize_func": lambda word: "colour" if word.lower() == "color" else word,
}


@click.group(cls=Commands, context_settings=SETTINGS)
@click.version_option(__version__, prog_name="quilt")
def quilt() -> None:
    """Grow textures and redraw pictures by image quilting.

    \b
      quilt synth stone.png -r 2
      quilt material Rock022/
      quilt transfer stone.png portrait.jpg

    Each command has its own --help.
    """


for command in (
    synth.synth,
    material.material,
    transfer.transfer,
    seamless.seamless,
    fill.fill,
    wang.wang,
    render.render,
    sweep.sweep,
):
    quilt.add_command(command)
