"""The errors that quilt raises on purpose, and the inputs that they can be about."""

from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple


class Input(Enum):
    """What a picture or file is to a call."""

    SAMPLE = "sample"
    IMAGE = "image"
    SOURCE = "source"
    TARGET = "target"
    MASK = "mask"
    SAMPLE_MASK = "sample mask"
    SOURCE_GUIDE = "source guide"
    TARGET_GUIDE = "target guide"
    MAP = "map"
    NORMAL_MAP = "normal map"
    MATCH_MAP = "match map"
    LABEL_MAP = "label map"
    COMPANION = "companion file"
    PLAN = "plan"

    def __str__(self) -> str:
        return f"the {self.value}"

    def each(self, count: int) -> list["InputName"]:
        """This kind alone, or numbered if several inputs have it."""
        return [self] if count == 1 else [NumberedInput(self, k + 1) for k in range(count)]


class NumberedInput(NamedTuple):
    kind: Input
    number: int

    def __str__(self) -> str:
        return f"{self.kind.value} {self.number}"


InputName = Input | NumberedInput


def kind_of(input_name: InputName) -> Input:
    return input_name if isinstance(input_name, Input) else input_name.kind


class QuiltError(Exception):
    """A job failed: a bad file, a lost worker, too little memory."""

    def __init__(self, *parts: str | InputName) -> None:
        super().__init__("".join(map(str, parts)))
        self._parts = parts

    def naming(self, names: Mapping[InputName, str]) -> "QuiltError":
        """The same error, with file names in place of the inputs that it is about."""
        return type(self)(*(p if isinstance(p, str) else names.get(p, p) for p in self._parts))


class OptionError(QuiltError, ValueError):
    """A setting is out of range, or does not fit the pictures it was given with."""
