"""Reading and writing patches on an image whose sides may wrap."""

import numpy as np

from quiltcli.raster._kernels import copy_where
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of, window

Window = tuple[slice, slice]
WHOLE = slice(0, None), slice(0, None)


def _runs(start: int, length: int, side: int, wraps: bool) -> list[tuple[slice, slice]]:
    start = start % side if wraps else start
    inside = min(length, side - start)
    runs = [(slice(start, start + inside), slice(0, inside))] if inside > 0 else []
    if wraps and inside < length:
        runs.append((slice(0, length - inside), slice(inside, length)))
    return runs


def wrapped_windows(
    corner: Pair, patch: Pair, size: Pair, wrap: Wrap
) -> list[tuple[Window, Window]]:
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
    for there, here in wrapped_windows(corner, patch, shape_of(image), wrap):
        result[here] = image[there]
    return result


def copy_pixels(old: Array, new: Array, mask: Array, marks: Array | None = None) -> None:
    """`old[mask] = new[mask]`, for windows of C-ordered images. Those `marks` become at least 1."""
    flat = len(mask), -1
    copy_where(
        old.reshape(flat).view(np.uint8),
        new.reshape(flat).view(np.uint8),
        mask.view(np.uint8),
        marks,
    )
