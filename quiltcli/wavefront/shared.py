"""Moving an object's arrays into shared memory, so that processes work on the same pixels."""

import mmap
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from quiltcli.errors import QuiltError
from quiltcli.raster.arrays import Array, row_strips
from quiltcli.raster.threads import map_in_threads

SEGMENTS = Path("/dev/shm")
ALIGNMENT = 64
# Linux has memory that cannot leak, needs no tracking process, and is not limited to /dev/shm.
NAMELESS = hasattr(os, "memfd_create") and os.path.isdir(f"/proc/{os.getpid()}/fd")


class _Mapping:
    """Owns a segment for as long as any array uses it: one that outlived it would crash."""

    def __init__(self, segment: Any) -> None:
        self.segment = segment
        assert segment.buf is not None
        self.__array_interface__ = np.frombuffer(segment.buf, np.uint8).__array_interface__


class Handle(NamedTuple):
    """All that is sent to a worker: an object without its arrays, and where they are."""

    skeleton: bytes
    spans: list[tuple[int, int]]
    name: str
    is_file: bool

    def memory(self) -> Array:
        if not self.is_file:
            from multiprocessing.shared_memory import SharedMemory

            return np.asarray(_Mapping(SharedMemory(self.name)))
        with open(self.name, "r+b") as file:
            return np.frombuffer(mmap.mmap(file.fileno(), 0), np.uint8)

    def attach(self) -> Any:
        memory = self.memory()
        return pickle.loads(self.skeleton, buffers=[memory[a:b].data for a, b in self.spans])


def _reserve(path: str | Path, size: int) -> None:
    """Claim the space now. Finding it missing on the first write would be a SIGBUS."""
    with open(path, "r+b") as file:
        getattr(os, "posix_fallocate", lambda *_: file.truncate(size))(file.fileno(), 0, size)


def _quietly(remove: Callable[..., None], *arguments: str) -> None:
    with suppress(OSError):
        remove(*arguments)


def _allocate(size: int, cleanup: ExitStack) -> tuple[str, bool]:
    """Memory with no name, a segment, or a temporary file where shared memory is too small."""
    with suppress(OSError):
        if NAMELESS:
            cleanup.callback(os.close, descriptor := os.memfd_create("quilt"))
            os.truncate(path := f"/proc/{os.getpid()}/fd/{descriptor}", size)
            return path, True
    import tempfile
    from multiprocessing.shared_memory import SharedMemory

    with suppress(OSError):
        segment = SharedMemory(create=True, size=size)
        cleanup.callback(_quietly, segment.unlink)
        cleanup.callback(segment.close)
        if (SEGMENTS / segment.name).exists():
            _reserve(SEGMENTS / segment.name, size)
        return segment.name, False
    try:
        descriptor, path = tempfile.mkstemp(prefix="quilt-")
        cleanup.callback(_quietly, os.unlink, path)
        os.close(descriptor)
        _reserve(path, size)
    except OSError as error:
        raise QuiltError(
            f"Neither shared memory nor the temporary folder has room for {size / 1e6:.0f} MB "
            f"({error.strerror}). Use --jobs 1, or set TMPDIR."
        ) from None
    return path, True


@contextmanager
def share(value: object, workers: int = 1) -> Iterator[Handle]:
    """Copy an object into shared memory. Attach within the block; attachments outlast it."""
    buffers: list[pickle.PickleBuffer] = []
    skeleton = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    spans, size = [], 0
    for buffer in buffers:
        spans.append((size, size + buffer.raw().nbytes))
        size = (spans[-1][1] // ALIGNMENT + 1) * ALIGNMENT
    with ExitStack() as cleanup:
        handle = Handle(skeleton, spans, *_allocate(size, cleanup))
        memory, parts = handle.memory(), []
        for buffer, (start, stop) in zip(buffers, spans):
            values = np.frombuffer(buffer.raw(), np.uint8)
            parts += [(values[some], memory[start:stop][some]) for some in row_strips(values)]
        map_in_threads(_copy, parts, workers)
        yield handle


def _copy(part: tuple[Array, Array]) -> None:
    values, memory = part
    # A blank canvas is left for the workers to touch first.
    if values[:4096].any() or values.max():
        memory[:] = values
