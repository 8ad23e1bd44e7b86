"""Worker processes that cannot hang or be left behind.

multiprocessing.Pool waits for ever on a killed worker, and ProcessPoolExecutor can neither address
one worker nor stop a busy one.
"""

import ctypes
import logging
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing.connection import Connection, wait
from typing import Any

from quiltcli.errors import QuiltError
from quiltcli.wavefront.shared import NAMELESS

STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}
TICK = 0.1
MOST_HANDLES = 60  # Windows waits on at most 63
DIED = (
    "A worker process died. If the system killed it for memory, "
    "choose a smaller size or fewer --jobs."
)


@contextmanager
def signals_held() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM. A child inherits this, so neither catches it half started."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
    silence_libraries()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            function, argument = connection.recv()
            try:
                reply: tuple[Any, Exception | None] = function(argument), None
            except Exception as error:
                reply = None, error
            connection.send(reply)


def silence_libraries() -> None:
    """For a process of our own. Codecs and Dask warn and log about what an error says in a line."""
    warnings.simplefilter("ignore")
    logging.disable(logging.CRITICAL)


def prefer_fork() -> None:
    """For a process of our own. From Python 3.14, each worker would import everything again."""
    if sys.platform == "linux" and not multiprocessing.get_start_method(allow_none=True):
        multiprocessing.set_start_method("fork")


def _return_freed_memory() -> None:
    """glibc keeps what threads have freed, and forked workers would hold on to it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def start_method() -> str:
    """How new processes would start, without fixing the choice for the calling program."""
    chosen = multiprocessing.get_start_method(allow_none=True)
    return chosen or multiprocessing.get_all_start_methods()[0]


class Pool:
    def __init__(self, size: int, may_have_children: bool = False) -> None:
        self.workers: dict[Any, Any] = {}  # each process, by our end of its pipe
        self.context: Any = multiprocessing.get_context(start_method())
        self.daemon = not may_have_children
        try:
            if os.name == "posix" and not (NAMELESS and start_method() == "fork"):
                # Started first, so that the workers share it and do not each start their own.
                with signals_held():
                    import_module("multiprocessing.resource_tracker").ensure_running()
            if start_method() == "forkserver":
                # It would keep a held signal blocked in every later child of the program.
                import_module("multiprocessing.forkserver").ensure_running()
            _return_freed_memory()
            for _ in range(size):
                self._start_worker()
        except BaseException as error:
            self.close()
            if isinstance(error, OSError):
                raise QuiltError(
                    f"Cannot start {size} workers: {error}. Use fewer --jobs."
                ) from None
            raise

    def _start_worker(self) -> Any:
        ours, theirs = self.context.Pipe()
        process = self.context.Process(target=_serve, args=(theirs,), daemon=self.daemon)
        undecided = multiprocessing.get_start_method(allow_none=True) is None
        with signals_held(), theirs:
            process.start()
            self.workers[ours] = process
        if undecided:  # spawning settles the method, which the program may still want to choose
            multiprocessing.set_start_method(None, force=True)
        return ours

    def map(
        self,
        function: Callable[[Any], Any],
        arguments: Iterable[Any],
        tick: Callable[[], None] = lambda: None,
        lost: Callable[[], Any] | None = None,
    ) -> Iterator[tuple[int, Any]]:
        """Yield (index, result) as calls finish. As many calls as workers go one to each.

        A worker's death is an error, unless `lost` gives that call's result; it is then replaced.
        """
        waiting = enumerate(arguments)
        idle, busy = list(self.workers), dict[Any, int]()
        while True:
            while idle and (item := next(waiting, None)):
                with suppress(OSError):  # a dead worker shows when its answer is due
                    idle[-1].send((function, item[1]))
                busy[idle.pop()] = item[0]
            if not busy:
                return
            for connection in self._ready(list(busy)):
                index = busy.pop(connection)
                try:
                    result, error = connection.recv()
                except (EOFError, OSError):
                    if lost is None:
                        raise QuiltError(DIED) from None
                    self._stop(connection)
                    connection, result, error = self._start_worker(), lost(), None
                if error is not None:
                    raise error
                idle.append(connection)
                yield index, result
            tick()

    @staticmethod
    def _ready(connections: list[Any]) -> list[Any]:
        """Those with an answer or a dead worker, after at most a tick."""
        starts = range(0, len(connections), MOST_HANDLES)
        parts = (connections[start : start + MOST_HANDLES] for start in starts)
        return [ready for part in parts for ready in wait(part, TICK / len(starts))]

    def _stop(self, connection: Any) -> None:
        process = self.workers.pop(connection)
        process.kill()
        process.join()
        connection.close()

    def close(self) -> None:
        """Workers hold nothing worth saving, so they are killed rather than asked."""
        with signals_held():
            for process in self.workers.values():
                process.kill()
            for connection in list(self.workers):
                self._stop(connection)
