"""The slopes that a height map is shown with, in a lit preview and in a glTF."""

import numpy as np

from quiltcli.maps.normals import as_standard, flat_vectors, with_slopes
from quiltcli.raster.arrays import Array, Wrap, row_strips, shape_of
from quiltcli.raster.pixels import BYTE

MEAN_SLOPE = 0.3  # a height map has no unit, so it is scaled to this


def height_slopes(height: Array, wrap: Wrap) -> Array:
    """Return how steeply a height map rises downwards and to the right, as (2, rows, columns)."""
    plane = height[..., 0].astype(np.float32)
    with np.errstate(invalid="ignore", over="ignore"):
        rises = np.stack([_rises(plane, wrap[0]), _rises(plane.T, wrap[1]).T])
    np.nan_to_num(rises, copy=False, posinf=0, neginf=0)  # it is flat around a missing height
    rises *= MEAN_SLOPE / (float(abs(rises).mean(dtype=np.float64)) or 1)
    return rises


def normals_from_height(height: Array, wrap: Wrap) -> Array:
    """Return the 8-bit OpenGL normal map of a height map."""
    down, across = height_slopes(height, wrap)
    normals = np.empty((*down.shape, 3), BYTE)
    for rows in row_strips(normals):
        flat = flat_vectors(shape_of(down[rows]))
        normals[rows] = as_standard(with_slopes(flat, down[rows], across[rows]))
    return normals


def _rises(plane: Array, wraps: bool) -> Array:
    """Return the row below each row, less the row above it."""
    ends = (1, 1), (0, 0)
    if wraps:
        padded = np.pad(plane, ends, "wrap")
    else:
        padded = np.pad(plane, ends, "reflect", reflect_type="odd")  # continues the slope
    return padded[2:] - padded[:-2]
