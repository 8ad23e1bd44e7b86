"""Array types and small whole-image operations. Inside the engine, pairs are (row, column)."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from quiltcli.raster._kernels import window_sums

Array: TypeAlias = NDArray[Any]
Pair: TypeAlias = tuple[int, int]
Wrap: TypeAlias = tuple[bool, bool]
STRIP_BYTES = 1 << 20
# An orientation is a sum of these. The transposition comes first.
MIRROR_X, MIRROR_Y, TRANSPOSE = 1, 2, 4


def shape_of(image: Array) -> Pair:
    return image.shape[0], image.shape[1]


def size_text(shape: tuple[int, ...]) -> str:
    """A shape as users write it: width x height."""
    return f"{shape[1]}x{shape[0]}"


def window(corner: Pair, shape: Pair) -> tuple[slice, slice]:
    return slice(corner[0], corner[0] + shape[0]), slice(corner[1], corner[1] + shape[1])


def box_mean(values: Array, radius: int) -> Array:
    """The rounded mean around each pixel of an integer array, mirrored at the edges."""
    side = 2 * radius + 1
    rows, columns = (np.pad(np.arange(n), radius, "symmetric") for n in values.shape[:2])
    sums = window_sums(np.ascontiguousarray(np.atleast_3d(values), np.int32), rows, columns, side)
    sums += side**2 // 2
    sums //= side**2
    return sums.astype(values.dtype).reshape(values.shape)


def stack_channels(*images: Array) -> Array:
    """`np.dstack`, a channel at a time, which is several times as quick."""
    planes = [image[..., k] for image in images for k in range(image.shape[2])]
    result = np.empty((*planes[0].shape, len(planes)), np.result_type(*images))
    for rows in row_strips(result):
        for k, plane in enumerate(planes):
            result[rows, :, k] = plane[rows]
    return result


def any_in_windows(mask: Array, shape: Pair) -> Array:
    """Whether each window of `shape` inside `mask` holds a true pixel."""
    for size in shape:
        covered = 1
        while covered < size:
            step = min(covered, size - covered)
            mask, covered = mask[step:] | mask[:-step], covered + step
        mask = mask.T
    return mask


def pad_around(image: Array, margin: int, wrap: Wrap) -> Array:
    """With a margin all round: its own next repeat where it wraps, and else its edge."""
    for axis, wraps in enumerate(wrap):
        lines = np.arange(-margin, image.shape[axis] + margin)
        image = image.take(lines, axis, mode="wrap" if wraps else "clip")
    return image


def any_in_blocks(mask: Array, block: int, cut: Pair) -> Array:
    """Whether each block holds a true pixel. The first lacks `cut` rows and columns."""
    for lacking in cut:
        starts = (np.arange(0, len(mask) + lacking, block) - lacking).clip(0)
        mask = np.logical_or.reduceat(mask, starts).T
    return np.ascontiguousarray(mask)


def dilate(mask: Array, reach: Pair, wrap: Wrap = (False, False)) -> Array:
    """The pixels at most `reach` rows and columns from a true one."""
    for size, wraps in zip(reach, wrap):
        mask = np.pad(mask, ((size, size), (0, 0)), mode="wrap" if wraps else "constant").T
    return any_in_windows(mask, (2 * reach[0] + 1, 2 * reach[1] + 1))


def row_strips(pixels: Array, size: int = STRIP_BYTES) -> list[slice]:
    """Runs of rows of about a megabyte, so that temporaries stay small on a huge picture."""
    rows = max(1, size // (pixels[:1].nbytes or 1))
    return [slice(top, top + rows) for top in range(0, len(pixels), rows)]


def embed(image: Array, corner: Pair, shape: Pair) -> Array:
    """The image at `corner` of an empty one of `shape`, cut where it overhangs."""
    if corner == (0, 0) and shape_of(image) == shape:
        return image
    result = np.zeros(shape + image.shape[2:], image.dtype)
    there = result[window(corner, shape_of(image))]
    there[:] = image[window((0, 0), shape_of(there))]
    return result


def orient(image: Array, orientation: int) -> Array:
    if orientation & TRANSPOSE:
        image = image.swapaxes(0, 1)
    return image[:: -1 if orientation & MIRROR_Y else 1, :: -1 if orientation & MIRROR_X else 1]


def pad_to(image: Array, extent: Pair, mode: Any = "edge") -> Array:
    widths = [(0, extent[0] - image.shape[0]), (0, extent[1] - image.shape[1])]
    return np.pad(image, widths + [(0, 0)] * (image.ndim - 2), mode)
