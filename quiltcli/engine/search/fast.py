"""A shortlist from a reduced sample, refined and rescored at full size.

The reduced distances are computed in float64 and rounded, which makes them exact: ranking them
gives the same list on every machine. At factor 1 this is an exact search that returns a ranking.
"""

from functools import lru_cache

import numpy as np

from quiltcli.engine.search._kernels import Scorer, lowest_valleys, priorities, ranked
from quiltcli.engine.search.correlation import Correlator
from quiltcli.engine.search.query import NOWHERE, Matches, Query, Search, Term
from quiltcli.engine.settings import Settings
from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import Array, Pair, shape_of

SHORTLIST = 24
SCORED_ROWS = 64  # of a larger patch, only this many or a few more are compared
# For each factor, the least that it must leave of the patch and of the sample's side.
REDUCTIONS = dict.fromkeys((64, 32, 16, 8), (12, 100))
REDUCTIONS |= {4: (10, 24), 3: (10, 24), 2: (5, 24)}
# Not for the paper preset, which must keep its pixels, nor for a guide, which has its own limits.
COARSER = dict.fromkeys((48, 24, 12, 6), (16, 66))
GOOD_SHARE = 0.004  # the quantile of the costs that counts as a typical good one


def reduction(settings: Settings, allowed: Array, guided: bool) -> int:
    """The largest factor that leaves enough of the patch, the overlap and the sample."""
    if settings.search != "fast" or settings.probe < 1:
        return 1
    patch, overlap = min(settings.patch), min(settings.overlap)
    offered = REDUCTIONS | COARSER if settings.coarse and not guided else REDUCTIONS
    for factor, (least_patch, least_side) in sorted(offered.items(), reverse=True):
        # A guide covers the whole patch and is smooth, so a few pixels of it say enough.
        enough = patch >= least_patch * factor and overlap >= 2 * factor
        enough = enough or (guided and patch >= (4 if factor <= 4 else 8) * factor)
        if enough and np.count_nonzero(allowed[::factor, ::factor]) >= least_side**2:
            return factor
    return 1


def bar_radius(patch: Pair) -> int:
    """A copy that slips by this many pixels still looks like one copy."""
    return max(1, min(patch) // 8)


@lru_cache(maxsize=8)
def _whole_blocks(mask: bytes, shape: Pair, factor: int) -> Array:
    """Nearly all cells have one of a few masks."""
    return shrink(np.frombuffer(mask, np.uint8).reshape(*shape, 1) * 255, factor)[..., 0] == 255


class FastSearch(Search):
    def __init__(self, layers: list[Array], allowed: Array, settings: Settings, count: int) -> None:
        super().__init__(layers, allowed, settings, count)
        factor = self.factor = reduction(settings, allowed, len(layers) > 1)
        small = [shrink(layer, factor) for layer in layers] if factor > 1 else layers
        patch = settings.patch[0] // factor, settings.patch[1] // factor
        self.correlator = Correlator(small, patch, np.float64, count)
        self.forbidden = ~allowed[::factor, ::factor]
        self.stride = (
            max(settings.patch[0] // SCORED_ROWS, 1) if settings.coarse and factor > 1 else 1
        )
        # A guide is smooth, so the reduced sample ranks it well and fewer need a second look.
        few = settings.coarse and len(layers) > 1
        self.count = max(SHORTLIST // (1 + few), 2 * settings.candidates)
        # Large patches walk along the axes, and those that fall behind are dropped on the way.
        self.hasty = settings.coarse and len(layers) == 1 and factor > 3
        self.work = self.correlator.work + 1e-4 + 5e-8 * settings.patch[0] * settings.patch[1]

    def find(self, query: Query) -> Matches:
        scorer = self.scorer(query.terms)
        forbidden = ~self.probed(query.key) if self.settings.probe < 1 else self.forbidden
        if query.sites is None:
            positions = self._refine(scorer, query, self._shortlist(query, forbidden) * self.factor)
        else:
            positions = self._best_sites(query, query.sites)
            positions = self._refine(scorer, query, positions)
        hints = query.hints.tolist() if self.settings.probe == 1 else []
        found = [*positions.tolist(), *filter(self._is_allowed, hints)]
        positions = np.array(list(dict.fromkeys(map(tuple, found))), np.int64)
        costs = scorer.score(positions, self.stride)
        # Several perfect matches mean a repeating pattern, which no penalty may break.
        if len(costs) - np.count_nonzero(costs) > 1:
            positions, costs = positions[costs == 0], costs[costs == 0]
        radius = bar_radius(self.settings.patch)
        return Matches(*ranked(positions, costs, query.penalty, self.factor, query.barred, radius))

    def _best_sites(self, query: Query, sites: Array) -> Array:
        if len(sites) <= self.count:
            return sites.copy()
        costs = self._rough_costs(query, self.forbidden)
        # The least around a site, which lies between the reduced positions.
        last, (y, x) = np.subtract(costs.shape, 1), (sites // self.factor).T
        v, u = np.minimum(-(-sites // self.factor), last).T
        least = np.minimum.reduce([costs[y, x], costs[y, u], costs[v, x], costs[v, u]])
        luck = priorities(np.arange(len(sites), dtype=np.int64), query.key)
        return sites[np.lexsort((luck, least))[: self.count + 2 * len(query.barred)]]

    def _shortlist(self, query: Query, forbidden: Array) -> Array:
        costs = self._rough_costs(query, forbidden)
        return lowest_valleys(costs, self.count + 2 * len(query.barred), query.key)

    def _rough_costs(self, query: Query, forbidden: Array) -> Array:
        rough, offset, _ = self.correlator.distances(list(map(self._reduced, query.terms)))
        costs = np.rint(rough[: forbidden.shape[0], : forbidden.shape[1]])
        np.copyto(costs, np.inf, where=forbidden)
        if query.penalty is not None:
            some = costs.ravel()[:: 1 + costs.size // 2000 | 1]
            some = some[some < np.inf]
            rank = int(GOOD_SHARE * len(some))
            typical = np.partition(some, rank)[rank] if len(some) else costs.min()
            costs += max(typical + offset, 1) * query.penalty
        return costs

    def _reduced(self, term: Term) -> Term:
        if self.factor == 1:
            return term
        whole = _whole_blocks(term.mask.tobytes(), term.mask.shape, self.factor)
        return Term(term.layer, shrink(term.wanted, self.factor), whole, term.weight)

    def _refine(self, scorer: Scorer, query: Query, positions: Array) -> Array:
        """Walk downhill in halving steps, comparing fewer rows while the steps are long."""
        play = None if query.sites is None else query.play
        hasty = self.hasty and play is None
        step = self.factor // 2 if play is None else (1 << max(play).bit_length()) // 2
        allowed, rows, homes = self.allowed.view(np.uint8), self.settings.patch[0], positions.copy()
        while step:
            stride = max(2 * step, rows // 32) if rows > 32 else step
            stride = max(stride, 4 * self.stride) if self.stride > 1 else stride
            reach = play or shape_of(allowed)
            costs = scorer.descend(positions, allowed, step, stride, homes, *reach, hasty)
            step //= 2
            if hasty:
                positions = ranked(positions, costs, query.penalty, self.factor, NOWHERE, 0)[0]
                kept = max(self.count // (2 if step else 3), self.settings.candidates)
                positions = positions[: kept + 2 * len(query.barred)]
        return positions

    def _is_allowed(self, position: list[int]) -> bool:
        (y, x), (rows, columns) = position, self.allowed.shape
        return 0 <= y < rows and 0 <= x < columns and self.allowed[y, x]
