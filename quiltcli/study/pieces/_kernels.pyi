"""Compiled loops that find pieces. Arrays are 2-D and C-contiguous; callers check the shapes."""

from quiltcli.raster.arrays import Array

def basins(depth: Array) -> Array:
    """Return the watershed of a uint8 picture: each pixel's basin as int32, numbered from 0."""

def sums_of(labels: Array, depth: Array) -> Array:
    """Return (labels, 7) float64 sums over each label's pixels: 1, y, x, y², yx, x² and `depth`.

    `labels` is int32, and `depth` is uint8 of the same shape.
    """

def signed_distance(inside: Array, out: Array) -> None:
    """Fill float32 `out` with each pixel's distance from the outline of the uint8 mask `inside`.

    It is negative within the mask, and only rough beyond 12 pixels.
    """
