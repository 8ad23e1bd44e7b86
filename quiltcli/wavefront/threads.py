"""Work on several maps at once. Their kernels and codecs let go of the GIL."""

import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Made = TypeVar("Made")


def side_by_side(work: Callable[[Item], Made], items: Sequence[Item], workers: int) -> list[Made]:
    """`map`, on threads that are gone when it returns, so that a later fork is safe."""
    waiting, made, errors = iter(enumerate(items)), dict[int, Made](), dict[int, BaseException]()

    def serve() -> None:
        for index, item in waiting:
            try:
                if not errors:
                    made[index] = work(item)
            except Exception as error:
                errors[index] = error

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
