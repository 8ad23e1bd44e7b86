"""New courses in the sample's bond, for any size.

Each course is the cheapest chain of widths from a few pieces offered at every place. A joint
costs less where the sample has its joints, as seen from the courses that are already laid.
"""

import math
from functools import cached_property

import numpy as np

from quiltcli.masonry._kernels import cheapest_course
from quiltcli.masonry.bond import BLUR, Bond
from quiltcli.masonry.stock import Cells, Stock, misfit
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.randomness import random_bits, random_floats
from quiltcli.raster.vectors import matmul_2x2
from quiltcli.study.turned_down import TurnedDown

MOST_STRETCH = 0.2  # that closes the courses at the wrap
BOND_STRETCH = 0.12  # that is spent on closing the bond's period too
OFFERS, STRAYS = 5, 4  # at each place: pieces like the model's, and others to fall back on
STARTS = 8
GIVE = np.array([-0.16, -0.1, -0.05, 0, 0.05, 0.1, 0.16])  # of a piece's width
# Costs, as squares of a stretch:
ORDER = 0.02 * np.array([1, 0.8, 0.5, 0.5])  # of a joint's liking, by the courses between
DOUBLE, AGAIN = 0.05, np.array([0.12, 0.09, 0.05, *[0.012] * 9])  # near it; in its own course
STRAY = 0.03, 0.12  # of a width that the course's model lacks; where that is the bond
USE = 0.01  # of each time that a piece was used more than the mean
OTHER_HEIGHT, OTHER_WIDTH = (
    0.012,
    0.04,
)  # the misfits at which a piece is offered a quarter as often


def new_courses(stock: Stock, size: Pair, wrap: Wrap, seed: int) -> Cells | TurnedDown:
    if not (bond := Bond.of(stock)) or not (found := stock.pieces.courses):
        return TurnedDown("they do not lie in courses")
    flip = slice(None, None, -1 if stock.pieces.upright else 1)
    (height, width), (down, across) = (size[::-1], wrap[::-1]) if flip.step < 0 else (size, wrap)
    sides = stock.sides[:, flip]
    models, lines = _stacked(bond, height, down, seed)
    if abs((lines[-1] - lines[0]) / bond.heights[models].sum() - 1) > MOST_STRETCH or (
        down and len(models) < 2
    ):
        return TurnedDown("too few of their courses fit the result")
    margin = 0 if across else bond.width
    count = max(round((width + 2 * margin) / bond.step), 1)
    mason = _Mason(bond, stock, sides, count, (width + 2 * margin) / count, across, seed)
    boxes = []
    for number, model in enumerate(models):
        ahead = len(models) - number if down else None
        if (joints := mason.lay(model, lines[number + 1] - lines[number], ahead)) is None:
            return TurnedDown("too few of them fit across the result")
        top, bottom = (np.full(len(joints) - 1, lines[number + k]) for k in (0, 1))
        boxes.append(np.column_stack([top, joints[:-1] - margin, bottom, joints[1:] - margin]))
    first, last = np.split(np.concatenate(boxes), 2, axis=1)
    middles, cells = ((first + last) / 2)[:, flip], (last - first)[:, flip]
    tilt = np.array([[1, found.slope], [-found.slope, 1]])[flip, flip]

    def maps(chosen: Array) -> Array:
        turn = stock.turn[chosen]
        levelled = matmul_2x2(matmul_2x2(turn.swapaxes(1, 2), tilt), turn)
        return levelled * (stock.sides[chosen] / cells)[:, None]

    def misfits(some: slice) -> Array:
        return misfit(cells[some, None], stock.sides).sum(axis=2)

    return Cells(middles, cells, np.full(len(cells), -1), misfits, maps)


def _stacked(bond: Bond, height: int, wraps: bool, seed: int) -> tuple[Array, Array]:
    """The sample's course that each new one is like, and the lines between them."""
    most = math.ceil(height / bond.heights.min()) + 2 * bond.period + 2
    models = (random_bits(seed, 1) % len(bond.heights) + np.arange(most)) % len(bond.heights)
    if len(bond.heights) % bond.period == 0:
        # In another order each time round, or a stone that suits one course would recur with it.
        groups = np.argsort(
            random_floats((most, len(bond.heights) // bond.period), seed, 1), kind="stable"
        )
        models = (groups[..., None] * bond.period + np.arange(bond.period)).ravel()[:most]
    lines = np.cumsum([0, *bond.heights[models]])
    if not wraps:
        lines -= lines[1] * random_floats((), seed, 2)
        count = int(np.searchsorted(lines, height))
        return models[:count], lines[: count + 1]
    stretch = abs(height / lines[1:] - 1)
    in_bond = (np.arange(1, most + 1) % bond.period == 0) & (stretch < BOND_STRETCH)
    count = 1 + int((stretch + ~in_bond).argmin())
    return models[:count], lines[: count + 1] * height / lines[count]


class _Mason:
    """Lays one course after another, on `count` places that are `step` apart."""

    def __init__(
        self,
        bond: Bond,
        stock: Stock,
        sides: Array,
        count: int,
        step: float,
        wraps: bool,
        seed: int,
    ) -> None:
        self.bond, self.stock, self.sides, self.seed = bond, stock, sides, seed
        self.count, self.step, self.wraps = count, step, wraps
        self.laid: list[Array] = []  # each course's joints
        self.pieces: list[Array] = []  # and the piece at each of its places
        self.used = np.zeros(len(stock.shapes.area))

    @cached_property
    def _belonging(self) -> Array:
        """For each model and choice: the share of the pieces of that width that lie in it."""
        alike = [
            misfit(self.sides[:, 1, None], widths) / OTHER_WIDTH for widths in self.bond.widths
        ]
        counts = np.array([np.square(1 / (1 + each)).sum(axis=1) for each in alike])
        return counts / counts.sum(axis=0)

    def lay(self, model: int, height: float, to_first: int | None) -> Array | None:
        """The joints, of which the last is the first again if the course wraps."""
        offers, costs = self._offers(model, height)
        own = self.sides[offers, 1, None] / self.step
        widths = np.maximum(np.rint(own * (1 + GIVE)), 1)
        pieces = self.stock.piece[offers]
        costs = costs[offers] + self._doubles(pieces, own[..., 0], to_first)
        costs = (costs[..., None] + misfit(widths, own)).reshape(self.count, -1)
        each = pieces.repeat(len(GIVE), axis=1).astype(np.int32)
        widths, at = widths.astype(np.int32).reshape(self.count, -1), self._costs(model, to_first)
        first = at[: min(math.ceil(1.5 * self.bond.width / self.step), self.count)]
        starts = np.argsort(
            first + ORDER[0] * random_floats(first.shape, self.seed, 3, len(self.laid)),
            kind="stable",
        )
        starts = starts if self.wraps else starts[starts * self.step <= self.bond.width]
        tried = [
            cheapest_course(at, widths, costs, each, AGAIN, start, self.wraps)
            for start in starts[:STARTS]
        ]
        total, joints, taken = min(
            tried, key=lambda course: course[0] + self._around(each, *course[1:])
        )
        if not math.isfinite(total) or (self.wraps and len(joints) < 3):
            return None
        taken = pieces[joints[:-1] % self.count, taken // len(GIVE)]
        np.add.at(self.used, taken, 1)
        self.pieces.append(np.roll(np.resize(taken.repeat(np.diff(joints)), self.count), joints[0]))
        self.laid.append(joints[:-1])
        return joints * self.step

    def _around(self, pieces: Array, joints: Array, taken: Array) -> float:
        """The cost of the doubles that meet across the wrap."""
        if not self.wraps or not len(taken):
            return 0
        laid = pieces[joints[:-1] % self.count, taken]
        return sum(
            AGAIN[k - 1] * np.count_nonzero(laid[:k] == laid[-k:])
            for k in range(1, min(len(laid), 4))
        )

    def _offers(self, model: int, height: float) -> tuple[Array, Array]:
        """At each place some choices that suit the course, and every choice's cost."""
        tall = misfit(self.sides[:, 0], height)
        used = self.used[self.stock.piece]
        over = (used - used.mean()) / math.sqrt(1 + used.mean() / 4)
        belonging = self._belonging[model]
        often = 1 / np.square((1 + tall / OTHER_HEIGHT) * (1 + over.clip(-0.6)))
        luck = random_floats((self.count, OFFERS + STRAYS), self.seed, 4, len(self.laid))
        shares = np.cumsum(often * belonging), np.cumsum(np.sqrt(often))
        offers = [np.searchsorted(a, b * a[-1]) for a, b in zip(shares, np.hsplit(luck, [OFFERS]))]
        stray = STRAY[self.bond.period == 2] * (1 - np.minimum(belonging / belonging.mean(), 1))
        return np.hstack(offers), tall + stray + USE * over * self.sides[:, 1] / self.bond.width

    def _doubles(self, pieces: Array, widths: Array, to_first: int | None) -> Array:
        """The cost of each offer for its doubles in the two courses above, and below the wrap."""
        near = self.pieces[-2:] + self.pieces[: max(3 - (to_first or 3), 0)]
        middles, costs = np.arange(self.count)[:, None] + widths / 2, np.zeros(pieces.shape)
        aside = np.arange(-4, 5)[:, None, None] * 0.6 * self.bond.width / self.step
        places = (middles + aside).astype(int) % self.count
        for course in near:
            costs += DOUBLE * (course[places] == pieces).any(axis=0)
        # A long piece stands in for several.
        return costs * np.maximum(widths * self.step / self.bond.width, 1)

    def _costs(self, model: int, to_first: int | None) -> Array:
        """Of a joint at each place."""
        costs, liking = np.zeros(self.count), self.bond.liking
        if not self.laid:
            # The first course follows its model, for the sake of any order within it.
            joints = np.cumsum(np.resize(self.bond.widths[model], self.count)) / self.step
            joints *= self.count / joints[abs(joints - self.count).argmin()] if self.wraps else 1
            joints = np.append(0, joints[: np.searchsorted(joints, self.count) + 1])
            gaps = abs(np.arange(self.count)[:, None] - joints).min(axis=1) * self.step
            return ORDER[0] * np.minimum(np.square(gaps / (2 * BLUR * self.bond.width)), 2)
        others = [(k, self.laid[-1 - k], 1) for k in range(min(len(liking), len(self.laid)))]
        if to_first is not None:
            below = range(to_first - 1, min(len(liking), to_first - 1 + len(self.laid)))
            others += [(k, self.laid[k + 1 - to_first], -1) for k in below]
        offsets = np.arange(liking.shape[1]) - liking.shape[1] // 2
        for k, joints, sign in others:
            places = (joints[:, None] + sign * offsets).ravel()
            inside = self.wraps | ((places >= 0) & (places < self.count))
            costs -= ORDER[k] * np.bincount(
                places % self.count, np.tile(liking[k], len(joints)) * inside, self.count
            )
        # Else the order would be a reason to lay more joints than the sample has.
        return costs - np.sort(costs)[self.count // 25]
