"""The compiled loops of the searches. Positions are (n, 2) int64 arrays, and masks uint8."""

from collections.abc import Iterable

from quiltcli.raster.arrays import Array

def multiply32(spectra: Array, filters: Array, out: Array) -> None:
    """Fill `out` with the sum of `spectra * conj(filters)` over two or more planes.

    All three are complex, viewed as float32.
    """

def multiply64(spectra: Array, filters: Array, out: Array) -> None:
    """Do what `multiply32` does, in float64."""

def priorities(indices: Array, key: int) -> Array:
    """Return a distinct pseudo-random uint32 for each index."""

class Sieve:
    """Keeps the allowed positions whose cost may be within `growth` times the lowest.

    A cost is a rough value plus `offset`, give or take `slack`. `values` and `indices` are float32
    and uint32 space for every position.
    """

    lowest: float  # the lowest rough cost so far
    def __init__(
        self,
        allowed: Array,
        values: Array,
        indices: Array,
        growth: float,
        offset: float,
        slack: float,
    ) -> None:
        """Start with no position kept."""

    def add(self, part: Array, top: int, left: int) -> None:
        """Take in the rough values of a rectangle of positions."""

    def first(self, key: int) -> int:
        """Return the kept flat index of lowest priority."""

    def remaining(self) -> Array:
        """Return all kept flat indices."""

def lowest_valleys(values: Array, count: int, key: int) -> Array:
    """Return the positions of up to `count` finite local minima, lowest first; ties by priority."""

def ranked(
    positions: Array, costs: Array, penalty: Array | None, factor: int, barred: Array, radius: int
) -> tuple[Array, Array, Array]:
    """Return the positions, their costs and their penalties, lowest sum first.

    `penalty` has a value for every `factor` positions along a side, in units of the median cost.
    Those within `radius` of a barred one are left out; if all are, the furthest stay.
    """

def stamp(use: Array, centres: Array, shape: Array) -> None:
    """Add the array `shape` to `use` around each centre, cut where it overhangs."""

class Scorer:
    """Computes the exact integer costs of single positions."""

    def __init__(self, terms: Iterable[tuple[Array, Array, Array, int]]) -> None:
        """Take the terms of the cost, each as (source, wanted, mask, weight)."""

    def score(self, positions: Array, stride: int = 1) -> Array:
        """Return the cost at each position, over every `stride`th row of the patch."""

    def descend(
        self,
        positions: Array,
        allowed: Array,
        step: int,
        stride: int,
        homes: Array,
        down: int,
        across: int,
        by_axis: bool = False,
    ) -> Array:
        """Move each position to the best of its neighbours `step` away; return the costs.

        Only every `stride`th row of the patch is compared. None strays further from its home than
        `down` and `across`. `by_axis` tries left and right, and from there up and down.
        """

def weigh(
    wanted: Array, mask: Array, means: Array, weight: float, planes: Array, weights: Array
) -> float:
    """Add a term to its layer's filters, and return its weighted sum of squares.

    Under `mask`, (channels, rows, columns) `planes` gains `weight * (wanted - means)`, and
    `weights` gains `weight`.
    """
