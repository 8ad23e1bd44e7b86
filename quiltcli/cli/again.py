"""The command that makes one job of a run again."""

import re
import shlex
import sys
from collections.abc import Iterator

import click

from quiltcli.jobs.inputs.names import as_argument
from quiltcli.jobs.job import Job

# These say how a run goes, and not what it makes.
OF_THE_RUN = "report", "skip_existing", "scheduler", "json", "quiet", "jobs"
MAIN_INPUTS = "inputs", "normal_inputs", "label_inputs"
PLAIN_WORD = re.compile(r"[\w.:/\\+-]+")
EXPANDS_IN_QUOTES = re.compile(r"[%!$`]")  # in cmd.exe, or in PowerShell


def command_for(job: Job, ctx: click.Context, *, batch: bool) -> str:
    """Return the command as it was typed, with only one job's inputs, quoted for this system."""
    words = ["quilt", str(ctx.command.name)]
    typed = ctx.meta["typed"]
    replaced = (*OF_THE_RUN, *(MAIN_INPUTS if batch else ()))
    if batch and job.own_output:
        typed = typed | {"output": job.own_output}
    for parameter in ctx.command.params:
        if parameter.name == "inputs" and batch:
            words += job.own_words or [as_argument(job.name)]
        value = typed.get(parameter.name)
        if parameter.name == "seed" and isinstance(value, str):
            value = str(job.flags["seed"])  # which may have been drawn
        if parameter.name not in replaced:
            words += _words(parameter, value)
    return " ".join(map(for_windows if sys.platform == "win32" else shlex.quote, words))


def for_windows(word: str) -> str:
    """Return a word as cmd.exe needs it."""
    if PLAIN_WORD.fullmatch(word):
        return word
    # A backslash before a quote would escape it.
    parts = [re.sub(r"(\\+)$", r"\1\1", part) for part in EXPANDS_IN_QUOTES.split(word)]
    escaped = [f'"^{sign}"' for sign in EXPANDS_IN_QUOTES.findall(word)]
    return '"' + "".join(part + sign for part, sign in zip(parts, [*escaped, ""])) + '"'


def _words(parameter: click.Parameter, value: object) -> Iterator[str]:
    """Yield the words that give a parameter the value which the parser found for it."""
    values = list(value) if isinstance(value, list | tuple) else [value]
    if isinstance(parameter, click.Argument):
        yield from (as_argument(each) for each in values if isinstance(each, str))
        return
    for each in values:
        if isinstance(each, bool):
            yield parameter.opts[0] if each else parameter.secondary_opts[0]
        elif isinstance(each, str):
            yield from (parameter.opts[0], each)
