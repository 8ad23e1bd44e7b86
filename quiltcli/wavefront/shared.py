"""Moving an object's arrays into shared memory, so that processes work on the same pixels."""

import mmap
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from quiltcli.errors import Advice, Option, QuiltError
from quiltcli.raster.arrays import Array, row_strips
from quiltcli.raster.threads import map_in_threads

SEGMENT_FOLDER = Path("/dev/shm")  # where Linux keeps named shared memory
ALIGNMENT = 64  # bytes; each array starts at a multiple of it
QUICK_LOOK_BYTES = 4096  # enough to tell that most strips are not blank
# Linux's memfd cannot leak, needs no tracking process, and is not limited by the size of /dev/shm.
# Other processes open it through /proc.
HAS_MEMFD = hasattr(os, "memfd_create") and os.path.isdir(f"/proc/{os.getpid()}/fd")


class _SegmentOwner:
    """A base for arrays that keeps a `SharedMemory` open. An array that outlived it would crash."""

    def __init__(self, segment: Any) -> None:
        self.segment = segment
        assert segment.buf is not None
        self.__array_interface__ = np.frombuffer(segment.buf, np.uint8).__array_interface__


class Handle(NamedTuple):
    """All that a worker needs to rebuild a shared object. It is small, and can be pickled."""

    pickled: bytes  # the object without its arrays' contents
    spans: list[tuple[int, int]]  # where each array starts and stops in the memory, in bytes
    name: str  # the memory's: a path if `is_file`, or else the name of a `SharedMemory`
    is_file: bool

    def memory(self) -> Array:
        """Map the shared memory into this process, and return it as an array of bytes."""
        if not self.is_file:
            from multiprocessing.shared_memory import SharedMemory

            return np.asarray(_SegmentOwner(SharedMemory(self.name)))
        with open(self.name, "r+b") as file:
            return np.frombuffer(mmap.mmap(file.fileno(), 0), np.uint8)

    def attach(self) -> Any:
        """Return the object, with its arrays as views of the shared memory."""
        memory = self.memory()
        buffers = [memory[start:stop].data for start, stop in self.spans]
        return pickle.loads(self.pickled, buffers=buffers)


@contextmanager
def share(value: object, workers: int = 1) -> Iterator[Handle]:
    """Copy an object's arrays into shared memory, in `workers` threads, and yield its handle.

    Attach within the block. What was attached stays valid after it.
    """
    buffers: list[pickle.PickleBuffer] = []
    pickled = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    spans, size = _lay_out(buffers)
    with ExitStack() as cleanup:
        name, is_file = _allocate(size, cleanup)
        handle = Handle(pickled, spans, name, is_file)
        memory = handle.memory()
        strips = []
        for buffer, (start, stop) in zip(buffers, spans):
            source = np.frombuffer(buffer.raw(), np.uint8)
            target = memory[start:stop]
            strips += [(source[strip], target[strip]) for strip in row_strips(source)]
        map_in_threads(_copy_unless_blank, strips, workers)
        yield handle


def _lay_out(buffers: list[pickle.PickleBuffer]) -> tuple[list[tuple[int, int]], int]:
    """Return where each buffer starts and stops in one block of memory, and the block's size."""
    spans = []
    size = 0
    for buffer in buffers:
        stop = size + buffer.raw().nbytes
        spans.append((size, stop))
        size = (stop // ALIGNMENT + 1) * ALIGNMENT
    return spans, size


def _copy_unless_blank(strip: tuple[Array, Array]) -> None:
    """Copy (source, target) bytes. Zeros are there already, and the workers touch them first."""
    source, target = strip
    if source[:QUICK_LOOK_BYTES].any() or source.max():
        target[:] = source


def _allocate(size: int, cleanup: ExitStack) -> tuple[str, bool]:
    """Allocate `size` bytes in the best way that works. Return a handle's `name` and `is_file`."""
    if HAS_MEMFD:
        with suppress(OSError):
            return _allocate_memfd(size, cleanup), True
    with suppress(OSError):
        return _allocate_segment(size, cleanup), False
    try:
        return _allocate_temporary_file(size, cleanup), True
    except OSError as error:
        raise QuiltError(
            "Neither shared memory nor the temporary folder has room for "
            f"{size / 1000000.0:.0f} MB ({error.strerror}).",
            Advice(" Use ", Option("jobs", 1), ", or set TMPDIR."),
        ) from None


def _allocate_memfd(size: int, cleanup: ExitStack) -> str:
    """Create an anonymous file in memory, and return the path by which workers can open it."""
    descriptor = os.memfd_create("quilt")
    cleanup.callback(os.close, descriptor)
    path = f"/proc/{os.getpid()}/fd/{descriptor}"
    os.truncate(path, size)
    return path


def _allocate_segment(size: int, cleanup: ExitStack) -> str:
    """Create a `SharedMemory`, and return its name."""
    from multiprocessing.shared_memory import SharedMemory

    segment = SharedMemory(create=True, size=size)
    cleanup.callback(_remove_quietly, segment.unlink)
    cleanup.callback(segment.close)
    if (SEGMENT_FOLDER / segment.name).exists():
        _reserve(SEGMENT_FOLDER / segment.name, size)
    return segment.name


def _allocate_temporary_file(size: int, cleanup: ExitStack) -> str:
    """Create a file in the temporary folder, and return its path."""
    import tempfile

    descriptor, path = tempfile.mkstemp(prefix="quilt-")
    cleanup.callback(_remove_quietly, os.unlink, path)
    os.close(descriptor)
    _reserve(path, size)
    return path


def _reserve(path: str | Path, size: int) -> None:
    """Claim a file's space now. Finding it missing on the first write would be a SIGBUS."""
    with open(path, "r+b") as file:
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(file.fileno(), 0, size)
        else:
            file.truncate(size)


def _remove_quietly(remove: Callable[..., None], *arguments: str) -> None:
    """Call `remove`, ignoring an OSError."""
    with suppress(OSError):
        remove(*arguments)
