"""No matching: any allowed position, uniformly. Every search starts a quilt this way."""

import numpy as np

from quiltcli.engine.search.query import Matches, Query, Search
from quiltcli.raster.randomness import random_bits

TRIES = 64  # blind draws, before the allowed positions are listed


def random_position(search: Search, key: int) -> Matches:
    """Return one of a search's allowed positions, drawn uniformly."""
    for attempt in range(TRIES):
        position = search.position(random_bits(key, attempt) % search.allowed.size)
        if search.allowed[position]:
            return Matches.only(position)
    indices = np.flatnonzero(search.allowed)
    return Matches.only(search.position(int(indices[key % len(indices)])))


class RandomSearch(Search):
    """The search that ignores what is already placed."""

    def find(self, query: Query) -> Matches:
        """Return a random allowed position."""
        return random_position(self, query.key)
