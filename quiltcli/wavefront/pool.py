"""A pool of worker processes that can neither hang the program nor be left behind.

The standard pools will not do: multiprocessing.Pool waits for ever on a killed worker, and
ProcessPoolExecutor can neither address one worker nor stop a busy one.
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

from quiltcli.errors import Advice, Message, Option, QuiltError
from quiltcli.wavefront.shared import HAS_MEMFD

STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}
TICK_SECONDS = 0.1  # the longest wait for a reply, between two reports of progress
MAX_WAIT_HANDLES = 60  # pipes in one wait; Windows allows at most 63
WORKER_DIED = Message(
    "A worker process died.",
    Advice(
        " If the system killed it for memory, choose a smaller size or fewer ", Option("jobs"), "."
    ),
)


@contextmanager
def signals_held() -> Iterator[None]:
    """Hold back Ctrl-C and SIGTERM until the block ends.

    A child process inherits this, so neither signal catches it half started.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _exit_with_parent() -> None:
    """Wait until the parent process is gone, and then end this worker at once."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _serve(connection: Connection) -> None:
    """Run a worker: answer each (function, argument) with (result, error), until the pipe ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
    silence_libraries()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    import_pyfftw_alone()
    with suppress(EOFError, OSError):
        while True:
            function, argument = connection.recv()
            try:
                reply: tuple[Any, Exception | None] = function(argument), None
            except Exception as error:
                reply = None, error
            connection.send(reply)


def silence_libraries() -> None:
    """Turn off all warnings and logging. Call it only in a process that quilt owns.

    Codecs and Dask warn and log at length about what quilt's own error says in one line.
    """
    warnings.simplefilter("ignore")
    logging.disable(logging.CRITICAL)


def import_pyfftw_alone() -> None:
    """Import pyFFTW while hiding SciPy and Dask from it. Call it only in a process quilt owns.

    It loads them if it finds them, which takes longer than most jobs.
    """
    hidden = [name for name in ("scipy", "dask") if name not in sys.modules]
    # None in sys.modules makes an import fail.
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        import_module("pyfftw")
    finally:
        for name in hidden:
            del sys.modules[name]


def prefer_fork() -> None:
    """Start workers by forking, on Linux. Call it only in a process that quilt owns.

    With the default of Python 3.14, each worker would import everything again.
    """
    if sys.platform == "linux" and not multiprocessing.get_start_method(allow_none=True):
        multiprocessing.set_start_method("fork")


def _return_freed_memory() -> None:
    """Make glibc give freed memory back to the system, or forked workers would hold on to it."""
    if sys.platform == "linux":
        malloc_trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
        if malloc_trim:
            malloc_trim(0)


def start_method() -> str:
    """Return how new processes would start, without fixing the choice for the calling program."""
    chosen = multiprocessing.get_start_method(allow_none=True)
    return chosen or multiprocessing.get_all_start_methods()[0]


def _start_helper_processes() -> None:
    """Start the resource tracker and the fork server, where the workers will need them."""
    if os.name == "posix" and not (HAS_MEMFD and start_method() == "fork"):
        # Started first, so that the workers share it and do not each start their own.
        with signals_held():
            import_module("multiprocessing.resource_tracker").ensure_running()
    if start_method() == "forkserver":
        # Started while signals are held, it would keep them blocked in all its later children.
        import_module("multiprocessing.forkserver").ensure_running()


def _wait_for_replies(connections: list[Any]) -> list[Any]:
    """Return the connections that have a reply or a dead worker, waiting at most one tick."""
    starts = range(0, len(connections), MAX_WAIT_HANDLES)
    ready = []
    for start in starts:
        ready += wait(connections[start : start + MAX_WAIT_HANDLES], TICK_SECONDS / len(starts))
    return ready


class Pool:
    """`size` worker processes, each with a pipe of its own. They start at once.

    With `may_have_children`, the workers are not daemonic, and so can start pools themselves.
    """

    def __init__(self, size: int, may_have_children: bool = False) -> None:
        self.workers: dict[Any, Any] = {}  # each process, by our end of its pipe
        self.context: Any = multiprocessing.get_context(start_method())
        self.daemon = not may_have_children
        try:
            _start_helper_processes()
            _return_freed_memory()
            for _ in range(size):
                self._start_worker()
        except BaseException as error:
            self.close()
            if isinstance(error, OSError):
                raise QuiltError(
                    f"Cannot start {size} workers: {error}.",
                    Advice(" Use fewer ", Option("jobs"), "."),
                ) from None
            raise

    def _start_worker(self) -> Any:
        """Start one worker, and return our end of its pipe."""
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
        """Call `function` on each argument, and yield (index, result) as the calls finish.

        If there are as many arguments as workers, each worker gets exactly one. `tick` is called
        regularly while waiting. A worker's death raises a QuiltError, unless `lost` is given: then
        `lost()` stands in for that call's result, and the worker is replaced.
        """
        waiting = enumerate(arguments)
        idle = list(self.workers)
        busy: dict[Any, int] = {}  # the index of each busy worker's argument
        while True:
            while idle:
                task = next(waiting, None)
                if task is None:
                    break
                index, argument = task
                connection = idle.pop()
                with suppress(OSError):  # a dead worker is noticed when its reply is due
                    connection.send((function, argument))
                busy[connection] = index
            if not busy:
                return
            for connection in _wait_for_replies(list(busy)):
                index = busy.pop(connection)
                connection, result = self._receive(connection, lost)
                idle.append(connection)
                yield index, result
            tick()

    def _receive(self, connection: Any, lost: Callable[[], Any] | None) -> tuple[Any, Any]:
        """Return the worker that is now idle and its call's result, or raise the call's error."""
        try:
            result, error = connection.recv()
        except (EOFError, OSError):
            if lost is None:
                raise QuiltError(WORKER_DIED) from None
            self._stop(connection)
            return self._start_worker(), lost()
        if error is not None:
            raise error
        return connection, result

    def _stop(self, connection: Any) -> None:
        """Kill the worker at the other end of `connection`, and wait until it is gone."""
        process = self.workers.pop(connection)
        process.kill()
        process.join()
        connection.close()

    def close(self) -> None:
        """Kill all workers. They hold nothing worth saving, so they are not asked to finish."""
        with signals_held():
            for process in self.workers.values():
                process.kill()
            for connection in list(self.workers):
                self._stop(connection)
