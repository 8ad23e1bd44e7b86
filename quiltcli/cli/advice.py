"""Keeping a message's advice to the options that the running command has.

The library words a message once, for all commands: what happened, and then a sentence for each way
out. A way out that needs an option which this command lacks is left unsaid.
"""

import re

import click

FLAG = re.compile(r"(?<!\S)--[a-z][a-z-]*(?![\w/-]|\.\w)")  # and not the start of a file's name
BETWEEN_SENTENCES = re.compile(r"(?<=\.) (?=[A-Z-])")
OTHER_COMMAND = re.compile(r"\bquilt [a-z]+")  # a sentence that names one may use its options


def fitting_advice(message: str, command: click.Command | None = None) -> str:
    """Return a message without the advice that `command`, or the running one, cannot follow."""
    command = command or click.get_current_context().command
    first, *advice = BETWEEN_SENTENCES.split(message)
    fitting = [sentence for sentence in advice if not foreign_flags(sentence, command)]
    return " ".join([first, *fitting])


def foreign_flags(sentence: str, command: click.Command) -> set[str]:
    """Return the flags that a sentence names as the command's, though it has none such."""
    if OTHER_COMMAND.search(sentence):
        return set()
    own = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
    return set(FLAG.findall(sentence)) - own - {"--help"}
