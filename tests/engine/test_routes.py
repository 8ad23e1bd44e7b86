import numpy as np
import pytest
from support import noise

from quiltcli.engine.routes import A_JUMP, Lines, RouteFinder
from quiltcli.study.long_edges import ZERO

PERIOD = 12


def ruled(count, tiles, banded=False):
    """Lines of which two in each period are a long edge."""
    edges = np.full((count, 16, 2), ZERO, np.uint8)
    edges[np.arange(count) % PERIOD < 2, :, 0] = 230
    return Lines(edges, np.zeros((count, 0), np.int64), tiles, banded)


def jumps_of(finder):
    return {(start, goal): cost for start, goal, cost in zip(*(a.tolist() for a in finder.jumps))}


def plain_costs(finder, longest):
    """For each length, the least cost of reaching each line: a step on, and at most one jump."""
    reached = [{finder.first: 0}]
    for _ in range(longest):
        stepped = {
            (line + 1) % finder.count if finder.tiles else line + 1: cost
            for line, cost in reached[-1].items()
            if line < finder.count
        }
        now = dict(stepped)
        for (start, goal), cost in jumps_of(finder).items():
            if start in stepped:
                now[goal] = min(now.get(goal, np.inf), stepped[start] + cost)
        reached.append(now)
    return reached


@pytest.mark.parametrize("tiles", [False, True])
@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_each_route_costs_the_least_that_a_plain_search_finds(seed, closed, tiles):
    lines = Lines(noise(30, 8, 2, seed=seed), np.zeros((30, 0), np.int64), tiles, False)
    finder = RouteFinder(lines, 70, closed=closed)
    reached = plain_costs(finder, 70)
    for length in range(1, 71):
        least = reached[length].get(finder.first) if closed else min(reached[length].values())
        route = finder.route(length)
        assert (route and route.cost) == least


@pytest.mark.parametrize("tiles", [False, True])
def test_a_closed_route_costs_what_its_jumps_do(tiles):
    lines = Lines(noise(30, 8, 2), np.zeros((30, 0), np.int64), tiles, False)
    finder = RouteFinder(lines, 70, closed=True)
    for length in range(40, 71):
        route = finder.route(length)
        steps = zip((route.lines + 1) % 30, np.roll(route.lines, -1))
        assert len(route.lines) == length
        assert route.cost == sum(jumps_of(finder)[step] for step in steps if step[0] != step[1])


@pytest.mark.parametrize(("count", "tiles"), [(96, True), (91, False)])
@pytest.mark.parametrize("length", [36, 132, 240])
def test_a_closed_route_jumps_by_whole_periods(length, count, tiles):
    route = RouteFinder(ruled(count, tiles), 240, closed=True).route(length)
    assert ((np.roll(route.lines, -1) - route.lines) % PERIOD == 1).all()


def test_whole_passes_through_a_tile_need_no_jump():
    route = RouteFinder(ruled(96, True), 192, closed=True).route(192)
    assert route.cost == 0
    assert np.array_equal(route.lines, np.arange(192) % 96)


def test_the_best_length_holds_whole_periods_if_the_leeway_allows():
    finder = RouteFinder(ruled(96, True), 160, closed=True)
    assert finder.best_length(135, 0.12) == 132
    assert finder.best_length(135, 0) == 135
    assert finder.route(132).cost <= 2 * A_JUMP < finder.route(135).cost


@pytest.mark.parametrize("length", [60, 96, 170])
def test_bands_are_passed_once_from_edge_to_edge(length):
    lines = RouteFinder(ruled(96, False, banded=True), length, closed=False).route(length).lines
    assert (lines[0], lines[-1]) == (0, 95)
    assert abs(lines / 96 - np.arange(length) / length).max() < 0.4
