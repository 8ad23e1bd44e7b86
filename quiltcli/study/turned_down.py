"""The result of an analysis that found nothing."""

from typing import Literal

from quiltcli.records import Record


class TurnedDown(Record):
    """Stands in for a result that was not found. It is falsy, like None, but keeps the reason."""

    reason: str  # a clause for messages and for `--json`, such as "it is too small"

    def __bool__(self) -> Literal[False]:
        """Return False, so that `if study.lattice:` asks whether one was found."""
        return False


class TooFew(TurnedDown):
    """The right kind of thing was found, but not enough of it."""


class NotLaid(TurnedDown):
    """Pieces were found, but do not suit the result. The user is told so."""

    count: int

    @property
    def note(self) -> str:
        """What to tell."""
        return f"Found {self.count} pieces, but {self.reason}. Used patches instead."
