"""Patch selection (Raad and Galerne, Algorithm 2): a uniform draw among D < (1 + ε)·dmin.

Every position has a hashed priority, and the eligible one of lowest priority wins. The float32
distances only tell where to look; integers decide, so FFT rounding never changes the choice.
"""

from functools import cached_property

import numpy as np

from quiltcli.engine.search._kernels import Sieve, priorities
from quiltcli.engine.search.correlation import Correlator
from quiltcli.engine.search.query import Matches, Query, Search
from quiltcli.engine.settings import Settings
from quiltcli.raster.arrays import Array


class ExactSearch(Search):
    """The paper's search. It heeds a query's terms and key, and nothing else."""

    def __init__(self, layers: list[Array], allowed: Array, settings: Settings, count: int) -> None:
        """Transform the layers."""
        super().__init__(layers, allowed, settings, count)
        self.correlator = Correlator(layers, settings.patch, np.float32, count)
        self.work = self.correlator.work

    @cached_property
    def _sieve_space(self) -> tuple[Array, Array]:
        """Scratch space for a value and an index at every position."""
        return np.empty(self.allowed.size, np.float32), np.empty(self.allowed.size, np.uint32)

    def find(self, query: Query) -> Matches:
        """Return one match, drawn uniformly from all that are within the tolerance of the best."""
        offset, slack = self.correlator.prepare(query.terms)
        allowed = self.probed(query.key) if self.settings.probe < 1 else self.allowed
        scorer = self.scorer(query.terms)
        growth = 1 + self.settings.tolerance
        sieve = Sieve(allowed.view(np.uint8), *self._sieve_space, growth, offset, slack)
        for corner, part in self.correlator.tiles():
            sieve.add(part, *corner)

        # Usually the first in line is eligible whatever dmin turns out to be. That keeps flat
        # and periodic samples, which tie everywhere, as fast as any other.
        first = self.position(sieve.first(query.key))
        cost = int(scorer.score(np.array([first], np.int64))[0])
        lower_bound = max(sieve.lowest - slack, 1)
        if max(cost, 1) < growth * lower_bound or cost <= lower_bound:
            return Matches.only(first, cost)

        indices = sieve.remaining()
        positions = np.column_stack(np.divmod(indices, self.allowed.shape[1]))
        costs = scorer.score(positions)
        eligible = np.flatnonzero(within_tolerance(costs, self.settings.tolerance))
        chosen = eligible[priorities(indices[eligible], query.key).argmin()]
        return Matches.only(positions[chosen], costs[chosen])


def within_tolerance(costs: Array, tolerance: float) -> Array:
    """Return which costs are below (1 + tolerance) times the least.

    Costs count as at least 1, and the minima always qualify.
    """
    costs = np.maximum(costs, 1)
    best = float(costs.min())
    return (costs < (1 + tolerance) * best) | (costs == best)
