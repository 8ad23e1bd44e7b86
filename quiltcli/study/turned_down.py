"""The result of an analysis that found nothing."""

from typing import Literal

from quiltcli.records import Record


class TurnedDown(Record):
    """Stands in for a result that was not found. It is falsy, like None, but keeps the reason."""

    reason: str  # a clause for messages and for `--json`, such as "it is too small"

    def __bool__(self) -> Literal[False]:
        """Return False, so that `if study.lattice:` asks whether one was found."""
        return False
