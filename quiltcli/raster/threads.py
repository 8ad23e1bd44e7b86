"""Work on several things at once. Kernels and codecs let go of the GIL."""

import threading
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Made = TypeVar("Made")
_spare = ContextVar("spare", default=1)  # the cores that this thread has to itself


def with_threads(workers: int, work: Callable[[], Made]) -> Made:
    """Do one thing, whose own calls of `side_by_side` may use so many cores."""
    return map_in_threads(lambda each: each(), [work], workers)[0]


def map_in_threads(
    work: Callable[[Item], Made], items: Sequence[Item], workers: int | None = None
) -> list[Made]:
    """`map`, on threads that are gone when it returns, so that a later fork is safe.

    A call within `work` that names no `workers` has those that this one leaves idle.
    """
    workers = workers or _spare.get()
    waiting, made, errors = iter(enumerate(items)), dict[int, Made](), dict[int, BaseException]()

    def serve() -> None:
        for index, item in waiting:
            before = _spare.set(max(workers // len(items), 1))
            try:
                if not errors:
                    made[index] = work(item)
            except Exception as error:
                errors[index] = error
            finally:
                _spare.reset(before)

    # Daemons, because Ctrl-C must not wait for them.
    helpers = [threading.Thread(target=serve, daemon=True) for _ in items[1:workers]]
    for helper in helpers:
        helper.start()
    try:
        serve()
        for helper in helpers:
            helper.join()
    except BaseException as error:
        errors[-1] = error
    if errors:
        raise errors[min(errors)]
    return [made[index] for index in range(len(items))]
