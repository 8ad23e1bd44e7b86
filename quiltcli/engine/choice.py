"""Choosing among a search's best matches by the cut each would get."""

import numpy as np

from quiltcli.engine.seams._kernels import squared_error
from quiltcli.engine.seams.cut import cut_cost
from quiltcli.engine.seams.overlap import Overlap
from quiltcli.engine.search.exact import within_tolerance
from quiltcli.engine.search.query import Matches
from quiltcli.engine.settings import Settings
from quiltcli.raster.arrays import Array, shape_of, window
from quiltcli.raster.randomness import random_bits

RANKING_SIDE = 24  # larger patches are cut on every nth pixel


def choose(
    matches: Matches, features: Array, old: Array, state: Array, settings: Settings, key: int
) -> int:
    """The index of one match. `features` starts where `old` does within a patch."""
    if len(matches.costs) == 1:
        return 0
    scores = matches.costs + matches.penalties
    if settings.candidates > 1 and state.any():
        # A match much worse than the best is not saved by its cut.
        rivals = np.count_nonzero(within_tolerance(scores, settings.cut_share + settings.tolerance))
        if rivals == 1:
            return 0
        costs = matches.costs[: min(settings.candidates, int(rivals))]
        cuts = _cut_costs(matches.positions[: len(costs)], features, old, state)
        scale = int(costs.sum()) / max(int(cuts.sum()), 1)
        scores = scores[: len(costs)] + settings.cut_share * (scale * cuts - costs)
    eligible = np.flatnonzero(within_tolerance(scores, settings.tolerance))
    return int(eligible[random_bits(key, 2) % len(eligible)])


def _cut_costs(positions: Array, features: Array, old: Array, state: Array) -> Array:
    stride = max(1, min(state.shape) // RANKING_SIDE)
    some = slice(None, None, stride), slice(None, None, stride)
    overlap = Overlap.of(state[some])
    patches = (features[window(position, shape_of(old))] for position in positions.tolist())
    return np.array([cut_cost(squared_error(old[some], new[some]), overlap) for new in patches])
