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

RANKING_SIDE = 24  # pixels; a larger patch's trial cuts use every nth pixel, down to about this
CHOICE_STREAM = 2  # keeps this random number apart from others of the same key


def choose_match(
    matches: Matches, features: Array, old: Array, state: Array, *, settings: Settings, key: int
) -> int:
    """Return the index of a match drawn from those that score within the tolerance of the best.

    `old` and `state` are the canvas under the patch, or under a part of it. `features` is the
    atlas, cropped at the top and left by that part's offset within the patch.
    """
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
        # A cut sums over far fewer pixels than a match, so bring the two to one scale.
        scale = int(costs.sum()) / max(int(cuts.sum()), 1)
        scores = scores[: len(costs)] + settings.cut_share * (scale * cuts - costs)
    eligible = np.flatnonzero(within_tolerance(scores, settings.tolerance))
    return int(eligible[random_bits(key, CHOICE_STREAM) % len(eligible)])


def _cut_costs(positions: Array, features: Array, old: Array, state: Array) -> Array:
    """Return the cost of the minimum error cut of the patch at each of (n, 2) positions."""
    stride = max(1, min(state.shape) // RANKING_SIDE)
    sparse = np.s_[::stride, ::stride]
    overlap = Overlap.of(state[sparse])
    costs = []
    for position in positions.tolist():
        new = features[window(position, shape_of(old))]
        costs.append(cut_cost(squared_error(old[sparse], new[sparse]), overlap))
    return np.array(costs)
