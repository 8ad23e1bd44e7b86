"""The picture that patches are placed on."""

from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.raster.windows import copy_pixels, read_patch, wrapped_windows

# The states of a canvas pixel. The kernels rely on these numbers.
EMPTY = 0  # it holds nothing yet
KNOWN = 1  # it holds a value, which a later patch may replace
LOCKED = 2  # it holds a value that must stay


class Canvas(NamedTuple):
    """The features placed so far, and the state of each pixel."""

    pixels: Array  # (rows, columns, channels) uint8
    state: Array  # (rows, columns) uint8: EMPTY, KNOWN or LOCKED
    wrap: Wrap  # the axes along which a patch that leaves one edge comes in at the other

    @classmethod
    def blank(cls, extent: Pair, channels: int, wrap: Wrap) -> "Canvas":
        """Return an empty canvas of `extent` rows and columns."""
        return cls(np.zeros((*extent, channels), np.uint8), np.zeros(extent, np.uint8), wrap)

    def read(self, corner: Pair, patch: Pair) -> tuple[Array, Array]:
        """Return copies of the pixels under a patch, and of their states."""
        pixels = read_patch(self.pixels, corner, patch, self.wrap)
        state = read_patch(self.state, corner, patch, self.wrap)
        return pixels, state

    def paste(self, corner: Pair, new: Array, mask: Array) -> None:
        """Lay a patch over the canvas (Raad and Galerne, equation 4).

        `mask` is the new patch's share of each pixel: boolean, or 0 to 255.
        """
        windows = wrapped_windows(corner, shape_of(mask), shape_of(self.state), self.wrap)
        for in_canvas, in_patch in windows:
            old = self.pixels[in_canvas]
            state = self.state[in_canvas]
            if mask.dtype == bool:
                copy_pixels(old, new[in_patch], mask[in_patch], state)
            else:
                share = mask[in_patch][..., None].astype(np.int32)
                old[:] = (new[in_patch] * share + old * (255 - share) + 127) // 255
                np.maximum(state, mask[in_patch] > 0, out=state)
