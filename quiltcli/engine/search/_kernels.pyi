from collections.abc import Iterable

from quiltcli.engine.arrays import Array

def multiply32(spectra: Array, filters: Array, out: Array) -> None:
    """Sum `spectra * conj(filters)` over the first axis; all are complex, viewed as float32."""

def multiply64(spectra: Array, filters: Array, out: Array) -> None:
    """The same in float64."""

def priorities(indices: Array, key: int) -> Array:
    """A distinct pseudo-random uint32 for each index."""

def draw_at_most(values: Array, limit: float, key: int) -> int:
    """The index of lowest priority among the values that are at most `limit`."""

def lowest_valleys(values: Array, count: int, key: int) -> Array:
    """(row, column) of up to `count` finite local minima, lowest first; priority breaks ties."""

def stamp(use: Array, centres: Array, shape: Array) -> None:
    """Add `shape` to `use` around each centre."""

class Scorer:
    """Exact costs of single positions, from terms of (source, wanted, mask, weight)."""

    def __init__(self, terms: Iterable[tuple[Array, Array, Array, int]]) -> None: ...
    def score(self, positions: Array) -> Array:
        """The cost at each (row, column)."""

    def descend(self, positions: Array, allowed: Array, step: int, stride: int) -> Array:
        """Move each position to the best of its neighbours `step` away; return the costs.

        Only every `stride`th row of the patch is compared.
        """
