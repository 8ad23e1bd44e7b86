from quiltcli.raster.arrays import Array

def copy_where(old: Array, new: Array, mask: Array, marks: Array | None = None) -> None:
    """Copy the pixels under `mask`, and raise their `marks` to 1. Rows are of adjacent bytes."""

def shrink(image: Array, factor: int) -> Array:
    """The rounded mean of each whole `factor` x `factor` block of an 8-bit image."""

def window_sums(values: Array, rows: Array, columns: Array, side: int) -> Array:
    """The int64 sum of each square window of the int32 image `values[rows][:, columns]`."""

def add_rounded(plane: Array, field: Array) -> None:
    """Add floats to 8-bit or 16-bit values, within their range."""
