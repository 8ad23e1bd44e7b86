"""Slabs of one width, laid in the sample's own bond: stacked, running, or stepped."""

import math
from typing import NamedTuple

import numpy as np

from quiltcli.masonry.slabs import Floor, boxes_of_course
from quiltcli.masonry.slabs.shading import Shading
from quiltcli.masonry.stacking import MOST_STRETCH, stack_courses
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.raster.randomness import random_floats
from quiltcli.study.slabs import SAME_WIDTH, Slabs
from quiltcli.study.turned_down import TurnedDown

SAME_OFFSET = 0.08  # of the width
LONGEST_PERIOD = 6  # courses
POOL = 96  # slabs that are tried in each place
MOST_TURNS = 16  # in which the places of a course are filled, each turn seeing those before it

# Costs:
STRETCH = 60  # of a squared stretch
USE = 0.2  # of each time that a slab has been used
TWIN = 1.0  # of the same slab within TWIN_REACH places
AGAIN = 1.0  # of the slab that the sample, or the last repeat of it, has in this place
LUCK = 0.15
ECHO = 0.1  # of each twin that already lies at the same offset, among ECHO_AMONG places
ECHO_AMONG = 100
TWIN_REACH = 2
ECHO_REACH = 8  # places; among more slabs than a POOL, no offset stands out


class _Bond(NamedTuple):
    """How the sample's courses lie against each other."""

    offsets: Array  # of each course's joints, as shares of the width
    period: int  # in courses; 1 if the offsets are random


def lay_grid(slabs: Slabs, size: Pair, wrap: Wrap, seed: int) -> Floor | TurnedDown:
    """Return a floor in the sample's bond, whose slabs keep any shading that spans several."""
    widths = slabs.sides[:, 1]
    is_usual = abs(widths / np.median(widths) - 1) <= SAME_WIDTH
    width = float(widths[is_usual].mean())
    bond = _bond_of(slabs, width)
    shading = Shading.of(slabs, width)
    period = math.lcm(bond.period, shading.periods[0])
    heights = slabs.course_heights
    if len(heights) < period:
        return TurnedDown("too few of their courses are whole")
    courses = stack_courses(
        heights[: len(heights) // period * period], period, size[0], wrap[0], seed
    )
    if isinstance(courses, TurnedDown):
        return courses

    count = math.ceil(size[1] / width) + 1
    if wrap[1]:
        count = round(size[1] / width / shading.periods[1]) * shading.periods[1]
        if count < 2 or abs(size[1] / count / width - 1) > MOST_STRETCH:
            return TurnedDown("no whole number of them fits across the result")
        width = size[1] / count
    boxes = [
        boxes_of_course(courses, number, (np.arange(count + 1) + bond.offsets[model] - 1) * width)
        for number, model in enumerate(courses.models)
    ]
    models = shading.models(slabs, courses.models, count)
    chosen = _Chooser(slabs, np.flatnonzero(is_usual), shading, models, seed).choose(
        heights[courses.models], wrap
    )
    return Floor(np.concatenate(boxes), chosen.ravel())


def _bond_of(slabs: Slabs, width: float) -> _Bond:
    """Return the offsets of the courses, made exact if they repeat."""
    lefts = slabs.lefts
    middle = np.median(lefts)  # where an error in the width counts least
    nearest = [each[abs(lefts[each] - middle).argmin()] for each in slabs.members]
    offsets = (lefts[nearest] - lefts[nearest[0]]) / width % 1
    heights = slabs.course_heights
    for period in range(1, LONGEST_PERIOD + 1):
        for steps in range(period):
            exact = np.arange(len(offsets)) * steps / period % 1
            if _agree(offsets, exact) and _repeats(heights, period):
                return _Bond(exact, period)
        if period < len(offsets) - 1 and _agree(offsets[period:], offsets[:-period]):
            return _Bond(np.resize(offsets[:period], len(offsets)), period)
    return _Bond(offsets, 1)


def _agree(offsets: Array, others: Array) -> bool:
    """Whether two lists of offsets are the same, give or take a whole width."""
    return bool(abs((offsets - others + 0.5) % 1 - 0.5).max() <= SAME_OFFSET)


def _repeats(heights: Array, period: int) -> bool:
    """Whether courses that are `period` apart have about the same height."""
    return bool((abs(heights[period:] / heights[:-period] - 1) <= 2 * SAME_WIDTH).all())


class _Chooser:
    """Fills a grid with slabs that fit, are little used, and have no twin near."""

    def __init__(
        self, slabs: Slabs, stock: Array, shading: Shading, models: Array, seed: int
    ) -> None:
        """`stock` lists the slabs to lay, and `models` the sample's own at each place."""
        self.heights = slabs.sides[:, 0]
        self.stock = stock
        self.shading = shading
        self.models = models
        self.seed = seed
        self.chosen = np.full(models.shape, -1)
        self.uses = np.zeros(len(slabs))
        self.last_taken = np.arange(len(slabs))  # for each model
        reach = ECHO_REACH if len(stock) <= POOL else TWIN_REACH
        self.offsets = np.arange(-reach, reach + 1)
        distances = np.maximum.outer(abs(self.offsets), abs(self.offsets)).ravel()
        self.twin_costs = TWIN * (distances <= TWIN_REACH)
        # Keeping a few slabs that far from their twins would force them into a regular pattern.
        self.twin_costs[distances == TWIN_REACH] *= min(len(stock) / POOL, 1) ** 2
        self.echoes = np.zeros(len(distances))  # how many twins lie at each offset

    def choose(self, heights: Array, wrap: Wrap) -> Array:
        """Return the slab for each place, given each course's height."""
        columns = self.models.shape[1]
        # Places that are filled at once cannot see each other, so they must be few and far apart.
        turns = min(max(8 * columns // len(self.stock), 2 * TWIN_REACH + 1), MOST_TURNS, columns)
        for row, height in enumerate(heights):
            for turn in range(turns):
                self._fill(row, np.arange(turn, columns, turns), height, wrap)
        return self.chosen

    def _fill(self, row: int, columns: Array, height: float, wrap: Wrap) -> None:
        """Choose the slabs for some places of one course."""
        shape = len(columns), min(len(self.stock), POOL)
        luck = random_floats((2, *shape), self.seed, 8, row, int(columns[0]))
        if len(self.stock) > POOL:
            offered = self.stock[(luck[0] * len(self.stock)).astype(np.int64)]
        else:
            offered = np.broadcast_to(self.stock, shape)
        models = self.models[row, columns, None]
        costs = STRETCH * np.square(self.heights[offered] / height - 1)
        costs += USE * self.uses[offered] + LUCK * luck[1]
        costs += AGAIN * ((offered == models) | (offered == self.last_taken[models]))
        neighbours = self._neighbours(row, columns, wrap)
        costs += self._twin_costs(neighbours, offered)
        costs += self.shading.misfits(offered, models)
        best = offered[np.arange(len(columns)), costs.argmin(axis=1)]
        self.chosen[row, columns] = best
        self.last_taken[models[:, 0]] = best
        np.add.at(self.uses, best, 1)
        twins = (neighbours == best[:, None]).sum(axis=0)
        self.echoes += twins + twins[::-1]

    def _twin_costs(self, neighbours: Array, offered: Array) -> Array:
        """Return each offered slab's cost for the `neighbours` of its place that are the same."""
        laid = max(self.uses.sum(), ECHO_AMONG)
        costs = self.twin_costs + self.echoes * (ECHO * ECHO_AMONG / laid)
        # One table for all places, with a column for each slab and one for none.
        firsts = 1 + (len(self.uses) + 1) * np.arange(len(offered))[:, None]
        size = len(offered) * (len(self.uses) + 1)
        table = np.bincount((firsts + neighbours).ravel(), np.tile(costs, len(offered)), size)
        return table[firsts + offered]

    def _neighbours(self, row: int, columns: Array, wrap: Wrap) -> Array:
        """Return the (n, k) slabs around some places, and -1 where none is laid yet."""
        height, width = shape_of(self.chosen)
        rows = row + self.offsets
        across = columns[:, None] + self.offsets
        around = self.chosen[rows[:, None, None] % height, across % width]
        if not wrap[0]:
            around[(rows < 0) | (rows >= height)] = -1
        if not wrap[1]:
            around[:, (across < 0) | (across >= width)] = -1
        return around.swapaxes(0, 1).reshape(len(columns), -1)
