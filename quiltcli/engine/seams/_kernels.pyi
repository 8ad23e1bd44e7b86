"""Kernels that take a `pitch` work on flattened arrays whose border is walled or labelled."""

from quiltcli.raster.arrays import Array

def squared_error(old: Array, new: Array) -> Array:
    """The paper's e: each pixel's squared difference, summed over channels."""

def cumulative_error(error: Array) -> Array:
    """Equation 3: the cost of the cheapest path from the last row to each pixel."""

def best_join(vertical: Array, horizontal: Array, error: Array) -> tuple[int, int, int]:
    """Row, column and cost of the cheapest meeting point on the corner's diagonal."""

def trace(total: Array, row: int, column: int, keep: Array) -> None:
    """Follow the cheapest path down from a pixel, marking it and everything left of it."""

def lowest_peak(error: Array, walled: Array, starts: Array, goals: Array, pitch: int) -> int:
    """The least worst pixel of any 8-connected path from a start to a goal. Spoils `walled`."""

def cheapest_path(error: Array, walled: Array, starts: Array, goals: Array, pitch: int) -> Array:
    """Mark the 8-connected path of least sum from a start to a goal. Spoils `walled`."""

def spread(labels: Array, start: int, pitch: int) -> None:
    """Label 2 the zeros that are 4-connected to `start`."""

def watershed(error: Array, state: Array, settled: Array | None = None, block: int = 1) -> Array:
    """Grow the empty pixels against the anchored ones, highest errors first; mark what they win.

    `settled` has a value for each `block`: 1 if its known pixels stay, 2 if they go, or else 0.
    """

def unsettle(taken: Array) -> Array:
    """A cut as the `settled` of a finer one: each side's label, and 0 along the cut."""

def blocks_of(error: Array, state: Array, block: int) -> tuple[Array, Array]:
    """Each block's mean error over its known pixels, and its highest state."""

def favour_hollows(error: Array, old: Array, new: Array, low: int, high: int, floor: int) -> None:
    """Add `floor` to the error, then raise it up to fourfold where either last channel is high."""
