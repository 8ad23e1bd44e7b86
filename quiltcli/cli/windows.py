"""Doing to a command's words what a Windows shell leaves to the program."""

import glob
import os
from pathlib import Path

import click

from quiltcli.jobs.kinds import Kind

# What follows these is to be made, so it is never a pattern for other files.
OUTPUT_FLAGS = {"-o", "--output", "--save-passes", *(kind.flag for kind in Kind)}


def expanded(words: list[str]) -> list[str]:
    """Return the words with variables, ~ and patterns expanded. A name that exists is that file."""
    result = []
    for before, word in zip(["", *words], map(_without_quote, words)):
        if not os.path.lexists(word):
            word = os.path.expandvars(os.path.expanduser(word))
        is_pattern = not (os.path.lexists(word) or before in OUTPUT_FLAGS)
        result += (is_pattern and _matches(word)) or [word]
    return result


def _without_quote(word: str) -> str:
    r"""Return a word as it was meant, if it was typed as "my folder\" and so ends in a quote."""
    start, quote, rest = word.partition('"')
    if rest.strip():
        raise click.UsageError(
            f'In "{start}\\", Windows takes the last backslash to escape the quote, and so runs '
            "the words after it together. Leave that backslash out, or type / in its place."
        )
    return start + "\\" if quote else word


def _matches(pattern: str) -> list[str]:
    """Return the files that a pattern means. The folders that it begins with may have any name."""
    folder = next((each for each in Path(pattern).parents if each.is_dir()), None)
    if folder is None:
        return []
    found = glob.glob(str(Path(pattern).relative_to(folder)), root_dir=folder, recursive=True)
    return [str(folder / name) for name in sorted(found)] if glob.has_magic(pattern) else []
