"""Running work on several threads, which pays because kernels and codecs release the GIL."""

import threading
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
Made = TypeVar("Made")
_own_cores = ContextVar("own_cores", default=1)  # the cores that this thread has to itself


def with_threads(workers: int, work: Callable[[], Made]) -> Made:
    """Return `work()`, whose own calls of `map_in_threads` may use `workers` cores."""
    return side_by_side([work], workers)[0]


def side_by_side(steps: Sequence[Callable[[], Any]], workers: int) -> list[Any]:
    """Return what each step returns, having run them on up to `workers` threads."""
    return map_in_threads(lambda step: step(), steps, workers)


def map_in_threads(
    work: Callable[[Item], Made], items: Sequence[Item], workers: int | None = None
) -> list[Made]:
    """Return `work(item)` for each item, in order, computed on up to `workers` threads.

    If items fail, the error of the first is raised. The threads are gone on return, so that a later
    fork is safe. A call within `work` that names no `workers` has those that this one leaves idle.
    """
    workers = workers or _own_cores.get()
    waiting = enumerate(items)  # shared, so that each item goes to one thread
    results: dict[int, Made] = {}
    errors: dict[int, BaseException] = {}

    def serve() -> None:
        """Work on waiting items until there are none left, or one has failed."""
        for index, item in waiting:
            token = _own_cores.set(max(workers // len(items), 1))
            try:
                if not errors:
                    results[index] = work(item)
            except Exception as error:
                errors[index] = error
            finally:
                _own_cores.reset(token)

    helpers = _start_threads(serve, min(workers, len(items)) - 1)
    try:
        serve()
        for helper in helpers:
            helper.join()
    except BaseException as error:
        errors[-1] = error  # stops the helpers, and is raised before any item's error
    if errors:
        raise errors[min(errors)]
    return [results[index] for index in range(len(items))]


def _start_threads(target: Callable[[], None], count: int) -> list[threading.Thread]:
    """Start and return `count` threads. They are daemons, because Ctrl-C must not wait for them."""
    threads = [threading.Thread(target=target, daemon=True) for _ in range(count)]
    for thread in threads:
        thread.start()
    return threads
