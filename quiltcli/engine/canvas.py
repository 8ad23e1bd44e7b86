"""Reading and writing patches on an image whose sides may wrap."""

from typing import NamedTuple

import numpy as np

from quiltcli.raster._kernels import copy_where
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of, window

# What a canvas pixel holds: nothing yet, a value, or a value that must stay.
EMPTY, KNOWN, LOCKED = 0, 1, 2

Window = tuple[slice, slice]
WHOLE = slice(0, None), slice(0, None)


def _runs(start: int, length: int, side: int, wraps: bool) -> list[tuple[slice, slice]]:
    start = start % side if wraps else start
    inside = min(length, side - start)
    runs = [(slice(start, start + inside), slice(0, inside))] if inside > 0 else []
    if wraps and inside < length:
        runs.append((slice(0, length - inside), slice(inside, length)))
    return runs


def pieces(corner: Pair, patch: Pair, size: Pair, wrap: Wrap) -> list[tuple[Window, Window]]:
    """The rectangles a patch covers, each as a window of the image and one of the patch."""
    (y, x), bottom, right = corner, corner[0] + patch[0], corner[1] + patch[1]
    if y >= 0 and x >= 0 and bottom <= size[0] and right <= size[1]:
        return [((slice(y, bottom), slice(x, right)), WHOLE)]
    return [
        ((rows, columns), (patch_rows, patch_columns))
        for rows, patch_rows in _runs(y, patch[0], size[0], wrap[0])
        for columns, patch_columns in _runs(x, patch[1], size[1], wrap[1])
    ]


def read_patch(image: Array, corner: Pair, patch: Pair, wrap: Wrap) -> Array:
    """A copy of what lies under a patch; zero where it overhangs."""
    if min(corner) >= 0 and (inside := image[window(corner, patch)]).shape[:2] == patch:
        return inside.copy()
    result = np.zeros(patch + image.shape[2:], image.dtype)
    for there, here in pieces(corner, patch, shape_of(image), wrap):
        result[here] = image[there]
    return result


def copy_pixels(old: Array, new: Array, mask: Array) -> None:
    """`old[mask] = new[mask]`, for windows of C-ordered images."""
    flat = len(mask), -1
    copy_where(
        old.reshape(flat).view(np.uint8), new.reshape(flat).view(np.uint8), mask.view(np.uint8)
    )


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
        for there, here in pieces(corner, shape_of(mask), shape_of(self.state), self.wrap):
            old, state = self.pixels[there], self.state[there]
            if mask.dtype == bool:
                copy_pixels(old, new[here], mask[here])
            else:
                share = mask[here][..., None].astype(np.int32)
                old[:] = (new[here] * share + old * (255 - share) + 127) // 255
            np.maximum(state, mask[here] > 0, out=state)
