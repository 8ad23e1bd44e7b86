"""A shortlist from a reduced sample, refined and rescored at full size.

The reduced distances are computed in float64 and rounded, which makes them exact: ranking them
gives the same list on every machine. At factor 1 this is an exact search that returns a ranking.
"""

from functools import lru_cache

import numpy as np

from quiltcli.engine.search._kernels import Scorer, lowest_valleys, priorities, ranked
from quiltcli.engine.search.correlation import Correlator
from quiltcli.engine.search.query import NOWHERE, Matches, Query, Search, Term
from quiltcli.engine.search.reduction import reduction_factor
from quiltcli.engine.settings import Settings
from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import Array, Pair, shape_of

SHORTLIST = 24  # positions that are refined at full size
SPARES_PER_BAR = 2  # more are kept for each barred position, which may rule some out
SCORED_ROWS = 64  # of a larger patch, only this many rows or a few more are scored
REFINED_ROWS = 32  # the same while a position is being refined
HASTY_FACTOR = 4  # from this reduction on, refining takes shortcuts
GOOD_SHARE = 0.004  # the quantile of the costs that counts as a typical good one
SAMPLED_COSTS = 2000  # about how many costs that quantile is taken from

# The rough time that refining a shortlist takes.
SECONDS_A_SEARCH = 1e-4
SECONDS_A_PIXEL = 5e-8  # of the patch


def bar_radius(patch: Pair) -> int:
    """Return how near a barred position a match is barred too, since it would look the same."""
    return max(1, min(patch) // 8)


class FastSearch(Search):
    """A search that returns a ranking, and heeds a query's hints, bars, penalty and sites."""

    def __init__(self, layers: list[Array], allowed: Array, settings: Settings, count: int) -> None:
        """Reduce and transform the layers, and choose the shortcuts that the settings allow."""
        super().__init__(layers, allowed, settings, count)
        rows, columns = settings.patch
        guided = len(layers) > 1
        factor = reduction_factor(settings, allowed, guided)
        reduced = [shrink(layer, factor) for layer in layers] if factor > 1 else layers
        self.factor = factor
        self.correlator = Correlator(
            reduced, (rows // factor, columns // factor), np.float64, count
        )
        self.forbidden = ~allowed[::factor, ::factor]
        self.row_stride = 1  # every nth row of a patch is scored
        if settings.coarse and factor > 1:
            self.row_stride = max(rows // SCORED_ROWS, 1)
        # A guide is smooth, so the reduced sample ranks it well and fewer need a second look.
        length = SHORTLIST // 2 if settings.coarse and guided else SHORTLIST
        self.shortlist_length = max(length, 2 * settings.candidates)
        # For large patches, refine only along the axes, and drop the worst candidates each step.
        self.hasty = settings.coarse and not guided and factor >= HASTY_FACTOR
        self.work = self.correlator.work + SECONDS_A_SEARCH + SECONDS_A_PIXEL * rows * columns

    def find(self, query: Query) -> Matches:
        """Return the refined shortlist and the hints, ranked by cost plus penalty."""
        scorer = self.scorer(query.terms)
        if query.sites is None:
            positions = self._shortlist(query)
        else:
            positions = self._best_sites(query, query.sites)
        positions = self._refine(scorer, query, positions)
        positions = self._with_hints(positions, query)
        costs = scorer.score(positions, self.row_stride)
        # Several perfect matches mean a repeating pattern, which no penalty may break.
        if len(costs) - np.count_nonzero(costs) > 1:
            perfect = costs == 0
            positions = positions[perfect]
            costs = costs[perfect]
        radius = bar_radius(self.settings.patch)
        return Matches(*ranked(positions, costs, query.penalty, self.factor, query.barred, radius))

    def _shortlist(self, query: Query) -> Array:
        """Return the (n, 2) full-size positions of the lowest local minima of the reduced costs."""
        forbidden = ~self.probed(query.key) if self.settings.probe < 1 else self.forbidden
        costs = self._reduced_costs(query, forbidden)
        count = self.shortlist_length + SPARES_PER_BAR * len(query.barred)
        return lowest_valleys(costs, count, query.key) * self.factor

    def _best_sites(self, query: Query, sites: Array) -> Array:
        """Return a copy of the (n, 2) sites whose reduced costs are the lowest."""
        if len(sites) <= self.shortlist_length:
            return sites.copy()
        costs = self._reduced_costs(query, self.forbidden)
        # A site lies between four reduced positions, and takes the least of their costs.
        top, left = (sites // self.factor).T
        bottom, right = np.minimum(-(-sites // self.factor), np.subtract(costs.shape, 1)).T
        around = [costs[top, left], costs[top, right], costs[bottom, left], costs[bottom, right]]
        least = np.minimum.reduce(around)
        tie_breaks = priorities(np.arange(len(sites), dtype=np.int64), query.key)
        count = self.shortlist_length + SPARES_PER_BAR * len(query.barred)
        return sites[np.lexsort((tie_breaks, least))[:count]]

    def _reduced_costs(self, query: Query, forbidden: Array) -> Array:
        """Return each reduced position's cost and penalty, less a constant; inf if forbidden."""
        terms = [self._reduced_term(term) for term in query.terms]
        distances, offset, _ = self.correlator.distances(terms)
        costs = np.rint(distances[: forbidden.shape[0], : forbidden.shape[1]])
        np.copyto(costs, np.inf, where=forbidden)
        if query.penalty is not None:
            costs += max(_typical_good_cost(costs) + offset, 1) * query.penalty
        return costs

    def _reduced_term(self, term: Term) -> Term:
        """Return a term at the reduced scale."""
        if self.factor == 1:
            return term
        mask = _whole_blocks(term.mask.tobytes(), term.mask.shape, self.factor)
        return Term(term.layer, shrink(term.wanted, self.factor), mask, term.weight)

    def _refine(self, scorer: Scorer, query: Query, positions: Array) -> Array:
        """Walk (n, 2) positions downhill in halving steps, in place, and return those kept."""
        allowed = self.allowed.view(np.uint8)
        homes = positions.copy()
        if query.sites is None:
            reach = shape_of(allowed)
            step = self.factor // 2
            hasty = self.hasty
        else:
            reach = query.play
            step = (1 << max(reach).bit_length()) // 2  # the largest power of two within reach
            hasty = False
        while step:
            stride = self._refining_stride(step)
            costs = scorer.descend(positions, allowed, step, stride, homes, *reach, hasty)
            step //= 2
            if hasty:
                # The better half goes on to the next step, and a third is left after the last.
                positions = ranked(positions, costs, query.penalty, self.factor, NOWHERE, 0)[0]
                kept = max(self.shortlist_length // (2 if step else 3), self.settings.candidates)
                positions = positions[: kept + SPARES_PER_BAR * len(query.barred)]
        return positions

    def _refining_stride(self, step: int) -> int:
        """Return n, where every nth row is compared at a step. Long steps need fewer rows."""
        rows = self.settings.patch[0]
        stride = max(2 * step, rows // REFINED_ROWS) if rows > REFINED_ROWS else step
        if self.row_stride > 1:
            return max(stride, 4 * self.row_stride)
        return stride

    def _with_hints(self, positions: Array, query: Query) -> Array:
        """Return the positions and then the allowed hints, each once. A probe takes no hints."""
        found = positions.tolist()
        if self.settings.probe == 1:
            rows, columns = self.allowed.shape
            for y, x in query.hints.tolist():
                if 0 <= y < rows and 0 <= x < columns and self.allowed[y, x]:
                    found.append((y, x))
        distinct = dict.fromkeys(map(tuple, found))
        return np.array(list(distinct), np.int64)


def _typical_good_cost(costs: Array) -> float:
    """Return about the GOOD_SHARE quantile of the finite costs."""
    stride = (1 + costs.size // SAMPLED_COSTS) | 1  # made odd
    sampled = costs.ravel()[::stride]
    sampled = sampled[sampled < np.inf]
    if not len(sampled):
        return costs.min()
    rank = int(GOOD_SHARE * len(sampled))
    return np.partition(sampled, rank)[rank]


@lru_cache(maxsize=8)
def _whole_blocks(mask: bytes, shape: Pair, factor: int) -> Array:
    """Return which blocks a boolean mask covers. It is cached, since most cells share a few."""
    image = np.frombuffer(mask, np.uint8).reshape(*shape, 1) * 255
    return shrink(image, factor)[..., 0] == 255
