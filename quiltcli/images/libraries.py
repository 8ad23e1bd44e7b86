"""Living with codec libraries: some are optional, and some talk on standard error."""

import io
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from typing import Any

from quiltcli.errors import QuiltError

EXTRAS = {"EXR": "OpenEXR", "HEIC": "pillow_heif"}
_ONE_AT_A_TIME = threading.Lock()


def optional(kind: str, name: str, error: type[QuiltError] = QuiltError) -> Any:
    """The library for a format that the extra `formats` carries."""
    try:
        return import_module(EXTRAS[kind])
    except ImportError:
        raise error(
            f"{name}: {kind} files need an optional extra. "
            'Run pip install ".[formats]" in a clone of quilt.'
        ) from None


@contextmanager
def no_output() -> Iterator[None]:
    """Drop what a library prints, even from C. Standard output may be carrying a picture."""
    with _ONE_AT_A_TIME, ExitStack() as stack:
        stack.enter_context(redirect_stdout(io.StringIO()))
        stack.enter_context(redirect_stderr(io.StringIO()))
        sink = stack.enter_context(open(os.devnull, "wb"))
        saved = os.dup(2)
        stack.callback(os.close, saved)
        stack.callback(os.dup2, saved, 2)
        os.dup2(sink.fileno(), 2)
        yield
