"""Helpers for codec libraries: importing the optional ones, and silencing the noisy ones."""

import io
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from typing import Any

from quiltcli.errors import QuiltError

EXTRAS = {"EXR": "OpenEXR", "HEIC": "pillow_heif"}  # each optional format's library
STDERR = 2  # the file descriptor
_ONE_AT_A_TIME = threading.Lock()  # redirecting output affects every thread


def import_extra(format_name: str, name: str, error: type[QuiltError] = QuiltError) -> Any:
    """Import an optional format's library, or raise `error` about the file called `name`."""
    try:
        return import_module(EXTRAS[format_name])
    except ImportError:
        raise error(
            f"{name}: {format_name} files need an optional extra. "
            'Run pip install ".[formats]" in a clone of quilt.'
        ) from None


@contextmanager
def no_output() -> Iterator[None]:
    """Drop what a library prints, even from C. Standard output may be carrying a picture."""
    with _ONE_AT_A_TIME, ExitStack() as stack:
        stack.enter_context(redirect_stdout(io.StringIO()))
        stack.enter_context(redirect_stderr(io.StringIO()))
        sink = stack.enter_context(open(os.devnull, "wb"))
        saved = os.dup(STDERR)
        stack.callback(os.close, saved)
        stack.callback(os.dup2, saved, STDERR)
        os.dup2(sink.fileno(), STDERR)
        yield
