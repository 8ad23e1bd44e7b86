"""The group of commands."""

from importlib import import_module

import click

from quiltcli import __version__

# The common ones first.
NAMES = "synth", "material", "transfer", "seamless", "fill", "wang", "render", "sweep"


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(NAMES)

    def get_command(self, ctx: click.Context | None, cmd_name: str) -> click.Command | None:
        if cmd_name not in NAMES:
            return None
        return getattr(import_module(f"quiltcli.cli.commands.{cmd_name}"), cmd_name)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in NAMES and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"{args[0]} is not a command. Start with one of: {', '.join(NAMES)}.")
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
