"""The Click classes of every command: options in titled sections, and errors as one line."""

from importlib import import_module
from typing import Any, NoReturn, cast

import click

from quiltcli.cli.wording import worded
from quiltcli.errors import QuiltError
from quiltcli.jobs.flags import Flags

HELP_COLUMN_WIDTH = 24  # the most characters of the help's column of flags
USUAL_SECTIONS = "Common", "Where OVER goes", "Values to try"


class Option(click.Option):
    """An option that knows the title of its section in the help, and whether -h shows it."""

    def __init__(self, *arguments: Any, section: str, usual: bool = False, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.section = section
        self.usual = usual or section in USUAL_SECTIONS


def _show_short_help(ctx: click.Context, _: click.Parameter, asked: bool) -> None:
    """Print the help with only the usual options, and exit."""
    if asked and not ctx.resilient_parsing:
        ctx.meta["short_help"] = True
        click.echo(ctx.get_help())
        ctx.exit()


SHORT_HELP = click.Option(
    ["-h"],
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_short_help,
    help="Show only the usual options.",
)


class Command(click.Command):
    """A command whose work is done by the module of its name in `quiltcli.jobs.commands`.

    The function that it decorates is never called, and only gives the name and the help.
    """

    def get_help_option_names(self, ctx: click.Context) -> list[str]:
        """Return the flag of the whole help."""
        return ["--help"]

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        """Return the parameters, with both flags for help."""
        return [*super().get_params(ctx), SHORT_HELP]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Parse the words, and keep each parameter's text for the commands that --report gives."""
        typed = list(args)
        rest = super().parse_args(ctx, args)
        if ctx.params.get("report"):
            ctx.meta["typed"] = self.make_parser(ctx).parse_args(typed)[0]
        return rest

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write the options' help: section by section, or under -h the usual ones."""
        is_short = ctx.meta.get("short_help")
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            record = isinstance(parameter, click.Option) and parameter.get_help_record(ctx)
            if record and not is_short:
                title = getattr(parameter, "section", "Running")  # the flags for help have none
                sections.setdefault(title, []).append(record)
            elif record and getattr(parameter, "usual", False):
                sections.setdefault("Usual options (--help has all)", []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=HELP_COLUMN_WIDTH)

    def invoke(self, ctx: click.Context) -> None:
        """Run the command's jobs, and turn an expected error into one line and an exit status."""
        flags = cast(Flags, ctx.params)
        # Imported only now, so that the help and shell completion do without NumPy.
        module = _import_while_decoding(f"quiltcli.jobs.commands.{self.name}", flags)
        from quiltcli.cli.running import FAILURE_STATUS, exit_status, run

        try:
            run(module.jobs, flags)
        except QuiltError as error:
            _fail(worded(error.args[0]), exit_status(error))
        except MemoryError:
            _fail("Out of memory. Choose a smaller size.", FAILURE_STATUS)
        except BrokenPipeError:
            raise  # Click ends quietly
        except OSError as error:
            _fail(f"{error.filename or 'Cannot go on'}: {error.strerror or error}.", FAILURE_STATUS)


def _import_while_decoding(module: str, flags: Flags) -> Any:
    """Import and return a command's module. If it has one input, another thread decodes that."""
    from quiltcli.images.reading import decode_early
    from quiltcli.raster.threads import side_by_side
    from quiltcli.wavefront.pool import import_pyfftw_alone, prefer_fork, silence_libraries

    def load() -> Any:
        """Import all that the run needs, and return the command's module."""
        import_module("quiltcli.cli.running")
        return import_module(module)

    import_pyfftw_alone()
    silence_libraries()
    prefer_fork()
    steps = [load]
    paths = flags.get("inputs", ())
    if len(paths) == 1 and flags["jobs"] != 1:
        steps.append(lambda: decode_early(paths[0]))
    return side_by_side(steps, workers=2)[0]


def _fail(message: str, status: int) -> NoReturn:
    """Print an error as Click does, and exit."""
    error = click.ClickException(message)
    error.show()
    raise SystemExit(status)
