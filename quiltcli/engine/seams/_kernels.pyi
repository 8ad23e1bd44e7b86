"""The compiled loops of the seams.

Errors are int32, cumulative errors int64, and pixels, states, labels and masks uint8. Kernels that
take a `pitch`, the length of a row, work on flattened arrays whose border is walled or labelled.
"""

from quiltcli.raster.arrays import Array

def squared_error(old: Array, new: Array) -> Array:
    """Return each pixel's squared difference, summed over channels: the paper's e."""

def cumulative_error(error: Array) -> Array:
    """Return the cost of the cheapest path from the last row to each pixel (equation 3)."""

def best_join(vertical: Array, horizontal: Array, error: Array) -> tuple[int, int, int]:
    """Return the row, column and cost of the cheapest meeting point on an L's diagonal.

    `vertical` is the left strip's cumulative error, and `horizontal` the transposed top strip's.
    """

def trace(total: Array, row: int, column: int, keep: Array) -> None:
    """Follow the cheapest path down from a pixel, marking it and all left of it in `keep`."""

def lowest_peak(error: Array, walled: Array, starts: Array, goals: Array, pitch: int) -> int:
    """Return the least that the worst error on an 8-connected path from a start to a goal can be.

    `starts` are indices. `goals` and `walled` are masks, and `walled` is overwritten.
    """

def cheapest_path(error: Array, walled: Array, starts: Array, goals: Array, pitch: int) -> Array:
    """Return a mask of the path of least summed error. The arguments are `lowest_peak`'s."""

def spread(labels: Array, start: int, pitch: int) -> None:
    """Set to 2 the zeros of `labels` that are 4-connected to the index `start`."""

def watershed(error: Array, state: Array, settled: Array | None = None, block: int = 1) -> Array:
    """Return a boolean mask of what the empty pixels win, growing against the anchored ones.

    Both sides grow across the highest errors first.
    `settled` has a value for each `block`: 1 if its known pixels stay, 2 if they go, or else 0.
    """

def unsettle(taken: Array) -> Array:
    """Return a cut's mask as the `settled` of a finer one: 0 along the cut, and else 1 or 2."""

def blocks_of(error: Array, state: Array, block: int) -> tuple[Array, Array]:
    """Return each block's mean error over its known pixels, and its highest state."""

def favour_hollows(error: Array, old: Array, new: Array, low: int, high: int, floor: int) -> None:
    """Raise `error` in place on high ground.

    `floor` is added first. The factor then goes from 1 to 4 as the higher of the two patches' last
    channels goes from `low` to `high`.
    """
