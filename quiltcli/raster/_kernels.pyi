from quiltcli.raster.arrays import Array

def copy_where(old: Array, new: Array, mask: Array) -> None:
    """Copy the pixels under `mask`. `old` and `new` are rows of adjacent bytes."""

def shrink(image: Array, factor: int) -> Array:
    """The rounded mean of each whole `factor` x `factor` block of an 8-bit image."""
