from itertools import product

import numpy as np
import pytest
from support import noise

from quiltcli.engine.canvas import EMPTY, KNOWN, LOCKED
from quiltcli.engine.seams import METHODS
from quiltcli.engine.seams.cut import cut_cost, minimum_error_cut
from quiltcli.engine.seams.minimax import minimax_cut, minimax_path
from quiltcli.engine.seams.overlap import Overlap
from quiltcli.engine.seams.watershed import coarse_watershed_cut, watershed_cut
from quiltcli.raster.arrays import dilate


def overlap_of(shape, top, left):
    state = np.full(shape, KNOWN, np.uint8)
    state[top:, left:] = EMPTY
    return Overlap.of(state)


def errors(shape, seed, levels=10**6):
    return np.random.default_rng(seed).integers(levels, size=shape, dtype=np.int32)


def downward_paths(rows, width, first_row, first_column):
    for turns in product((-1, 0, 1), repeat=rows - first_row - 1):
        columns = np.cumsum([first_column, *turns])
        if columns.min() >= 0 and columns.max() < width:
            yield list(enumerate(columns.tolist(), first_row))


def paper_cuts(shape, top, left):
    """Every admissible boundary, as (its pixels, the pixels that stay old)."""

    def down(row, column):
        for path in downward_paths(shape[0], left, row, column):
            yield set(path), {(y, k) for y, x in path for k in range(x + 1)}

    def across(row, column):
        for path in downward_paths(shape[1], top, column, row):
            yield {(y, x) for x, y in path}, {(k, x) for x, y in path for k in range(y + 1)}

    for d in range(max(top, left)):
        if top and left:
            for (a, kept_a), (b, kept_b) in product(down(d, d), across(d, d)):
                yield a | b, kept_a | kept_b | set(product(range(d), repeat=2)), a & b - {(d, d)}
        else:
            yield from ((*cut, set()) for cut in (down(0, d) if left else across(d, 0)))


@pytest.mark.parametrize(("top", "left"), [(0, 3), (3, 0), (0, 1), (2, 2), (3, 3)])
def test_cut_is_the_cheapest_of_all_paths(top, left):
    shape = 5, 4
    cuts, overlap = list(paper_cuts(shape, top, left)), overlap_of(shape, top, left)
    for seed in range(15):
        error = errors(shape, seed)
        costs = [sum(error[p] for p in [*path, *twice]) for path, _, twice in cuts]
        kept = set(map(tuple, np.argwhere(~minimum_error_cut(error, overlap)).tolist()))
        assert cut_cost(error, overlap) == min(costs)
        assert kept == cuts[np.argmin(costs)][1]


def test_ties_go_to_the_lowest_index():
    new = minimum_error_cut(np.zeros((6, 6), np.int32), overlap_of((6, 6), 3, 3))
    assert new[1:, 1:].all()
    assert not new[0].any()
    assert not new[:, 0].any()


def wandering_paths(shape, top, left):
    inside = {(y, x) for y, x in np.ndindex(shape) if y < top or x < left}

    def extend(path):
        y, x = path[-1]
        if (x == shape[1] - 1) if top else (y == 0):
            yield path
            return
        for near in product((y - 1, y, y + 1), (x - 1, x, x + 1)):
            if near in inside and near not in path:
                yield from extend([*path, near])

    for start in [(shape[0] - 1, x) for x in range(left)] or [(y, 0) for y in range(top)]:
        yield from extend([start])


@pytest.mark.parametrize(
    ("shape", "top", "left"), [((4, 4), 0, 3), ((4, 4), 3, 0), ((4, 4), 2, 2), ((3, 5), 1, 2)]
)
def test_minimax_has_the_least_peak_and_then_the_least_sum(shape, top, left):
    paths = list(wandering_paths(shape, top, left))
    marks = np.zeros((len(paths), *shape), np.int32)
    for mark, path in zip(marks, paths):
        mark[tuple(zip(*path))] = 1
    for seed in range(30):
        error = errors(shape, seed, 9)
        along = (marks * error).reshape(len(paths), -1)
        found = error[minimax_path(error, overlap_of(shape, top, left)) > 0]
        assert (found.max(), found.sum()) == min(zip(along.max(1), along.sum(1)))


def peak(error, new):
    return error[(dilate(new, (1, 0)) | dilate(new, (0, 1))) & ~new].max()


@pytest.mark.parametrize(("top", "left"), [(0, 9), (9, 0), (12, 12), (5, 11)])
def test_minimax_peak_is_never_above_the_cuts(top, left):
    overlap, gains = overlap_of((24, 30), top, left), []
    for seed in range(40):
        error = errors((24, 30), seed)
        gains.append(
            peak(error, minimum_error_cut(error, overlap))
            - peak(error, minimax_cut(error, overlap))
        )
    assert min(gains) >= 0
    assert max(gains) > 0


def test_watershed_has_the_least_worst_step():
    state = np.full((5, 6), KNOWN, np.uint8)
    state[2, 2] = EMPTY
    overlap = Overlap.of(state)
    free = np.argwhere(~overlap.anchored & (state == KNOWN))
    every = np.tile(state == EMPTY, (2 ** len(free), 1, 1))
    every[:, free[:, 0], free[:, 1]] = list(product((False, True), repeat=len(free)))
    for seed in range(10):
        error = errors(state.shape, seed)
        error[2, 2] = error[[1, 3, 2, 2], [2, 2, 1, 3]].max()

        def worst(new, error=error):
            down = (new[..., 1:, :] != new[..., :-1, :]) * (error[1:] + error[:-1])
            across = (new[..., 1:] != new[..., :-1]) * (error[:, 1:] + error[:, :-1])
            return np.maximum(down.max(axis=(-2, -1)), across.max(axis=(-2, -1)))

        assert worst(watershed_cut(error, overlap)) == worst(every).min()


@pytest.mark.parametrize("name", METHODS)
def test_every_seam_covers_the_empty_and_spares_the_locked(name):
    states = [noise(9, 11, seed=seed, levels=3) for seed in range(5)]
    for state in [*states, overlap_of((9, 11), 3, 5).state, np.zeros((9, 11), np.uint8)]:
        share = METHODS[name](errors(state.shape, 0), Overlap.of(state))
        assert (share[state == EMPTY] == (True if share.dtype == bool else 255)).all()
        assert not share[state == LOCKED].any()


@pytest.mark.parametrize("block", [2, 5])
def test_a_coarse_cut_keeps_the_rules_and_finds_the_same_valley(block):
    state = np.zeros((93, 101), np.uint8)
    state[:40] = state[:, :44] = KNOWN
    state[50:60, :12] = LOCKED
    rows, columns = np.indices(state.shape)
    valley = np.minimum(rows - 20 - 6 * np.sin(columns / 9), columns - 26 - 5 * np.sin(rows / 7))
    error = (200 * abs(valley)).astype(np.int32) + noise(93, 101, levels=40)
    overlap = Overlap.of(state)
    coarse = coarse_watershed_cut(error, overlap, block)
    assert coarse[state == EMPTY].all()
    assert not coarse[overlap.anchored].any()
    assert (coarse != watershed_cut(error, overlap))[:80, :80].mean() < 0.03
