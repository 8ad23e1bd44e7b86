"""The `quilt` command. Nothing here imports NumPy until a job needs it."""

import atexit
import gc
import os
import signal
import sys
import time
from contextlib import suppress
from typing import NoReturn


class Stopped(BaseException):
    """Ctrl-C or SIGTERM. Not a KeyboardInterrupt, which Click would turn into status 1."""


def _leave(status: list[int]) -> None:
    """End a finished run at once: taking the interpreter apart costs 3% of a usual job."""
    gc.freeze()
    with suppress(OSError, ValueError):
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        if status:
            os._exit(status[0])


def main() -> NoReturn:
    """Run the command line, and turn every way of ending into an exit status."""
    received: list[int] = []
    status: list[int] = []
    deaf_until = 0.0

    def stop(number: int, _: object) -> None:
        nonlocal deaf_until
        received.append(number)
        if time.monotonic() > deaf_until:  # a quick second Ctrl-C must not cut the clean-up short
            deaf_until = time.monotonic() + 2
            raise Stopped

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    # quilt does no linear algebra, and OpenBLAS's threads slow start-up and fork.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading makes many objects and no garbage.
    gc.disable()
    sys.setswitchinterval(2e-4)  # a thread between two kernels should not wait long for the GIL
    atexit.register(_leave, status)  # first, so that it runs after the libraries' own
    try:
        from quiltcli.cli.app import quilt

        quilt.main()
    except BaseException as error:
        # An interrupted import may surface as any exception.
        if not received:
            if isinstance(error, SystemExit) and isinstance(error.code, int):
                status.append(error.code)
            raise
    if received[0] == signal.SIGINT:
        print("Interrupted.", file=sys.stderr)
    sys.exit(128 + received[0])
