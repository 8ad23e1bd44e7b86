"""One unit of a command's work, described so that any process or machine can do it."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, BinaryIO

from quiltcli.errors import QuiltError

if TYPE_CHECKING:
    from quiltcli.cli.work import Product, Work

STREAM = "-"


@dataclass
class Job:
    make: Callable[["Work"], Iterator["Product"]]  # yields one product a variant
    name: str  # the input that the outputs are named after
    inputs: dict[str, str]  # paths by role, as the library's messages name them
    settings: dict[str, Any]  # the library call's keywords
    variants: list[dict[str, str]]  # for each, the output paths by kind
    shape: tuple[int, int] | None = None  # of the result, where the header tells
    preview_repeats: float = 3  # the preview's side over the result's
    quality: int | None = None
    normal_format: str = "opengl"
    measure: bool = False  # whether to report the seams' errors
    contents: dict[str, bytes] = field(default_factory=dict)  # inputs that were read already
    refusal: QuiltError | None = None  # why it cannot run, if planning found out

    @property
    def outputs(self) -> list[str]:
        return [path for variant in self.variants for path in variant.values()]


@dataclass
class Outcome:
    """What became of a job."""

    reports: list[dict[str, Any]] = field(default_factory=list)  # one a variant
    notes: list[str] = field(default_factory=list)
    error: QuiltError | None = None
    files: dict[str, bytes] = field(default_factory=dict)  # encoded elsewhere, still to be written


def shown(path: str) -> str:
    return "standard input" if path == STREAM else path


def open_input(path: str, contents: dict[str, bytes]) -> BinaryIO:
    """A seekable file. Pipes can be read only once, so they are kept in `contents`."""
    try:
        if path == STREAM and path not in contents:
            if sys.stdin is None or sys.stdin.isatty():
                raise QuiltError("Cannot read standard input: nothing is piped into it.")
            contents[path] = sys.stdin.buffer.read()
        elif path not in contents and not os.path.isfile(path):
            with open(path, "rb") as pipe:
                contents[path] = pipe.read()
        return io.BytesIO(contents[path]) if path in contents else open(path, "rb")
    except OSError as error:
        raise QuiltError(f"Cannot read {shown(path)}: {error.strerror}.") from None
