"""A search among a few given sites, which needs no transform of the sample."""

import numpy as np

from quiltcli.engine.search._kernels import ranked
from quiltcli.engine.search.fast import SCORED_ROWS, bar_radius
from quiltcli.engine.search.query import NOWHERE, Matches, Query, Search
from quiltcli.engine.settings import Settings
from quiltcli.raster.arrays import Array

SHORTLIST = 24  # sites that are refined
KEPT = 0.6  # the share of them that goes on after each step
FIRST_ROWS = 12  # of a patch, by which all sites are ranked
REFINED_ROWS = 16
PENALTY_GRID = 12  # steps across a patch, at which the use of the sample is counted

# The rough time that a search takes.
SECONDS_A_SEARCH = 2e-4
SECONDS_A_PIXEL = 3e-8  # of the patch


class SiteSearch(Search):
    """Ranks a query's sites by a few rows, and walks the best downhill within their play."""

    def __init__(self, layers: list[Array], allowed: Array, settings: Settings, count: int) -> None:
        """Every query must have sites."""
        super().__init__(layers, allowed, settings, count)
        rows, columns = settings.patch
        self.factor = max(min(rows, columns) // PENALTY_GRID, 1)
        self.work = SECONDS_A_SEARCH + SECONDS_A_PIXEL * rows * columns

    def find(self, query: Query) -> Matches:
        """Return the refined sites and the hints, ranked by cost plus penalty."""
        assert query.sites is not None
        scorer = self.scorer(query.terms)
        allowed = self.allowed.view(np.uint8)
        rows = self.settings.patch[0]
        count = max(SHORTLIST, 2 * self.settings.candidates)
        positions = query.sites
        if len(positions) > count:
            costs = scorer.score(positions, _stride(rows, FIRST_ROWS))
            positions = self._best(positions, costs, query, count)

        step = (1 << max(query.play).bit_length()) // 2  # the largest power of two within reach
        while step:
            stride = _stride(rows, REFINED_ROWS * (1 if step > 1 else 2))
            homes = positions.copy()
            costs = scorer.descend(positions, allowed, step, stride, homes, *query.play, True)
            count = max(round(KEPT * count), self.settings.candidates)
            positions = self._best(positions, costs, query, count)
            step //= 2

        hints = query.hints[self.allowed[query.hints[:, 0], query.hints[:, 1]]]
        distinct = dict.fromkeys(map(tuple, [*positions.tolist(), *hints.tolist()]))
        positions = np.array(list(distinct), np.int64)
        costs = scorer.score(positions, _stride(rows, SCORED_ROWS))
        radius = bar_radius(self.settings.patch)
        return Matches(*ranked(positions, costs, query.penalty, self.factor, query.barred, radius))

    def _best(self, positions: Array, costs: Array, query: Query, count: int) -> Array:
        """Return the `count` positions whose cost plus penalty is the lowest."""
        return ranked(positions, costs, query.penalty, self.factor, NOWHERE, 0)[0][:count]


def _stride(rows: int, compared: int) -> int:
    """Return the step between rows that leaves about `compared` of them."""
    return max(rows // compared, 1)
