from collections.abc import Iterable

from quiltcli.raster.arrays import Array

def multiply32(spectra: Array, filters: Array, out: Array) -> None:
    """Sum `spectra * conj(filters)` over two or more planes; all are complex, viewed as float32."""

def multiply64(spectra: Array, filters: Array, out: Array) -> None:
    """The same in float64."""

def priorities(indices: Array, key: int) -> Array:
    """A distinct pseudo-random uint32 for each index."""

class Sieve:
    """Keeps the allowed positions whose cost may be within `growth` times the lowest.

    A cost is a rough value plus `offset`, give or take `slack`. `values` and `indices` are float32
    and uint32 space for every position.
    """

    lowest: float
    def __init__(
        self,
        allowed: Array,
        values: Array,
        indices: Array,
        growth: float,
        offset: float,
        slack: float,
    ) -> None: ...
    def add(self, part: Array, top: int, left: int) -> None:
        """Take in the rough values of a rectangle of positions."""

    def first(self, key: int) -> int:
        """The kept index of lowest priority."""

    def remaining(self) -> Array:
        """All kept indices."""

def lowest_valleys(values: Array, count: int, key: int) -> Array:
    """(row, column) of up to `count` finite local minima, lowest first; priority breaks ties."""

def ranked(
    positions: Array, costs: Array, penalty: Array | None, factor: int, barred: Array, radius: int
) -> tuple[Array, Array, Array]:
    """Positions, costs and penalties, lowest sum first. A penalty's unit is the median cost.

    Those within `radius` of a barred one are left out; if all are, the furthest stay.
    """

def stamp(use: Array, centres: Array, shape: Array) -> None:
    """Add `shape` to `use` around each centre."""

class Scorer:
    """Exact costs of single positions, from terms of (source, wanted, mask, weight)."""

    def __init__(self, terms: Iterable[tuple[Array, Array, Array, int]]) -> None: ...
    def score(self, positions: Array, stride: int = 1) -> Array:
        """The cost at each (row, column), over every `stride`th row of the patch."""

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
    """Add a term, less `means`, to its layer's filters, and return its weighted sum of squares."""
