"""Reading and writing patches on an image whose sides may wrap."""

import numpy as np

from quiltcli.raster._kernels import copy_where
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of, window

Window = tuple[slice, slice]  # rows and columns
WHOLE = slice(0, None), slice(0, None)  # the window that takes all of an array


def grown(area: Window, margin: int, shape: Pair) -> Window:
    """Return a window with a margin all round, as far as an image of `shape` has room."""
    rows, columns = (
        slice(max(lines.start - margin, 0), min(lines.stop + margin, side))
        for lines, side in zip(area, shape)
    )
    return rows, columns


def enclosing(first: Window, second: Window) -> Window:
    """Return the smallest window that holds two others."""
    rows, columns = (
        slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in zip(first, second)
    )
    return rows, columns


def pixel_count(area: Window) -> int:
    """Return the number of pixels in a window whose slices have both their ends."""
    return (area[0].stop - area[0].start) * (area[1].stop - area[1].start)


def _runs(start: int, length: int, side: int, wraps: bool) -> list[tuple[slice, slice]]:
    """Return the parts of a patch along one axis, each as a slice of the image and of the patch."""
    if wraps:
        start %= side
    inside = min(length, side - start)
    runs = []
    if inside > 0:
        runs.append((slice(start, start + inside), slice(0, inside)))
    if wraps and inside < length:
        runs.append((slice(0, length - inside), slice(inside, length)))
    return runs


def wrapped_windows(
    corner: Pair, patch: Pair, size: Pair, wrap: Wrap
) -> list[tuple[Window, Window]]:
    """Return the rectangles a patch covers, each as a window of the image and one of the patch."""
    y, x = corner
    bottom = y + patch[0]
    right = x + patch[1]
    if y >= 0 and x >= 0 and bottom <= size[0] and right <= size[1]:
        return [((slice(y, bottom), slice(x, right)), WHOLE)]
    return [
        ((rows, columns), (patch_rows, patch_columns))
        for rows, patch_rows in _runs(y, patch[0], size[0], wrap[0])
        for columns, patch_columns in _runs(x, patch[1], size[1], wrap[1])
    ]


def read_patch(image: Array, corner: Pair, patch: Pair, wrap: Wrap) -> Array:
    """Return a copy of what lies under a patch; zero where it overhangs a side that is open."""
    if min(corner) >= 0:
        inside = image[window(corner, patch)]
        if inside.shape[:2] == patch:
            return inside.copy()
    result = np.zeros(patch + image.shape[2:], image.dtype)
    for in_image, in_patch in wrapped_windows(corner, patch, shape_of(image), wrap):
        result[in_patch] = image[in_image]
    return result


def copy_pixels(old: Array, new: Array, mask: Array, marks: Array | None = None) -> None:
    """Do `old[mask] = new[mask]` quickly, for windows of C-ordered images.

    Under the mask, the uint8 `marks` become at least 1.
    """
    flat = len(mask), -1
    copy_where(
        old.reshape(flat).view(np.uint8),
        new.reshape(flat).view(np.uint8),
        mask.view(np.uint8),
        marks,
    )
