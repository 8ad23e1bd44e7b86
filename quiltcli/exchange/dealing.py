"""Giving each repeat of each region one of its contents, so that as little as possible recurs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from quiltcli.exchange import Content, Region
from quiltcli.raster.arrays import Array, Pair
from quiltcli.raster.randomness import random_floats

# Costs, on the scale of `Content.cost`.
OWN = 1.0  # of keeping the region's own content
RECURS = 2.0  # of what the repeat above or to the left has, which is what a plain repeat does
RECURS_ASKEW = 0.3  # of what one of the two on the diagonals above has
TWIN = 0.8  # of a source that a region nearby shows too
USE = 0.25  # of a source that has been used once more in every repeat than others have
LUCK = 0.3
OUT_OF_TURN = 0.55
TURNS = 5  # of a region's best contents
NEARBY = 2.2  # times a region's size
DEALING_STREAM = 21  # keys the random numbers


class Dealt(NamedTuple):
    """One repeat of a region, with the content that replaces its own."""

    repeat: Pair  # how many blocks down and across
    region: Region
    content: Content


def deal(
    regions: list[Region], contents: list[list[Content]], block: Pair, counts: Pair, seed: int
) -> Iterator[Dealt]:
    """Yield the regions that get another content, in so many repeats of a block, which wrap."""
    dealer = _Dealer(regions, contents, block, counts)
    for repeat in np.ndindex(counts):
        luck = random_floats(dealer.costs.shape, seed, DEALING_STREAM, *repeat)
        if counts == (1, 1):
            luck += _out_of_turn(dealer.costs, seed)
        for region in regions:
            if choice := dealer.choose((repeat[0], repeat[1]), region.label, luck[region.label]):
                yield Dealt((repeat[0], repeat[1]), region, contents[region.label][choice - 1])


def _out_of_turn(costs: Array, seed: int) -> Array:
    """Return bad luck for all but one of each region's best contents, which the seeds take in turn.

    A lone block has no repeats to differ from, but its variants are laid side by side.
    """
    ranks = np.argsort(np.argsort(costs, axis=1, kind="stable"), axis=1)
    turns = np.count_nonzero(costs < OWN, axis=1).clip(1, TURNS)
    due = (np.arange(len(costs)) + seed % math.factorial(TURNS)) % turns
    return np.where(ranks == due[:, None], 0, OUT_OF_TURN / LUCK)


class _Dealer:
    """Remembers what has been dealt. A region's choice 0 is its own content."""

    def __init__(
        self, regions: list[Region], contents: list[list[Content]], block: Pair, counts: Pair
    ) -> None:
        most = 1 + max(map(len, contents))
        self.costs = np.full((len(regions), most), np.inf)
        self.sources = np.zeros(self.costs.shape, np.int64)
        for label, offered in enumerate(contents):
            self.costs[label, : 1 + len(offered)] = [OWN, *(each.cost for each in offered)]
            self.sources[label, : 1 + len(offered)] = [label, *(each.source for each in offered)]
        self.counts = counts
        self.chosen = np.full((*counts, len(regions)), -1)
        self.shown = np.full(self.chosen.shape, -1)  # the source of each choice
        staying = [label for label, offered in enumerate(contents) if not offered]
        self.shown[..., staying] = staying
        self.uses = np.zeros(len(regions))
        self.neighbours = _neighbours(regions, block)

    def choose(self, repeat: Pair, label: int, luck: Array) -> int:
        """Return the cheapest choice for one repeat of a region, and remember it."""
        row, column = repeat
        height, width = self.counts
        sources = self.sources[label]
        costs = self.costs[label] + LUCK * luck
        costs += self.uses[sources] * (USE / np.sqrt(row * width + column + 1))
        for down, across, cost in _AROUND:
            other = self.chosen[(row + down) % height, (column + across) % width, label]
            if other >= 0:
                costs[other] += cost
        down, across, labels = self.neighbours[label]
        nearby = self.shown[(row + down) % height, (column + across) % width, labels]
        costs += TWIN * (sources[:, None] == nearby).any(axis=1)
        choice = int(costs.argmin())
        self.chosen[row, column, label] = choice
        self.shown[row, column, label] = sources[choice]
        self.uses[sources[choice]] += 1
        return choice


# With two repeats each way, each neighbour is met from both sides.
_AROUND = [
    (down, across, RECURS_ASKEW if down and across else RECURS)
    for down in (-1, 0, 1)
    for across in (-1, 0, 1)
    if down or across
]


def _neighbours(regions: list[Region], block: Pair) -> list[Array]:
    """Return for each region the (3, n) others nearby: blocks down, blocks across, and labels."""
    shapes = np.array([region.shape for region in regions])
    middles = np.array([region.corner for region in regions]) + shapes // 2
    reach = NEARBY * np.sort(shapes, axis=0)[len(shapes) // 2]
    found = []
    for middle in middles:
        blocks = np.rint((middle - middles) / block).astype(np.int64)
        near = np.flatnonzero((abs(middles + blocks * block - middle) < reach).all(axis=1))
        found.append(np.vstack([blocks[near].T, near]))
    return found
