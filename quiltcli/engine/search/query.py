"""What a search is asked, what it answers, and the base class of all searches."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quiltcli.engine.search._kernels import Scorer, priorities
from quiltcli.engine.settings import Settings
from quiltcli.raster.arrays import Array, Pair
from quiltcli.raster.randomness import random_bits

NOWHERE = np.empty((0, 2), np.int64)  # no positions
PROBE_STREAM = 1  # keeps these random numbers apart from others of the same key


def as_positions(pairs: list[Pair]) -> Array:
    """Return a list of positions, which may be empty, as an (n, 2) array."""
    return np.array(pairs, np.int64) if pairs else NOWHERE


class Term(NamedTuple):
    """One part of the cost: weight × the sum under `mask` of (wanted − the layer's patch)²."""

    layer: int  # an index into `Search.layers`
    wanted: Array  # (patch rows, patch columns, channels) uint8
    mask: Array  # (patch rows, patch columns) boolean
    weight: int = 1


@dataclass(eq=False, repr=False)
class Query:
    """What one placement asks of a search."""

    terms: list[Term]  # whose sum is a position's cost
    key: int  # this placement's random bits
    hints: Array  # (n, 2) positions that continue a neighbour
    barred: Array  # (n, 2) positions to stay away from
    penalty: Array | None = None  # at the search's scale, in units of a typical good cost
    sites: Array | None = None  # (n, 2): if given, a patch must be within `play` of one
    play: Pair = 0, 0  # pixels


class Matches(NamedTuple):
    """The best positions found, lowest cost plus penalty first."""

    positions: Array  # (n, 2) in the atlas
    costs: Array  # (n,) integers
    penalties: Array  # (n,) floats, in the unit of the costs

    @classmethod
    def only(cls, position: Sequence[int], cost: int = 0) -> "Matches":
        """Return a single match, with no penalty."""
        return cls(np.array([position], np.int64), np.array([cost]), np.zeros(1))


class Search:
    """A way to find patches. Subclasses implement `find`."""

    factor = 1  # how many pixels one step of `Query.penalty` spans
    work = 0.0  # rough seconds a search

    def __init__(self, layers: list[Array], allowed: Array, settings: Settings, count: int) -> None:
        """Prepare for `count` searches of `layers`, which are aligned 8-bit images of the atlas.

        `allowed` is a boolean mask of the positions that a patch may come from.
        """
        self.layers = layers
        self.allowed = allowed
        self.settings = settings

    def __getstate__(self) -> dict[str, object]:
        """Return the public attributes. Private ones are scratch space, made by each process."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def find(self, query: Query) -> Matches:
        """Return at least one match. The same query must always get the same answer."""
        raise NotImplementedError

    def scorer(self, terms: list[Term]) -> Scorer:
        """Return the kernel that gives the exact cost of `terms` at single positions."""
        return Scorer(
            (self.layers[layer], wanted, mask.view(np.uint8), weight)
            for layer, wanted, mask, weight in terms
        )

    def position(self, index: int) -> Pair:
        """Return the row and column of a flat index into `allowed`."""
        return divmod(index, self.allowed.shape[1])

    def probed(self, key: int) -> Array:
        """Return a mask of a random share, `settings.probe`, of `allowed`; at least one."""
        indices = np.flatnonzero(self.allowed)
        draws = priorities(indices, random_bits(key, PROBE_STREAM))
        limit = max(self.settings.probe * 2**32, draws.min())
        chosen = np.zeros(self.allowed.shape, bool)
        chosen.flat[indices[draws <= limit]] = True
        return chosen
