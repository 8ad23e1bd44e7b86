"""The errors that quilt raises on purpose, and the inputs and options that they are about."""

from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple, Self


class Input(Enum):
    """The part that a picture or file plays in a call.

    An error holds one in place of a name. The library then says "the mask", and the command line
    says the file's name.
    """

    SAMPLE = "sample"
    IMAGE = "image"
    SOURCE = "source"
    TARGET = "target"
    MASK = "mask"
    SAMPLE_MASK = "sample mask"
    SOURCE_GUIDE = "source guide"
    TARGET_GUIDE = "target guide"
    MAP = "map"
    OVER_MAP = "covering map"
    NORMAL_MAP = "normal map"
    MATCH_MAP = "match map"
    LABEL_MAP = "label map"
    COMPANION = "companion file"
    PLAN = "plan"

    def __str__(self) -> str:
        return f"the {self.value}"

    def each(self, count: int) -> list["InputName"]:
        """Return names for `count` inputs of this kind, numbered unless there is only one."""
        if count == 1:
            return [self]
        return [NumberedInput(self, number) for number in range(1, count + 1)]


class NumberedInput(NamedTuple):
    """One of several inputs of the same kind, such as "sample 2"."""

    kind: Input
    number: int  # from 1

    def __str__(self) -> str:
        return f"{self.kind.value} {self.number}"


InputName = Input | NumberedInput


def kind_of(input_name: InputName) -> Input:
    """Return an input's kind, without its number."""
    return input_name if isinstance(input_name, Input) else input_name.kind


class Option(NamedTuple):
    """An option in a message, by its keyword in the library, and perhaps with a value.

    The library says `max_copy=2`, and the command line says `--max-copy 2`.
    """

    name: str
    value: object = None

    def __str__(self) -> str:
        if self.value is None:
            return self.name
        value = repr(self.value) if isinstance(self.value, str) else self.value
        return f"{self.name}={value}"


Part = str | InputName | Option


class Message(str):
    """A text as the library words it, which keeps its parts for another front end to word."""

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        """Join the parts without spaces."""
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = parts
        return message

    def naming(self, names: Mapping[InputName, str]) -> Self:
        """Return a copy that calls each input in `names` by its file's name."""
        return type(self)(*(_named(part, names) for part in self.parts))


class Advice(Message):
    """A way out, with the space before it. A front end that lacks its options leaves it unsaid."""


def _named(part: Part, names: Mapping[InputName, str]) -> Part:
    """Return a part of a message with the `names` of any inputs in it."""
    if isinstance(part, Message):
        return part.naming(names)
    return part if isinstance(part, str | Option) else names.get(part, part)


class QuiltError(Exception):
    """A job failed: a bad file, a lost worker, too little memory.

    This is the base of every error that quilt raises on purpose. Its message is for the user.

    Parameters
    ----------
    *parts : str, input name or option
        The pieces of the message, which are joined without spaces. An input reads as "the mask"
        or "sample 2", until `naming` gives it a name.

    Examples
    --------
    >>> import io, quiltcli
    >>> try:
    ...     quiltcli.load_plan(io.BytesIO(b"not a plan"))
    ... except quiltcli.QuiltError as error:
    ...     print(error)
    Cannot read the plan: it is damaged, or is no plan (File is not a zip file).
    """

    def __init__(self, *parts: Part) -> None:
        super().__init__(Message(*parts))

    def naming(self, names: Mapping[InputName, str]) -> "QuiltError":
        """Return a copy of the error that calls each input in `names` by its file's name."""
        return type(self)(_named(self.args[0], names))


class OptionError(QuiltError, ValueError):
    """A setting is out of range, or does not fit the pictures it was given with.

    It is both a `QuiltError` and a `ValueError`. The message names each option by its keyword.

    Examples
    --------
    >>> import quiltcli
    >>> try:
    ...     quiltcli.Options(max_copy=2)
    ... except quiltcli.OptionError as error:
    ...     print(error)
    max_copy=2 is out of range. Use a number above 0 and at most 1.
    """
