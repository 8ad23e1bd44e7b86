"""How whole repeats of a sample cover one side of a result."""

import math
from typing import NamedTuple, Self

import numpy as np

from quiltcli.raster.arrays import Array


class Repeats(NamedTuple):
    """How the block is repeated along one side of a result."""

    number: int
    length: int  # that they cover, which is more than the result's side if that crops the last

    @classmethod
    def along(cls, own: int, side: int, wraps: bool) -> Self:
        """Return the repeats of a sample's `own` side. Where the result wraps they fit it."""
        if not wraps:
            count = math.ceil(side / own)
            return cls(count, count * own)
        fewer = max(side // own, 1)
        # Whichever stretches less: the two are equal at their geometric mean.
        return cls(fewer + (side * side > fewer * (fewer + 1) * own * own), side)

    @property
    def side(self) -> int:
        """The block's side. If the length does not divide, some repeats lack their last line."""
        return math.ceil(self.length / self.number)

    def start(self, repeat: int) -> int:
        """Return the first line of a repeat."""
        return repeat * self.length // self.number

    @property
    def lines(self) -> Array:
        """The block's line at each of the lines that they cover."""
        starts = np.arange(self.number + 1) * self.length // self.number
        return np.arange(self.length) - starts[:-1].repeat(np.diff(starts))
