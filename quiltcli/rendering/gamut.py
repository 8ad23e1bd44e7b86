"""Keeping levelled colours near those that the sample has.

Each channel is levelled alone. Where a seam joins very different colours, as in lava, the fields
can add up to a hue that is nowhere in the sample.
"""

import numpy as np

from quiltcli.raster._kernels import last_in_cells, outside_cells
from quiltcli.raster.arrays import Array, row_strips
from quiltcli.raster.pixels import full_scale, quantise
from quiltcli.raster.vectors import norm

CELLS = 32  # along each channel, as the kernels have it
FURTHEST = 14 / 255  # of white: how far from the sample's nearest colour a stray one is put
CELLS_AT_ONCE = 256  # limits the memory for their distances


def gamut_of(image: Array) -> Array:
    """Return one of an image's colours from each cell that has any, as int64 (n, 3).

    The image is contiguous (height, width, 3 or more channels), of 8 or 16 bits.
    """
    pixels = image.reshape(-1, image.shape[2])
    examples = last_in_cells(pixels)
    return pixels[examples[examples >= 0], :3].astype(np.int64)


def keep_to_gamut(result: Array, colours: Array) -> None:
    """Move each of an image's colours that lies far from a gamut towards it, in place."""
    white = round(full_scale(result.dtype))
    used = np.zeros((CELLS, CELLS, CELLS), bool)
    used.flat[_cells_of(colours, white)] = True
    allowed = _with_neighbours(used).ravel().view(np.uint8)
    nearest = np.full(CELLS**3, -1)
    for rows in row_strips(result):
        pixels = result[rows].reshape(-1, result.shape[2])
        strays = np.empty(len(pixels), np.int64)
        strays = strays[: outside_cells(pixels, allowed, strays)]
        if not len(strays):
            continue
        values = pixels[strays, :3].astype(np.int64)
        cells = _cells_of(values, white)
        _find_nearest(nearest, cells, colours, white)
        anchors = colours[nearest[cells]]
        offsets = values - anchors
        shares = np.minimum(FURTHEST * white / norm(offsets), 1)
        pixels[strays, :3] = quantise(anchors + offsets * shares[:, None], result.dtype)


def _cells_of(colours: Array, white: int) -> Array:
    """Return the number of the cell of each of (n, 3) colours."""
    return (colours * CELLS // (white + 1) * (CELLS**2, CELLS, 1)).sum(axis=1)


def _with_neighbours(cells: Array) -> Array:
    """Return a mask of the set cells, and of those that share a face with one."""
    near = cells.copy()
    for axis in range(3):
        lines, own = near.swapaxes(0, axis), cells.swapaxes(0, axis)
        lines[1:] |= own[:-1]
        lines[:-1] |= own[1:]
    return near


def _find_nearest(nearest: Array, cells: Array, colours: Array, white: int) -> None:
    """Fill in the index of the colour nearest to the middle of some cells, where it is still -1."""
    new = np.flatnonzero(np.bincount(cells[nearest[cells] < 0]))
    for start in range(0, len(new), CELLS_AT_ONCE):
        some = new[start : start + CELLS_AT_ONCE]
        corners = np.column_stack(np.unravel_index(some, (CELLS,) * 3))
        middles = (2 * corners + 1) * (white + 1) // (2 * CELLS)
        distances = sum(np.square(middles[:, k, None] - colours[:, k]) for k in range(3))
        nearest[some] = np.argmin(distances, axis=1)
