"""Keeping two runs from putting their files into one folder at the same time."""

import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

from quiltcli.errors import QuiltError
from quiltcli.jobs.inputs.identity import FileTable

# A run holds a folder only while it renames finished files, which takes milliseconds.
MAX_WAIT_SECONDS = 30
RETRY_SECONDS = 0.02


@contextmanager
def folders_locked(folders: Iterable[str]) -> Iterator[None]:
    """Hold the folders for the block, once no other run does. A run that dies lets go of them."""
    held = FileTable()
    with ExitStack() as locks:
        # All runs take them in one order, so that no two wait for each other.
        for folder in sorted(set(map(os.path.realpath, folders))):
            if held.find(folder):
                continue
            held.add(folder, folder)
            descriptor = _wait_for(folder)
            if descriptor is not None:
                locks.callback(os.close, descriptor)
        yield


def _wait_for(folder: str) -> int | None:
    """Return a descriptor that holds a folder until it is closed, or None if it has no locks."""
    deadline = time.monotonic() + MAX_WAIT_SECONDS
    while True:
        try:
            return _lock(folder)
        except (BlockingIOError, FileExistsError):
            if time.monotonic() > deadline:
                raise QuiltError(
                    f"Cannot write into {folder}: another program has locked it. Let that finish."
                ) from None
            time.sleep(RETRY_SECONDS)
        except OSError:
            return None


def _lock(folder: str) -> int:
    """Lock a folder without waiting, and return the descriptor that holds it."""
    if sys.platform == "win32":
        # A folder cannot be opened there. This file is deleted when it is closed.
        marker = os.path.join(folder, ".quilt-lock")
        return os.open(marker, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(descriptor)
        raise
    return descriptor
