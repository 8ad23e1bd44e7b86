"""Array types and small whole-image operations. Inside the engine, pairs are (row, column)."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from quiltcli.raster._kernels import window_sums

Array: TypeAlias = NDArray[Any]
Pair: TypeAlias = tuple[int, int]  # (row, column), or (height, width)
Wrap: TypeAlias = tuple[bool, bool]  # whether top meets bottom, and whether left meets right

NO_WRAP: Wrap = False, False
STRIP_BYTES = 1 << 20  # how much of a large picture is worked on at a time

# An orientation is a sum of these. The transposition is applied first.
MIRROR_X = 1  # swaps left and right
MIRROR_Y = 2  # swaps top and bottom
TRANSPOSE = 4


def shape_of(image: Array) -> Pair:
    """Return an image's (height, width)."""
    return image.shape[0], image.shape[1]


def size_text(shape: tuple[int, ...]) -> str:
    """Return a shape as users write it: width x height."""
    return f"{shape[1]}x{shape[0]}"


def window(corner: Pair, shape: Pair) -> tuple[slice, slice]:
    """Return the slices of a rectangle of `shape` whose top left pixel is `corner`."""
    return slice(corner[0], corner[0] + shape[0]), slice(corner[1], corner[1] + shape[1])


def box_mean(values: Array, radius: int) -> Array:
    """Return the rounded mean around each pixel of an integer array, mirrored at the edges."""
    side = 2 * radius + 1
    rows = np.pad(np.arange(values.shape[0]), radius, "symmetric")
    columns = np.pad(np.arange(values.shape[1]), radius, "symmetric")
    sums = window_sums(np.ascontiguousarray(np.atleast_3d(values), np.int32), rows, columns, side)
    sums += side**2 // 2
    sums //= side**2
    return sums.astype(values.dtype).reshape(values.shape)


def stack_channels(*images: Array) -> Array:
    """Return `np.dstack(images)`. Copying a channel at a time is several times as quick."""
    planes = [image[..., k] for image in images for k in range(image.shape[2])]
    result = np.empty((*planes[0].shape, len(planes)), np.result_type(*images))
    for rows in row_strips(result):
        for k, plane in enumerate(planes):
            result[rows, :, k] = plane[rows]
    return result


def any_in_windows(mask: Array, shape: Pair) -> Array:
    """Return whether each window of `shape` inside `mask` holds a true pixel, by its corner."""
    for size in shape:
        # Each round doubles the rows that a pixel stands for. The transposition swaps the axes.
        covered = 1
        while covered < size:
            step = min(covered, size - covered)
            mask = mask[step:] | mask[:-step]
            covered += step
        mask = mask.T
    return mask


def pad_around(image: Array, margin: int, wrap: Wrap) -> Array:
    """Return the image with a margin all round: its next repeat if it wraps, and else its edge."""
    for axis, wraps in enumerate(wrap):
        lines = np.arange(-margin, image.shape[axis] + margin)
        image = image.take(lines, axis, mode="wrap" if wraps else "clip")
    return image


def any_in_blocks(mask: Array, block: int, cut: Pair) -> Array:
    """Return whether each square of `block` pixels holds a true one.

    The mask starts `cut` rows and columns into its first block.
    """
    for lacking in cut:
        starts = (np.arange(0, len(mask) + lacking, block) - lacking).clip(0)
        mask = np.logical_or.reduceat(mask, starts).T
    return np.ascontiguousarray(mask)


def dilate(mask: Array, reach: Pair, wrap: Wrap = (False, False)) -> Array:
    """Return a mask of the pixels at most `reach` rows and columns from a true one."""
    for size, wraps in zip(reach, wrap):
        mask = np.pad(mask, ((size, size), (0, 0)), mode="wrap" if wraps else "constant").T
    return any_in_windows(mask, (2 * reach[0] + 1, 2 * reach[1] + 1))


def row_strips(pixels: Array, size: int = STRIP_BYTES) -> list[slice]:
    """Return slices of rows of about `size` bytes, so that temporaries can stay small."""
    rows = max(1, size // (pixels[:1].nbytes or 1))
    return [slice(top, top + rows) for top in range(0, len(pixels), rows)]


def embed(image: Array, corner: Pair, shape: Pair) -> Array:
    """Return the image at `corner` of a black one of `shape`, cut where it overhangs.

    An image that already fits is returned itself.
    """
    if corner == (0, 0) and shape_of(image) == shape:
        return image
    result = np.zeros(shape + image.shape[2:], image.dtype)
    covered = result[window(corner, shape_of(image))]
    covered[:] = image[window((0, 0), shape_of(covered))]
    return result


def orient(image: Array, orientation: int) -> Array:
    """Return a view of the image, transposed and mirrored as `orientation` says."""
    if orientation & TRANSPOSE:
        image = image.swapaxes(0, 1)
    row_step = -1 if orientation & MIRROR_Y else 1
    column_step = -1 if orientation & MIRROR_X else 1
    return image[::row_step, ::column_step]


def orientation_matrix(orientation: int) -> Array:
    """Return the 2x2 matrix by which `orient` turns a vector (down, across)."""
    matrix = np.eye(2)[::-1] if orientation & TRANSPOSE else np.eye(2)
    signs = [[-1 if orientation & MIRROR_Y else 1], [-1 if orientation & MIRROR_X else 1]]
    return matrix * signs


def pad_to(image: Array, extent: Pair, mode: Any = "edge") -> Array:
    """Return the image padded at the bottom and right to `extent`, in one of `np.pad`'s modes."""
    widths = [(0, extent[0] - image.shape[0]), (0, extent[1] - image.shape[1])]
    return np.pad(image, widths + [(0, 0)] * (image.ndim - 2), mode)


def running_sums(values: Array, radius: int, axis: int, wraps: bool) -> Array:
    """Return the int32 sum of the integers within `radius` of each along an axis.

    Past an edge that does not wrap, the values are mirrored.
    """
    lines = np.arange(values.shape[axis])
    lines = np.pad(lines, (radius + 1, radius), "wrap" if wraps else "symmetric")
    # A total that overflows still gives the right differences.
    totals = values.take(lines, axis).cumsum(axis, np.int32).swapaxes(0, axis)
    width = 2 * radius + 1
    return (totals[width:] - totals[:-width]).swapaxes(0, axis)
