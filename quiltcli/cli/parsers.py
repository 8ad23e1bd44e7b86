"""Option values from text. Ranges are checked by the library, which knows the limits."""

import os
import re
from collections.abc import Callable
from typing import Any

import click

from quiltcli.options import MAP_ROLES


class Parsed(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    def __init__(self, name: str, parse: Callable[[str], Any], example: str) -> None:
        self.name, self.parse, self.example = name, parse, example

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.parse(value.strip().lower()) if isinstance(value, str) else value
        except ValueError:
            self.fail(f"{value!r} is not understood. Write it like {self.example}.", param, ctx)

    def listed(self, example: str) -> "Parsed":
        return Parsed("LIST", lambda text: tuple(map(self.parse, text.split(","))), example)


def _pair(text: str, between: str = "x") -> tuple[int, int]:
    first, second = text.replace("×", "x").split(between)
    return int(first), int(second)


def _side(text: str) -> int:
    """Pixels, or with a k so many 1024s."""
    if not text.strip().endswith("k"):
        return int(text)
    if (pixels := float(text.strip()[:-1]) * 1024) % 1 != 0:
        raise ValueError(text)
    return int(pixels)


def _size(text: str) -> tuple[int, int]:
    sides = text.replace("×", "x").split("x")
    width, height = map(_side, sides * 2 if len(sides) == 1 else sides)
    return width, height


def _ratio(text: str) -> float:
    if text.endswith("%"):
        return float(text[:-1]) / 100
    return _number(text.removesuffix("x").removesuffix("×"))


def _patch(text: str) -> int | tuple[int, int] | str:
    return text if text == "auto" else _pair(text) if "x" in text else int(text)


def _number(text: str) -> float:
    """Whole numbers stay whole, so that messages repeat them as typed."""
    return int(text) if text.lstrip("-").isdigit() and len(text) < 16 else float(text)


def _overlap(text: str) -> float | tuple[int, int]:
    return _pair(text) if "x" in text else _number(text)


def _seed(text: str) -> int:
    return int.from_bytes(os.urandom(4)) if text == "random" else int(text)


NUMBER = Parsed("NUMBER", _number, "2 or 0.5")
SIZE = Parsed("WxH", _size, "1024x512, 2k or 2kx1k")
RATIO = Parsed("NUMBER", _ratio, "2, 0.5, 3x or 200%")
CORNERS = Parsed(
    "X,Y,X,Y,X,Y,X,Y",
    lambda text: tuple(map(_number, re.split(r"[,;\s]+", text))),
    "10,5,90,8,95,70,4,66",
)
MARGINS = Parsed("N|L,T,R,B", lambda text: tuple(map(_side, text.split(","))), "64 or 100,0,100,0")
POINT = Parsed("X,Y", lambda text: _pair(text, ","), "10,20")
PATCH = Parsed("N|WxH", _patch, "40, 48x24 or auto")
OVERLAP = Parsed("SHARE|N|WxH", _overlap, "0.25, 10 or 12x6")
SEED = Parsed("N|random", _seed, "7 or random")
JOBS = Parsed("N|auto", lambda text: text if text == "auto" else int(text), "4 or auto")
NUMBERS = NUMBER.listed("0.1,0.5,0.9")
PATCHES = PATCH.listed("20,40,80")
OVERLAPS = OVERLAP.listed("0.2,0.4")


class Assignment(Parsed):
    """ROLE=FILE, whose file keeps its case."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        role, _, path = value.partition("=")
        return super().convert(role if path else "", param, ctx), path


def _role(text: str) -> str:
    role = "colour" if text == "color" else text.replace("_", "-")
    return MAP_ROLES[MAP_ROLES.index(role)]


ROLE = Assignment("ROLE=FILE", _role, f"height=bumps.png, with one of: {', '.join(MAP_ROLES)}")
