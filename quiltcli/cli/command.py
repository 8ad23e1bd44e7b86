"""Click's command, with options in titled groups and errors as one line."""

import sys
from importlib import import_module
from typing import Any, NoReturn, cast

import click

from quiltcli.errors import QuiltError
from quiltcli.jobs.flags import Flags


class Option(click.Option):
    def __init__(self, *arguments: Any, section: str, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.section = section


class Command(click.Command):
    """Its work is done by the module of its name in `quiltcli.jobs.commands`."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", "Running"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=24)

    def invoke(self, ctx: click.Context) -> None:
        _import_pyfftw_alone()
        # Imported only now, so that the help and shell completion do without NumPy.
        jobs = _load(f"quiltcli.jobs.commands.{self.name}", cast(Flags, ctx.params)).jobs
        from quiltcli.cli.running import exit_status, run

        try:
            run(jobs, cast(Flags, ctx.params))
        except QuiltError as error:
            _fail(str(error), exit_status(error))
        except MemoryError:
            _fail("Out of memory. Choose a smaller size.", 1)
        except BrokenPipeError:
            raise  # Click ends quietly
        except OSError as error:
            _fail(f"{error.filename or 'Cannot go on'}: {error.strerror or error}.", 1)


def _load(module: str, flags: Flags) -> Any:
    """Import a command's work, while another core decodes its only input."""
    from quiltcli.images.reading import decode_early
    from quiltcli.raster.threads import map_in_threads
    from quiltcli.wavefront.pool import prefer_fork, silence_libraries

    def load() -> Any:
        import_module("quiltcli.cli.running")
        return import_module(module)

    silence_libraries()
    prefer_fork()
    paths, steps = flags.get("inputs", ()), [load]
    if len(paths) == 1 and flags["jobs"] != 1:
        steps.append(lambda: decode_early(paths[0]))
    return map_in_threads(lambda step: step(), steps, 2)[0]


def _import_pyfftw_alone() -> None:
    """pyFFTW loads SciPy and Dask if it finds them, which takes longer than most jobs."""
    hidden = [name for name in ("scipy", "dask") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        import_module("pyfftw")
    finally:
        for name in hidden:
            del sys.modules[name]


def _fail(message: str, status: int) -> NoReturn:
    error = click.ClickException(message)
    error.show()
    raise SystemExit(status)
