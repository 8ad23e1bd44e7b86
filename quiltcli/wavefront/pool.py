"""Worker processes that cannot hang or be left behind.

multiprocessing.Pool waits for ever on a killed worker, and ProcessPoolExecutor can neither address
one worker nor stop a busy one.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from typing import Any

from quiltcli.errors import QuiltError

STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}
TICK = 0.1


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
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            function, argument = connection.recv()
            try:
                reply: tuple[Any, Exception | None] = function(argument), None
            except Exception as error:
                reply = None, error
            connection.send(reply)


class Pool:
    def __init__(self, size: int) -> None:
        self.processes: list[multiprocessing.Process] = []
        self.connections: list[Connection] = []
        try:
            if os.name == "posix":
                # Started first, so that the workers share it and do not each start their own.
                resource_tracker.ensure_running()
            for _ in range(size):
                self._start_worker()
        except BaseException as error:
            self.close()
            if isinstance(error, OSError):
                raise QuiltError(
                    f"Cannot start {size} workers: {error}. Use fewer --jobs."
                ) from None
            raise

    def _start_worker(self) -> None:
        ours, theirs = multiprocessing.Pipe()
        process = multiprocessing.Process(target=_serve, args=(theirs,), daemon=True)
        with signals_held(), theirs:
            process.start()
            self.processes.append(process)
            self.connections.append(ours)

    def map(
        self,
        function: Callable[[Any], Any],
        arguments: Iterable[Any],
        tick: Callable[[], None] = lambda: None,
    ) -> Iterator[tuple[int, Any]]:
        """Yield (index, result) as calls finish. As many calls as workers go one to each."""
        waiting = enumerate(arguments)
        idle, busy = list(self.connections), dict[Any, int]()
        sentinels = [process.sentinel for process in self.processes]
        while True:
            while idle and (item := next(waiting, None)):
                with self._talking():
                    idle[-1].send((function, item[1]))
                busy[idle.pop()] = item[0]
            if not busy:
                return
            for ready in wait([*sentinels, *busy], TICK):
                if not isinstance(ready, Connection) and ready in sentinels:
                    raise self._lost()
                connection: Any = ready
                with self._talking():
                    result, error = connection.recv()
                if error is not None:
                    raise error
                idle.append(connection)
                yield busy.pop(connection), result
            tick()

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, OSError):
            raise self._lost() from None

    def _lost(self) -> QuiltError:
        return WorkerLost(
            "A worker process died. If the system killed it for memory, "
            "choose a smaller size or fewer --jobs."
        )

    def close(self) -> None:
        """Workers hold nothing worth saving, so they are killed rather than asked."""
        with signals_held():
            for process in self.processes:
                process.kill()
            for process, connection in zip(self.processes, self.connections):
                process.join()
                connection.close()
            self.processes, self.connections = [], []


class WorkerLost(QuiltError):
    """The pool is broken, so the run ends, even in a batch."""
