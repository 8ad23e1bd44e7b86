"""The part of a patch that is already covered."""

from typing import NamedTuple

import numpy as np

from quiltcli.engine.canvas import EMPTY, KNOWN, LOCKED
from quiltcli.raster.arrays import Array


class Overlap(NamedTuple):
    """In the paper's three cases it is `top` rows and `left` columns; otherwise both are 0."""

    state: Array
    top: int = 0
    left: int = 0

    @classmethod
    def of(cls, state: Array) -> "Overlap":
        top, left = int(np.count_nonzero(state[:, -1])), int(np.count_nonzero(state[-1]))
        plain = (
            state[-1, -1] == EMPTY
            and np.count_nonzero(state) == state.size - state[top:, left:].size
            and not state[top:, left:].any()
            and state.max() < LOCKED
        )
        return cls(state, top, left) if plain else cls(state)

    @property
    def plain(self) -> bool:
        return bool(self.top or self.left)

    @property
    def anchored(self) -> Array:
        """The old pixels that no seam may take: locked ones, and those on the patch's border."""
        fixed = self.state >= KNOWN
        fixed[1:-1, 1:-1] = self.state[1:-1, 1:-1] == LOCKED
        return fixed


def seam_pixels(taken: Array) -> Array:
    """The old pixels that border the new side."""
    new = framed(taken, False)
    return (new[:-2, 1:-1] | new[2:, 1:-1] | new[1:-1, :-2] | new[1:-1, 2:]) & ~taken


def framed(values: Array, border: int) -> Array:
    """A copy with a one-pixel frame, which spares the kernels their bounds checks."""
    result = np.full((values.shape[0] + 2, values.shape[1] + 2), border, values.dtype)
    result[1:-1, 1:-1] = values
    return result
