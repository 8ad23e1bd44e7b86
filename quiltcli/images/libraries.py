"""Living with codec libraries: some are optional, and some talk on standard error."""

import io
import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from typing import Any

from quiltcli.errors import QuiltError

EXTRAS = {"EXR": "OpenEXR", "HEIC": "pillow_heif"}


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
def no_warnings() -> Iterator[None]:
    """Drop Python warnings and log lines. A fault that matters is raised as well."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(before)


@contextmanager
def no_output() -> Iterator[None]:
    """Drop what a library prints, even from C. Standard output may be carrying a picture."""
    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(io.StringIO()))
        stack.enter_context(redirect_stderr(io.StringIO()))
        sink = stack.enter_context(open(os.devnull, "wb"))
        saved = os.dup(2)
        stack.callback(os.close, saved)
        stack.callback(os.dup2, saved, 2)
        os.dup2(sink.fileno(), 2)
        yield
