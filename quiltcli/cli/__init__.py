"""The `quilt` command. Nothing here imports NumPy until a job needs it."""

import atexit
import gc
import os
import signal
import sys
import time
from contextlib import suppress
from typing import NoReturn

# After a signal, further ones are only recorded for this long, so that the clean-up can finish.
CLEAN_UP_SECONDS = 2
# How long a thread that is between two kernels may have to wait for the GIL.
SWITCH_INTERVAL_SECONDS = 2e-4
REUSED_BYTES = 8 << 20
SIGNAL_STATUS_BASE = 128  # by the shells' convention, the exit status is this plus the signal


class Stopped(BaseException):
    """Ctrl-C or SIGTERM. Not a KeyboardInterrupt, which Click would turn into status 1."""


def main() -> NoReturn:
    """Run the command line, and turn every way of ending into an exit status."""
    signals_received = _stop_on_signals()
    _tune_interpreter()
    status: list[int] = []  # gets the exit status, if the run ends in the usual way
    atexit.register(_exit_quickly, status)  # first, so that it runs after the libraries' own
    try:
        from quiltcli.cli.app import quilt

        quilt.main()  # always raises, if only SystemExit
    except BaseException as error:
        # An interrupted import may surface as any exception, so the type does not tell.
        if not signals_received:
            if isinstance(error, SystemExit) and isinstance(error.code, int):
                status.append(error.code)
            raise
    if signals_received[0] == signal.SIGINT:
        print("Interrupted.", file=sys.stderr)
    sys.exit(SIGNAL_STATUS_BASE + signals_received[0])


def _stop_on_signals() -> list[int]:
    """Make Ctrl-C and SIGTERM raise `Stopped`, and return a list that collects their numbers."""
    received: list[int] = []
    ignore_until = 0.0

    def stop(number: int, _: object) -> None:
        """Record a signal, and stop the run unless it is being stopped already."""
        nonlocal ignore_until
        received.append(number)
        if time.monotonic() > ignore_until:
            ignore_until = time.monotonic() + CLEAN_UP_SECONDS
            raise Stopped

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    return received


def _tune_interpreter() -> None:
    """Set up the process for a quick start and for threads, before any library is loaded."""
    # quilt does no linear algebra, and OpenBLAS's threads slow start-up and fork.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading makes many objects and no garbage. `running.run` turns collection on again.
    gc.disable()
    sys.setswitchinterval(SWITCH_INTERVAL_SECONDS)
    # Once glibc has freed a block this large, it reuses smaller ones and does not map them anew.
    bytes(REUSED_BYTES)


def _exit_quickly(status: list[int]) -> None:
    """Flush the output and end the process at once, if `status` holds an exit status.

    Taking the interpreter apart would cost 3% of a usual job.
    """
    gc.freeze()
    with suppress(OSError, ValueError):
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        if status:
            os._exit(status[0])
