"""What a plan was made with. Users see it as the dictionary `settings`."""

from dataclasses import replace
from typing import Any

from quiltcli.engine.settings import Settings
from quiltcli.records import Record
from quiltcli.study.summary import Summary


class Used(Record):
    """The method and the findings behind one plan, with every automatic choice made."""

    method: Settings
    found: Summary | None = None  # None if the sample was not studied
    layout: str = "patches"
    stretch: tuple[float, float] | None = None  # of the sample, down and across, if it was fitted
    pieces: int | None = None  # how many whole ones were found, if they were used
    blocks: int | None = None  # along a side of an endless tile
    renewed: float | None = None  # the share of a growth that does not recur
    level: bool = False
    packed: bool = False
    shared_edge: bool = False  # whether the result has a line more than the plan
    scale: int = 1  # how many pixels users count for each of the method's

    def as_dict(self) -> dict[str, Any]:
        """Return it as users see it, with pairs as [x, y]. What does not apply is left out."""
        patch, overlap = (
            (self.scale * rows, self.scale * columns)
            for rows, columns in (self.method.patch, self.method.overlap)
        )
        settings: dict[str, Any] = {"layout": self.layout, "pieces": self.pieces}
        settings |= replace(self.method, patch=patch, overlap=overlap).report()
        settings |= self.found.as_dict() if self.found else {}
        settings |= {"level": self.level, "packed": self.packed}
        optional = {
            "stretch": self.stretch and [round(factor, 4) for factor in self.stretch[::-1]],
            "blocks": self.blocks,
            "renewed": self.renewed,
            "shared_edge": self.shared_edge or None,
        }
        return settings | {name: value for name, value in optional.items() if value is not None}
