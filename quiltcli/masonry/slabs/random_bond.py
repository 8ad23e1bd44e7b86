"""Slabs of several widths, put together into new courses whose joints break."""

import numpy as np

from quiltcli.masonry.slabs import Floor, boxes_of_course
from quiltcli.masonry.stacking import MOST_STRETCH, stack_courses
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.randomness import random_floats
from quiltcli.study.slabs import Slabs
from quiltcli.study.turned_down import TurnedDown

MOST_SLABS = 200  # with more, of several widths, the joints of some were missed
MOST_TRIES = 400  # rows that are drawn for each course
LEAST_TRIES = 32
DRAWN_SLABS = 4000  # for each course: a long one closes easily, and needs fewer tries
SAME_HEIGHT = 0.035  # of a course's: slabs of other courses may serve in it
MOST_OFFERED = 48
ECHO_COURSES = 8  # twins are counted over so many
ECHO_BINS = 6  # offsets count in this part of the usual width
NEAR = 2.6
CLOSE_JOINT = 0.2  # of the usual width: a joint so near the one above does not break

# Costs, for each slab of a row:
STRETCH = 2500  # of a squared stretch
USE = 0.25  # of each time that the slab has been used
TWIN = np.array([3.0, 0.6])  # of the same slab just before it, and before that
TWIN_NEAR = 0.8  # of a twin within NEAR slabs, in any direction
ECHO = 0.12  # of the squared number of twins that lie at one and the same offset
UNBROKEN = 2.0  # of a joint right under another
LUCK = 1.2  # by which the rows that are drawn differ


def lay_random_bond(slabs: Slabs, size: Pair, wrap: Wrap, seed: int) -> Floor | TurnedDown:
    """Return a floor of courses in the sample's order, each of them newly put together."""
    if len(slabs) > MOST_SLABS:
        return TurnedDown("they are small, and of many widths")
    heights = slabs.course_heights
    courses = stack_courses(heights, 1, size[0], wrap[0], seed)
    if isinstance(courses, TurnedDown):
        return courses
    layer = _Layer(slabs, size[1], wrap[1], seed)
    for number, model in enumerate(courses.models):
        suits = abs(slabs.sides[:, 0] / heights[model] - 1) <= SAME_HEIGHT
        closes = wrap[0] and number == len(courses.models) - 1
        if not layer.lay(np.flatnonzero(suits | (slabs.course == model)), closes):
            return TurnedDown("too few of them fit across the result")
    boxes = [boxes_of_course(courses, number, each) for number, each in enumerate(layer.joints)]
    return Floor(np.concatenate(boxes), np.concatenate(layer.rows))


class _Layer:
    """Lays one course after another: the cheapest of many rows that are drawn at random."""

    def __init__(self, slabs: Slabs, side: int, wraps: bool, seed: int) -> None:
        self.widths = slabs.sides[:, 1]
        self.usual_width = float(np.median(self.widths))
        self.side = side
        self.wraps = wraps
        self.seed = seed
        self.tries = min(max(round(DRAWN_SLABS * self.usual_width / side), LEAST_TRIES), MOST_TRIES)
        self.rows: list[Array] = []  # each course's slabs
        self.joints: list[Array] = []  # and its joints, which are one more
        self.uses = np.zeros(len(slabs))
        bins = max(round(ECHO_BINS * side / self.usual_width), 1)
        self.echoes = np.zeros((ECHO_COURSES + 1, bins), np.int64)  # twins, by courses and offset
        across = np.minimum(np.arange(bins), bins - np.arange(bins)) / ECHO_BINS
        self.is_near = np.square(np.arange(ECHO_COURSES + 1))[:, None] + across * across < NEAR**2

    def lay(self, suitable: Array, closes: bool) -> bool:
        """Lay a course of `suitable` slabs, if any row fits. One that `closes` meets the first."""
        offered = suitable[np.argsort(self.uses[suitable], kind="stable")[:MOST_OFFERED]]
        neighbours = [len(self.rows) - 1, *([0] if closes else [])] if self.rows else []
        starts = -self.usual_width * random_floats((self.tries,), self.seed, 9, len(self.rows))
        rows, costs = self._draw(offered, starts)

        ends = self.widths[rows].cumsum(axis=1)
        if self.wraps:
            counts = 1 + abs(ends - self.side).argmin(axis=1)
            stretches = self.side / ends[np.arange(self.tries), counts - 1]
        else:
            counts = 1 + (starts[:, None] + ends < self.side).sum(axis=1)
            stretches = np.ones(self.tries)
        joints = starts[:, None] + stretches[:, None] * np.pad(ends, ((0, 0), (1, 0)))
        costs += STRETCH * np.square(stretches - 1)[:, None]
        for other in neighbours:
            costs += self._joint_costs(other, joints[:, 1:])
        laid = np.arange(rows.shape[1]) < counts[:, None]
        echoes = self._echoes(np.where(laid, rows, -1), joints[:, :-1])
        totals = (costs * laid).sum(axis=1)
        totals += ECHO * (echoes * (2 * self.echoes + echoes)).sum(axis=(1, 2))
        totals += TWIN_NEAR * (echoes * self.is_near).sum(axis=(1, 2))
        if self.wraps:
            totals += TWIN[0] * (rows[:, 0] == rows[np.arange(self.tries), counts - 1])
        fits = (abs(stretches - 1) <= MOST_STRETCH) & (counts > self.wraps)
        if not fits.any():
            return False

        best = int(np.where(fits, totals / counts, np.inf).round(6).argmin())
        row = rows[best, : counts[best]]
        self.rows.append(row)
        self.joints.append(joints[best, : counts[best] + 1])
        np.add.at(self.uses, row, 1)
        self.echoes += echoes[best]
        return True

    def _draw(self, offered: Array, starts: Array) -> tuple[Array, Array]:
        """Return (tries, n) rows that are all long enough, and the cost of each slab in its row."""
        tries = np.arange(self.tries)
        uses = np.tile(self.uses[offered] - self.uses[offered].min(), (self.tries, 1))
        reached = starts.copy()
        rows: list[Array] = []
        costs = []
        while reached.min() < self.side or len(rows) < 2:
            cost = USE * uses
            for before, twin in zip(reversed(rows), TWIN):
                cost += twin * (offered == before[:, None])
            luck = random_floats(cost.shape, self.seed, 10, len(self.rows), len(rows))
            guided = cost + LUCK * luck
            if self.rows:
                guided += self._joint_costs(
                    len(self.rows) - 1, reached[:, None] + self.widths[offered]
                )
            picks = guided.argmin(axis=1)
            rows.append(offered[picks])
            costs.append(cost[tries, picks])
            uses[tries, picks] += 1
            reached += self.widths[rows[-1]]
        return np.column_stack(rows), np.column_stack(costs)

    def _echoes(self, rows: Array, lefts: Array) -> Array:
        """Return each row's twins, counted as `self.echoes` has them. A slab of -1 is not laid."""
        bins = self.echoes.shape[1]
        found = np.zeros((self.tries, *self.echoes.shape), np.int64)
        others = [(rows, lefts)]
        for row, joints in zip(self.rows[::-1][:ECHO_COURSES], self.joints[::-1]):
            others.append((row[None], np.broadcast_to(joints, (self.tries, len(joints)))))
        for apart, (other_rows, other_lefts) in enumerate(others):
            twins = (rows[:, :, None] == other_rows[:, None]) & (rows[:, :, None] >= 0)
            if not apart:
                twins &= ~np.eye(rows.shape[1], dtype=bool)
            tries, own, other = np.nonzero(twins)
            offsets = (lefts[tries, own] - other_lefts[tries, other]) * (bins / self.side)
            np.add.at(found[:, apart], (tries, np.rint(offsets).astype(np.int64) % bins), 1)
        return found

    def _joint_costs(self, course: int, columns: Array) -> Array:
        """Return the cost of a joint at each of `columns`, next to a course that is laid."""
        joints = self.joints[course]
        columns = self._within(course, columns)
        after = np.searchsorted(joints, columns).clip(1, len(joints) - 1)
        gaps = np.minimum(abs(columns - joints[after - 1]), abs(joints[after] - columns))
        return UNBROKEN * np.maximum(1 - gaps / (CLOSE_JOINT * self.usual_width), 0)

    def _within(self, course: int, columns: Array) -> Array:
        """Return columns as they lie between a course's first joint and its last."""
        first = self.joints[course][0]
        return (columns - first) % self.side + first if self.wraps else columns
