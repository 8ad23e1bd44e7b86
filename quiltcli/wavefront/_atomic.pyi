"""Atomic operations on int32 counters that processes share."""

from quiltcli.raster.arrays import Array

def increment(counters: Array, index: int) -> int:
    """Add one to a counter and return its old value. Earlier writes become visible with it."""

def first_zero(counters: Array, start: int, stop: int) -> int:
    """Return the index of the first zero in `counters[start:stop]`, or `stop` if there is none."""
