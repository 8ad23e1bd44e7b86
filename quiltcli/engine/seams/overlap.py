"""The part of a patch that is already covered."""

from typing import NamedTuple

import numpy as np

from quiltcli.engine.canvas import EMPTY, KNOWN, LOCKED
from quiltcli.raster.arrays import Array


class Overlap(NamedTuple):
    """The states of the canvas under a patch, and the shape that they make if it is plain.

    The plain shapes are the paper's three: a strip at the top, one at the left, or an L of both.
    """

    state: Array  # (rows, columns): EMPTY, KNOWN or LOCKED
    top: int = 0  # the rows of a plain overlap's top strip
    left: int = 0  # the columns of its left strip

    @classmethod
    def of(cls, state: Array) -> "Overlap":
        """Return the overlap with its strips measured. Both are 0 unless it is plain."""
        top = int(np.count_nonzero(state[:, -1]))
        left = int(np.count_nonzero(state[-1]))
        # The strips must be wholly covered, the rest wholly empty, and nothing locked.
        plain = (
            state[-1, -1] == EMPTY
            and np.count_nonzero(state) == state.size - state[top:, left:].size
            and not state[top:, left:].any()
            and state.max() < LOCKED
        )
        return cls(state, top, left) if plain else cls(state)

    @property
    def plain(self) -> bool:
        """Whether it is a top strip, a left strip or an L."""
        return bool(self.top or self.left)

    @property
    def anchored(self) -> Array:
        """The old pixels that no seam may take: locked ones, and those on the patch's border."""
        fixed = self.state >= KNOWN
        fixed[1:-1, 1:-1] = self.state[1:-1, 1:-1] == LOCKED
        return fixed


def seam_pixels(taken: Array) -> Array:
    """Return a mask of the old pixels that border those `taken` by the new patch."""
    new = framed(taken, False)
    return (new[:-2, 1:-1] | new[2:, 1:-1] | new[1:-1, :-2] | new[1:-1, 2:]) & ~taken


def framed(values: Array, border: int) -> Array:
    """Return a copy with a one-pixel frame, which spares the kernels their bounds checks."""
    result = np.full((values.shape[0] + 2, values.shape[1] + 2), border, values.dtype)
    result[1:-1, 1:-1] = values
    return result
