"""Option values from text. Ranges are checked by the library, which knows the limits.

Each parsing function gets its text stripped and in lower case, and raises ValueError on bad text.
"""

import os
import re
from collections.abc import Callable
from typing import Any

import click

from quiltcli.options import MAP_ROLES

PIXELS_PER_K = 1024  # as in --size 2k
MAX_INTEGER_LENGTH = 15  # in characters; a longer whole number is read as a float
RANDOM_SEED_BYTES = 4


class TextType(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A Click type that calls a parsing function, and answers bad text with an example."""

    def __init__(self, name: str, parse: Callable[[str], Any], example: str) -> None:
        self.name = name  # the value's placeholder in the help
        self.parse = parse
        self.example = example

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        """Return the placeholder as it is written, which Click would put in capitals."""
        return self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Parse a text. Any other value is a default, and passes as it is."""
        if not isinstance(value, str):
            return value
        try:
            return self.parse(value.strip().lower())
        except ValueError:
            self.fail(f"{value!r} is not understood. Write it like {self.example}.", param, ctx)

    def listed(self, example: str) -> "TextType":
        """Return the type of a list of such values, with commas between them."""
        return TextType("LIST", lambda text: tuple(map(self.parse, text.split(","))), example)


class AssignmentType(TextType):
    """The type of ROLE=FILE. Only the role is parsed, so that the file keeps its case."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Return the role and the file."""
        role, _, path = value.partition("=")
        if not path:
            role = ""  # which is refused, with the example
        return super().convert(role, param, ctx), path


def _number(text: str) -> float:
    """Parse a number. A whole one stays an int, so that messages repeat it as it was typed."""
    if text.lstrip("-").isdigit() and len(text) <= MAX_INTEGER_LENGTH:
        return int(text)
    return float(text)


def _pair(text: str, separator: str = "x") -> tuple[int, int]:
    """Parse two whole numbers, such as 48x24."""
    first, second = text.replace("×", "x").split(separator)
    return int(first), int(second)


def _pixels(text: str) -> int:
    """Parse a length, such as 900, 2k or 0.5k, which must come to whole pixels."""
    if not text.strip().endswith("k"):
        return int(text)
    pixels = float(text.strip().removesuffix("k")) * PIXELS_PER_K
    if pixels % 1 != 0:
        raise ValueError(text)
    return int(pixels)


def _size(text: str) -> tuple[int, int]:
    """Parse a width and a height, such as 900x600, or one side for a square."""
    sides = text.replace("×", "x").split("x")
    if len(sides) == 1:
        sides = [text, text]
    width, height = sides
    return _pixels(width), _pixels(height)


def _ratio(text: str) -> float:
    """Parse a factor, such as 2, 2x or 200%."""
    if text.endswith("%"):
        return float(text[:-1]) / 100
    return _number(text.removesuffix("x").removesuffix("×"))


def _corners(text: str) -> tuple[float, ...]:
    """Parse coordinates with commas, semicolons or spaces between them."""
    return tuple(map(_number, re.split(r"[,;\s]+", text)))


def _margins(text: str) -> tuple[int, ...]:
    """Parse lengths with commas between them."""
    return tuple(map(_pixels, text.split(",")))


def _point(text: str) -> tuple[int, int]:
    """Parse a pixel's position, such as 10,20."""
    return _pair(text, ",")


def _patch(text: str) -> int | tuple[int, int] | str:
    """Parse a patch size: one side, a width and a height, or auto."""
    if text == "auto":
        return text
    return _pair(text) if "x" in text else int(text)


def _overlap(text: str) -> float | tuple[int, int]:
    """Parse an overlap: a share of the patch, pixels, or a width and a height."""
    return _pair(text) if "x" in text else _number(text)


def _seed(text: str) -> int:
    """Parse a seed, or draw one for the word random."""
    return int.from_bytes(os.urandom(RANDOM_SEED_BYTES)) if text == "random" else int(text)


def _jobs(text: str) -> int | str:
    """Parse a number of workers, or auto."""
    return text if text == "auto" else int(text)


def _role(text: str) -> str:
    """Parse a map's role, which may be spelt color, or with underscores."""
    role = "colour" if text == "color" else text.replace("_", "-")
    if role not in MAP_ROLES:
        raise ValueError(text)
    return role


NUMBER = TextType("NUMBER", _number, "2 or 0.5")
SIZE = TextType("WxH", _size, "1024x512, 2k or 2kx1k")
RATIO = TextType("NUMBER", _ratio, "2, 0.5, 3x or 200%")
CORNERS = TextType("X,Y,X,Y,X,Y,X,Y", _corners, "10,5,90,8,95,70,4,66")
MARGINS = TextType("N|L,T,R,B", _margins, "64 or 100,0,100,0")
POINT = TextType("X,Y", _point, "10,20")
PATCH = TextType("N|WxH", _patch, "40, 48x24 or auto")
OVERLAP = TextType("SHARE|N|WxH", _overlap, "0.25, 10 or 12x6")
SEED = TextType("N|random", _seed, "7 or random")
JOBS = TextType("N|auto", _jobs, "4 or auto")
NUMBERS = NUMBER.listed("0.1,0.5,0.9")
PATCHES = PATCH.listed("20,40,80")
OVERLAPS = OVERLAP.listed("0.2,0.4")
ROLE = AssignmentType("ROLE=FILE", _role, f"height=bumps.png, with one of: {', '.join(MAP_ROLES)}")
