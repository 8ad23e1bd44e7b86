"""The Click classes of every command: options in titled sections, and errors as one line."""

from importlib import import_module
from typing import Any, NoReturn, cast

import click

from quiltcli.cli.wording import worded
from quiltcli.errors import QuiltError
from quiltcli.jobs.flags import Flags

HELP_COLUMN_WIDTH = 24  # the most characters of the help's column of flags


class Option(click.Option):
    """An option that knows the title of its section in the help."""

    def __init__(self, *arguments: Any, section: str, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.section = section


class Command(click.Command):
    """A command whose work is done by the module of its name in `quiltcli.jobs.commands`.

    The function that it decorates is never called, and only gives the name and the help.
    """

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write the options' help, section by section."""
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                title = getattr(parameter, "section", "Running")  # Click's own --help has none
                sections.setdefault(title, []).append(record)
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
