"""Wording the library's messages for the command line, with the running command's own flags."""

import click

from quiltcli.errors import Advice, Message, Option, Part

SIZES = "size", "patch_size", "overlap"  # the options whose pairs are typed as 900x600


def worded(part: Part, command: click.Command | None = None) -> str:
    """Return a message with its options as flags, and without advice that cannot be followed."""
    command = command or click.get_current_context().command
    flags = {each.name: each.opts for each in command.params if isinstance(each, click.Option)}
    if isinstance(part, Option):
        return _typed(part, flags.get(part.name, []))
    if not isinstance(part, Message):
        return str(part)
    if isinstance(part, Advice) and not _options_in(part) <= flags.keys():
        return ""
    return "".join(worded(each, command) for each in part.parts)


def _options_in(part: Part) -> set[str]:
    """Return the names of the options in a message, but for those of further advice within it."""
    if isinstance(part, Option):
        return {part.name}
    if not isinstance(part, Message):
        return set()
    inner = (each for each in part.parts if not isinstance(each, Advice))
    return {name for each in inner for name in _options_in(each)}


def _typed(option: Option, spellings: list[str]) -> str:
    """Return an option as one would type it, by the first long one of its `spellings`."""
    name, value = option
    flag = next((each for each in spellings if each.startswith("--")), None)
    flag = flag or "--" + name.replace("_", "-")
    if value is None or value is True:
        return flag
    if value is False:
        return "--no-" + flag.removeprefix("--")
    if name == "tile":
        flag = "--tile-axis"
    return f"{flag} {_value_text(name, value)}"


def _value_text(name: str, value: object) -> str:
    """Return an option's value as one would type it."""
    if isinstance(value, dict):
        return " ".join(f"{role}={file}" for file, role in value.items())
    if isinstance(value, tuple | list):
        numbers = (str(each).removesuffix(".0") for each in value)
        return ("x" if name in SIZES else ",").join(numbers)
    return str(value)
