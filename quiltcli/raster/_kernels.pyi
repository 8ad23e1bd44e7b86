from quiltcli.raster.arrays import Array

def copy_where(old: Array, new: Array, mask: Array) -> None:
    """Copy the pixels under `mask`. `old` and `new` are rows of adjacent bytes."""

def shrink(image: Array, factor: int) -> Array:
    """The rounded mean of each whole `factor` x `factor` block of an 8-bit image."""

def add_rounded(plane: Array, field: Array) -> None:
    """Add floats to 8-bit or 16-bit values, within their range."""
