"""Routes: which line of the sample each line of the result takes its structure from.

A route runs forward through the sample's rows, or its columns. Where it must be longer or shorter
than the sample, it jumps between lines whose long edges agree, so that rows keep their rhythm.
Lines and lengths are those of the surveyed sample.
"""

from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array, running_sums
from quiltcli.study.line_profile import UNLIKE
from quiltcli.study.long_edges import ZERO

NEAR = 1 / 20  # of the side: the lines on each side of a jump that must agree
SHORTEST_JUMP = 1 / 16  # of the side
SHIFTS = 48  # the most distances that are jumped, each from a few places
PLACES = 4
BLANK = 20  # long edges with less variance than this have no structure to disagree about
PROFILE_WEIGHT = 4  # a band or a line of nails is on few of the lines, but must not be skipped
ACROSS = 2  # pixels along a line that are compared as one

# Costs, in thousandths. A jump between unrelated lines costs 1000.
FULL = 1000
A_JUMP = 60  # even a perfect one, so that they are few and long
PEAK_BONUS = 150  # in the choice of shifts
A_PERCENT = 60  # of stretch
OFF_PACE = 250  # each step, times the square of the sides ahead or behind: bands keep their shares
UNREACHED = 1 << 28
IMPOSSIBLE = -100 * FULL


class Lines(NamedTuple):
    """A sample's rows or its columns, as a route sees them."""

    edges: Array  # (lines, pixels, 2)
    profile: Array  # (lines, channels), as `line_profile` scales it
    tiles: bool  # whether the first line follows the last
    banded: bool  # whether the lines change from one edge to the other


class Route(NamedTuple):
    """A way through the sample."""

    lines: Array  # (length,): the sample's line at each step
    cost: int  # of its jumps


class _Jumps(NamedTuple):
    """The jumps that a route may make. Each arrives at its goal in place of going to its start."""

    starts: Array
    goals: Array
    costs: Array


class RouteFinder:
    """The cheapest routes of every length up to `longest` through a sample's lines."""

    def __init__(self, lines: Lines, longest: int, *, closed: bool) -> None:
        """Search them all. A `closed` route leads back to its first line."""
        self.count = count = len(lines.edges)
        self.tiles = lines.tiles
        self.jumps = _best_jumps(_agreement(lines), lines.tiles)
        # Bands are passed once, from edge to edge. The line past the last edge is `count`.
        self.edge_to_edge = lines.banded and not lines.tiles
        self.first = 0
        self.end: int | None = None  # the line that must follow the last one
        if self.edge_to_edge:
            self.end = count
        elif closed:
            self.first = self.end = 0 if lines.tiles else count // 2
        self.costs, self.jumped = self._search(longest)

    def route(self, length: int) -> Route | None:
        """Return the cheapest route of exactly this length, if there is one."""
        line = int(self.costs[length].argmin()) if self.end is None else self.end
        cost = int(self.costs[length, line])
        if cost >= UNREACHED:
            return None
        lines = np.empty(length, np.int64)
        for step in range(length, 0, -1):
            jump = self.jumped[step, line]
            line = int(self.jumps.starts[jump]) if jump >= 0 else line
            line = (line - 1) % self.count if self.tiles else line - 1
            lines[step - 1] = line
        return Route(lines, cost)

    def best_length(self, wanted: float, leeway: float) -> int:
        """Return the length whose route and stretch cost least, within a share of `wanted`."""
        costs = self.costs.min(axis=1) if self.end is None else self.costs[:, self.end]
        lengths = np.arange(len(costs))
        misfits = abs(lengths - wanted)
        totals = costs + np.rint(A_PERCENT * 100 * misfits / wanted)
        return int(np.where(misfits <= max(leeway * wanted, 0.5), totals, np.inf).argmin())

    def _search(self, longest: int) -> tuple[Array, Array]:
        """Return for each length and next line the least cost, and the jump just made or -1."""
        starts, goals, jump_costs = self.jumps
        costs = np.full((longest + 1, self.count + 1), UNREACHED, np.int32)
        jumped = np.full(costs.shape, -1, np.int16)
        costs[0, self.first] = 0
        lines = np.arange(self.count + 1)
        for step in range(1, longest + 1):
            now = costs[step]
            now[1:] = costs[step - 1, :-1]
            if self.tiles:
                now[0] = now[-1]
                now[-1] = UNREACHED
            if self.edge_to_edge:
                ahead = lines - step * self.count // longest
                now += OFF_PACE * ahead**2 // self.count**2
            offers = now[starts] + jump_costs
            better = np.flatnonzero(offers < now[goals])
            now[goals[better]] = offers[better]
            jumped[step, goals[better]] = better
        return costs, jumped


def _agreement(lines: Lines) -> Array:
    """Return how well each line and its surroundings agree with those a shift further on.

    The result is (shift, line), up to FULL, and IMPOSSIBLE where either is too near an edge.
    """
    edges, profile, tiles, _ = lines
    count = len(edges)
    merged = edges[:, : edges.shape[1] // ACROSS * ACROSS].reshape(count, -1, ACROSS, 2)
    values = (merged.sum(axis=2, dtype=np.int32) // ACROSS - ZERO).reshape(count, -1)
    values = values.astype(np.float64)  # whole, so that the products are exact in any order
    products = (values @ values.T).astype(np.int64) // values.shape[1]
    own = np.arange(count)
    other = (own + own[:, None]) % count
    energies = products.diagonal()
    totals = energies + energies[other] + BLANK
    differences = totals - BLANK - 2 * products[own, other]
    inside = tiles | (other >= own)
    overall = (differences * inside).sum(axis=1) / (totals * inside).sum(axis=1)
    for channel in profile.T:
        differences += np.square(channel - channel[other]) * totals * PROFILE_WEIGHT // UNLIKE**2
    radius = max(round(NEAR * count), 1)
    near = running_sums(differences, radius, 1, tiles) / running_sums(totals, radius, 1, tiles)
    agreement = np.rint(FULL * (1 - (near + overall[:, None]) / 2)).astype(np.int32)
    if not tiles:
        agreement[~inside | (own < radius) | (other >= count - radius)] = IMPOSSIBLE
    return agreement


def _best_jumps(agreement: Array, tiles: bool) -> _Jumps:
    """Return jumps forward and back, from the places where they agree best.

    Each line is the goal of one jump at most, so that a step can make them all at once.
    """
    count = len(agreement)
    shifts = np.arange(count)
    distances = np.minimum(shifts, count - shifts) if tiles else shifts
    agreement = np.where(distances[:, None] >= SHORTEST_JUMP * count, agreement, IMPOSSIBLE)
    best = agreement.max(axis=1)
    # Peaks first: every shift beside one agrees nearly as well, and would crowd out the rest.
    is_peak = (best >= np.roll(best, 1)) & (best >= np.roll(best, -1))
    ranking = np.argsort(-(best + PEAK_BONUS * is_peak), kind="stable")[:SHIFTS]
    by_goal: dict[int, tuple[int, int]] = {}
    for shift in ranking.tolist():
        for part in np.array_split(np.flatnonzero(agreement[shift] > IMPOSSIBLE), PLACES):
            for line in part[np.argsort(-agreement[shift, part], kind="stable")].tolist():
                later = (line + shift) % count
                if line not in by_goal and later not in by_goal:
                    cost = A_JUMP + FULL - int(agreement[shift, line])
                    by_goal[line] = later, cost
                    by_goal[later] = line, cost
                    break
    starts, costs = np.array(list(by_goal.values()), np.int32).reshape(-1, 2).T
    return _Jumps(starts, np.array(list(by_goal), np.int32), costs)
