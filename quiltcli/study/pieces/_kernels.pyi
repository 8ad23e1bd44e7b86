from quiltcli.raster.arrays import Array

def basins(depth: Array) -> Array:
    """The watershed of an 8-bit picture: each pixel's basin, numbered from 0."""

def sums_of(labels: Array, depth: Array) -> Array:
    """For each label, the sums of 1, y, x, y², yx, x² and the depth."""

def signed_distance(inside: Array, out: Array) -> None:
    """Each pixel's distance from the outline of a mask, negative within; rough if far."""
