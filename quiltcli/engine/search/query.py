"""What a search is asked, and what it answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quiltcli.engine.search._kernels import Scorer, priorities
from quiltcli.engine.settings import Settings
from quiltcli.raster.arrays import Array, Pair
from quiltcli.raster.randomness import random_bits

NOWHERE = np.empty((0, 2), np.int64)


class Term(NamedTuple):
    """One part of the cost: weight × the sum under `mask` of (wanted − the layer's patch)²."""

    layer: int
    wanted: Array
    mask: Array
    weight: int = 1


@dataclass(eq=False, repr=False)
class Query:
    terms: list[Term]
    key: int  # this placement's random bits
    hints: Array  # (n, 2) positions that continue a neighbour
    barred: Array  # (n, 2) positions to stay away from
    penalty: Array | None = None  # at the search's scale, in units of a typical good cost
    sites: Array | None = None  # (n, 2): if given, a patch must be within `play` of one
    play: Pair = 0, 0


class Matches(NamedTuple):
    """The best positions found, lowest cost plus penalty first."""

    positions: Array
    costs: Array
    penalties: Array

    @classmethod
    def only(cls, position: Sequence[int], cost: int = 0) -> "Matches":
        return cls(np.array([position], np.int64), np.array([cost]), np.zeros(1))


class Search:
    """A way to find patches in `layers`, aligned 8-bit images, at the `allowed` positions."""

    factor = 1  # how many pixels one step of `Query.penalty` spans
    work = 0.0  # rough seconds a search

    def __init__(self, layers: list[Array], allowed: Array, settings: Settings, count: int) -> None:
        """`count` is the number of searches to come."""
        self.layers, self.allowed, self.settings = layers, allowed, settings

    def __getstate__(self) -> dict[str, object]:
        """Private attributes are scratch space, which each process makes for itself."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def find(self, query: Query) -> Matches:
        raise NotImplementedError

    def scorer(self, terms: list[Term]) -> Scorer:
        return Scorer((self.layers[k], wanted, m.view(np.uint8), w) for k, wanted, m, w in terms)

    def position(self, index: int) -> Pair:
        return divmod(index, self.allowed.shape[1])

    def probed(self, key: int) -> Array:
        """A random share of the allowed positions; at least one."""
        indices = np.flatnonzero(self.allowed)
        luck = priorities(indices, random_bits(key, 1))
        chosen = np.zeros(self.allowed.shape, bool)
        chosen.flat[indices[luck <= max(self.settings.probe * 2**32, luck.min())]] = True
        return chosen
