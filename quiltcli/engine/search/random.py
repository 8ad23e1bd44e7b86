"""No matching: any allowed position, uniformly. Every search starts a quilt this way."""

import numpy as np

from quiltcli.engine.search.query import Matches, Query, Search
from quiltcli.raster.chance import stream

TRIES = 64


def draw_anywhere(search: Search, key: int) -> Matches:
    for attempt in range(TRIES):
        position = search.position(stream(key, attempt) % search.allowed.size)
        if search.allowed[position]:
            return Matches.only(position)
    indices = np.flatnonzero(search.allowed)
    return Matches.only(search.position(int(indices[key % len(indices)])))


class RandomSearch(Search):
    def find(self, query: Query) -> Matches:
        return draw_anywhere(self, query.key)
