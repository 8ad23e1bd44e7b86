"""Keeping two runs from putting their files into one folder at the same time."""

import os
import stat
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from quiltcli.errors import QuiltError
from quiltcli.jobs.inputs.identity import FileTable

# A run holds a folder only while it renames finished files, which takes milliseconds.
MAX_WAIT_SECONDS = 30
RETRY_SECONDS = 0.02
MARKER = ".quilt-lock"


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
            _wait_for(folder, locks)
        yield


def _wait_for(folder: str, locks: ExitStack) -> None:
    """Hold a folder until `locks` ends, unless its drive has no locks."""
    deadline = time.monotonic() + MAX_WAIT_SECONDS
    lock = _lock_by_marker if sys.platform == "win32" else _lock
    while True:
        try:
            return lock(folder, locks)
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise QuiltError(
                    f"Cannot write into {folder}: another program has locked it. Let that finish."
                ) from None
            time.sleep(RETRY_SECONDS)
        except OSError:
            return None


def _lock(folder: str, locks: ExitStack) -> None:
    """Lock a folder without waiting."""
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(descriptor)
        raise
    locks.callback(os.close, descriptor)


def _lock_by_marker(folder: str, locks: ExitStack) -> None:
    """Lock a folder on Windows, by keeping a file in it open. Such a file cannot be deleted."""
    marker = os.path.join(folder, MARKER)
    _remove_unless_held(marker)  # as a power cut leaves it, or a copy of the folder has it
    try:
        descriptor = os.open(marker, os.O_CREAT | os.O_EXCL | os.O_WRONLY)
    except FileExistsError:
        raise BlockingIOError from None
    locks.callback(_remove_unless_held, marker)
    locks.callback(os.close, descriptor)


def _remove_unless_held(marker: str) -> None:
    """Delete a marker that no run has open."""
    with suppress(OSError):
        os.chmod(marker, stat.S_IWRITE)  # a copy from a disc is read-only
        os.unlink(marker)
