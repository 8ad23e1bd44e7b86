"""What every layout that grows a sample has."""

from typing import Protocol

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.rendering.decision import Decision
from quiltcli.study.turned_down import TurnedDown
from quiltcli.wavefront.runner import Runner


class Layout(Protocol):
    """A way to grow a sample."""

    name: str  # as `settings.layout` reports it
    moves_edges: bool  # whether its plans may lose the sample's order, and so must be looked at

    @property
    def features(self) -> Array:
        """The features of the atlas that its plans copy from."""

    def attempt(self, seed: int, run: Runner) -> Decision | TurnedDown:
        """Decide on one seed's result, or say why this layout cannot."""


class Refused:
    """Stands for a layout that is not even tried."""

    moves_edges = False
    features = np.empty((0, 0, 1), np.uint8)

    def __init__(self, name: str, reason: str) -> None:
        self.name = name
        self.reason = reason

    def attempt(self, seed: int, run: Runner) -> TurnedDown:
        """Give the reason."""
        return TurnedDown(self.reason)
