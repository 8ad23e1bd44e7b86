from quiltcli.raster.arrays import Array

def increment(counters: Array, index: int) -> int:
    """Add one and return the value before. Earlier writes become visible with it."""

def first_zero(counters: Array, start: int, stop: int) -> int:
    """The index of the first zero in a range, or `stop`."""
