"""A finding that was turned down."""

from typing import Literal

from quiltcli.records import Record


class TurnedDown(Record):
    """False, like None, but it keeps why."""

    reason: str

    def __bool__(self) -> Literal[False]:
        return False
