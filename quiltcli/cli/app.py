"""The top-level `quilt` command, which leads to the others."""

import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import click

from quiltcli import __version__

# The commands in the order of the help, the common ones first.
NAMES = "synth", "material", "blend", "transfer", "seamless", "fill", "wang", "render", "sweep"


class LazyGroup(click.Group):
    """A Click group that imports a command's module only when it is needed."""

    def main(self, args: Sequence[str] | None = None, *others: Any, **settings: Any) -> Any:
        """Run the command. On Windows, `parse_args` expands patterns, and not Click."""
        settings["windows_expand_args"] = False
        return super().main(args, *others, **settings)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Parse the words, once they are as a POSIX shell would have passed them."""
        if sys.platform == "win32":
            from quiltcli.cli.windows import expanded

            args = expanded(args)
        return super().parse_args(ctx, args)

    def list_commands(self, ctx: click.Context) -> list[str]:
        """Return the commands' names in the order of the help."""
        return list(NAMES)

    def get_command(self, ctx: click.Context | None, cmd_name: str) -> click.Command | None:
        """Return the command of a name, from the module of that name, or None if there is none."""
        if cmd_name not in NAMES:
            return None
        return getattr(import_module(f"quiltcli.cli.commands.{cmd_name}"), cmd_name)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        """Find the command that `args` start with. The error for an unknown one lists them all."""
        if args[0] not in NAMES and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"{args[0]} is not a command. Start with one of: {', '.join(NAMES)}.")
        return super().resolve_command(ctx, args)


def _accept_color(word: str) -> str:
    """Return a typed word with the spelling color, as in `--match color`, changed to colour."""
    return "colour" if word.lower() == "color" else word


SETTINGS = {
    "help_option_names": ["-h", "--help"],
    "token_normalize_func": _accept_color,
}


@click.group(cls=LazyGroup, context_settings=SETTINGS)
@click.version_option(__version__, prog_name="quilt")
def quilt() -> None:
    """Grow textures and redraw pictures by image quilting.

    \b
      quilt synth stone.png -r 2
      quilt material Rock022/
      quilt transfer stone.png portrait.jpg

    Each command's -h shows its usual options, and its --help all of them.
    """
