"""A finding that was turned down."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class TurnedDown:
    """False, like None, but it keeps why."""

    reason: str

    def __bool__(self) -> Literal[False]:
        return False
