"""The picture that patches are placed on."""

from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.raster.windows import copy_pixels, read_patch, wrapped_windows

# What a canvas pixel holds: nothing yet, a value, or a value that must stay.
EMPTY, KNOWN, LOCKED = 0, 1, 2


class Canvas(NamedTuple):
    """The match features placed so far."""

    pixels: Array
    state: Array
    wrap: Wrap

    @classmethod
    def blank(cls, extent: Pair, channels: int, wrap: Wrap) -> "Canvas":
        return cls(np.zeros((*extent, channels), np.uint8), np.zeros(extent, np.uint8), wrap)

    def read(self, corner: Pair, patch: Pair) -> tuple[Array, Array]:
        """The pixels under a patch, and their states."""
        pixels = read_patch(self.pixels, corner, patch, self.wrap)
        return pixels, read_patch(self.state, corner, patch, self.wrap)

    def paste(self, corner: Pair, new: Array, mask: Array) -> None:
        """Equation 4. `mask` is the new patch's share: boolean, or 0 to 255."""
        for there, here in wrapped_windows(corner, shape_of(mask), shape_of(self.state), self.wrap):
            old, state = self.pixels[there], self.state[there]
            if mask.dtype == bool:
                copy_pixels(old, new[here], mask[here], state)
            else:
                share = mask[here][..., None].astype(np.int32)
                old[:] = (new[here] * share + old * (255 - share) + 127) // 255
                np.maximum(state, mask[here] > 0, out=state)
