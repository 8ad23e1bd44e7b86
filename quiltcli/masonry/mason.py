"""Placing the joints of one course after another.

A course is divided into evenly spaced *positions*. At each, a few choices are drawn from the stock
as *offers* for the piece that starts there. The course is the cheapest chain of offers. A joint
costs less where the sample has its joints, as seen from the courses that are already laid.

Only the joints are kept. choice.py later decides which piece fills each cell.
"""

import math
from functools import cached_property

import numpy as np

from quiltcli.masonry._kernels import cheapest_course
from quiltcli.masonry.bond import JOINT_TOLERANCE, Bond
from quiltcli.masonry.stock import Stock, misfit
from quiltcli.raster.arrays import Array
from quiltcli.raster.randomness import random_floats

MODEL_OFFERS = 5  # at each position: choices as wide as the pieces of the course's model
FALLBACK_OFFERS = 4  # at each position: choices of any width
STRETCHES = np.array([-0.16, -0.1, -0.05, 0, 0.05, 0.1, 0.16])  # of its width, for each offer
HEIGHT_MISFIT = 0.012  # with the course's height, at which a choice is offered a quarter as often
WIDTH_MISFIT = 0.04  # between two widths, at which they count as a quarter alike
MIN_OVERUSE = -0.6  # limits how much more often a little-used piece is offered
STARTS_TRIED = 8  # positions for a course's first joint
START_RANGE = 1.5  # median widths from the course's beginning, within which those lie
NEARBY = np.arange(-4, 5)  # the points at which other courses are searched for a duplicate
NEARBY_SPACING = 0.6  # median widths between those points
FREE_JOINTS = 25  # only one position in so many may have a joint that costs less than nothing
START_STREAM = 3  # keys the random numbers for the first joint
OFFER_STREAM = 4  # keys the random numbers for the offers

# Costs, on the scale of `misfit`.
BOND_COSTS = 0.02 * np.array([1, 0.8, 0.5, 0.5])  # weigh `Bond.preference`, 1 to 4 courses apart
DUPLICATE_COST = 0.05  # for the same piece nearby in another course
REPEAT_COSTS = np.array([0.12, 0.09, 0.05, *[0.012] * 9])  # for it 1 to 12 back in the same course
ODD_WIDTH_COST = 0.03  # for a width that the course's model lacks
ALTERNATING_ODD_WIDTH_COST = 0.12  # the same in a bond of period 2, which such widths may define
OVERUSE_COST = 0.01  # for each time that a piece was used more than the mean


class Mason:
    """Lays courses of one `length` from the top down, and remembers those that it has laid.

    `sides` is (choices, 2): each choice's extent across the courses and along them. `wraps` is
    whether a course's end joins its beginning.
    """

    def __init__(
        self, bond: Bond, stock: Stock, sides: Array, *, length: float, wraps: bool, seed: int
    ) -> None:
        self.bond = bond
        self.stock = stock
        self.heights = sides[:, 0]
        self.widths = sides[:, 1]
        self.wraps = wraps
        self.seed = seed
        self.positions = max(round(length / bond.step), 1)  # how many a course has
        self.step = length / self.positions  # pixels from one to the next
        self.laid_joints: list[Array] = []  # for each course, the positions of its joints
        self.laid_pieces: list[Array] = []  # for each course, the piece at every position
        self.uses = np.zeros(stock.piece_count)  # how often each piece has been laid

    def lay_course(self, model: int, height: float, courses_left: int | None) -> Array | None:
        """Lay the next course. Return its joints' columns in pixels, or None if no chain fits.

        `model` is the course of the sample to imitate. If the result wraps from bottom to top,
        `courses_left` counts this course and those still to come; otherwise it is None. In a course
        that wraps, the last joint is the first one again, a whole length further on.
        """
        # These are (positions, offers). Widths are in steps.
        offers, choice_costs = self._draw_offers(model, height)
        pieces = self.stock.piece_of[offers]
        widths = self.widths[offers] / self.step
        costs = choice_costs[offers] + self._duplicate_costs(pieces, widths, courses_left)

        joint_costs = self._joint_costs(model, courses_left)
        chain = self._cheapest_chain(joint_costs, pieces, widths, costs)
        if chain is None:
            return None
        joints, laid = chain
        np.add.at(self.uses, laid, 1)
        from_first_joint = np.resize(laid.repeat(np.diff(joints)), self.positions)
        self.laid_pieces.append(np.roll(from_first_joint, joints[0]))
        self.laid_joints.append(joints[:-1])
        return joints * self.step

    @cached_property
    def _model_shares(self) -> Array:
        """For (models, choices): the share of the pieces of about that width in that course."""
        counts = []
        for widths in self.bond.widths:
            unlikeness = misfit(self.widths[:, None], widths) / WIDTH_MISFIT
            counts.append(np.square(1 / (1 + unlikeness)).sum(axis=1))
        return np.array(counts) / np.sum(counts, axis=0)

    def _draw_offers(self, model: int, height: float) -> tuple[Array, Array]:
        """Return (positions, offers) choices for a course, and every choice's cost in it."""
        height_misfits = misfit(self.heights, height)
        uses = self.uses[self.stock.piece_of]
        # Once all pieces are much used, one use more stands out less.
        overuse = (uses - uses.mean()) / math.sqrt(1 + uses.mean() / 4)
        shares = self._model_shares[model]

        odds = 1 / np.square((1 + height_misfits / HEIGHT_MISFIT) * (1 + overuse.clip(MIN_OVERUSE)))
        shape = self.positions, MODEL_OFFERS + FALLBACK_OFFERS
        draws = random_floats(shape, self.seed, OFFER_STREAM, len(self.laid_joints))
        like_model = _weighted_indices(odds * shares, draws[:, :MODEL_OFFERS])
        fallbacks = _weighted_indices(np.sqrt(odds), draws[:, MODEL_OFFERS:])

        odd_width_cost = ALTERNATING_ODD_WIDTH_COST if self.bond.period == 2 else ODD_WIDTH_COST
        width_costs = odd_width_cost * (1 - np.minimum(shares / shares.mean(), 1))
        use_costs = OVERUSE_COST * overuse * self.widths / self.bond.median_width
        return np.hstack([like_model, fallbacks]), height_misfits + width_costs + use_costs

    def _duplicate_costs(self, pieces: Array, widths: Array, courses_left: int | None) -> Array:
        """Return each offer's cost for the same piece nearby, within two courses of this one."""
        near_courses = self.laid_pieces[-2:]
        if courses_left is not None and courses_left <= 2:
            # The first courses follow the last, across the wrap.
            near_courses += self.laid_pieces[: 3 - courses_left]
        middles = np.arange(self.positions)[:, None] + widths / 2
        offsets = NEARBY[:, None, None] * NEARBY_SPACING * self.bond.median_width / self.step
        nearby = (middles + offsets).astype(int) % self.positions
        costs = np.zeros(pieces.shape)
        for course in near_courses:
            costs[(course[nearby] == pieces).any(axis=0)] += DUPLICATE_COST
        # A long piece stands in for several.
        return costs * np.maximum(widths * self.step / self.bond.median_width, 1)

    def _joint_costs(self, model: int, courses_left: int | None) -> Array:
        """Return the cost of a joint at each position, which is low where it keeps the bond."""
        if not self.laid_joints:
            return self._first_joint_costs(model)
        costs = np.zeros(self.positions)
        compared = len(self.bond.preference)
        for between, joints in enumerate(self.laid_joints[::-1][:compared]):
            costs -= BOND_COSTS[between] * self._preference_from(joints, between, above=True)
        if courses_left is not None:
            # The first courses follow the last, across the wrap.
            for between, joints in zip(range(courses_left - 1, compared), self.laid_joints):
                costs -= BOND_COSTS[between] * self._preference_from(joints, between, above=False)
        # Negative costs would be a reason to lay more joints than the sample has.
        return costs - np.sort(costs)[self.positions // FREE_JOINTS]

    def _preference_from(self, joints: Array, between: int, above: bool) -> Array:
        """Return the bond's preference for each position, given another course's `joints`.

        That course is `above` this one or below it, with so many courses `between` them.
        """
        preference = self.bond.preference[between]
        offsets = np.arange(len(preference)) - len(preference) // 2
        positions = (joints[:, None] + (offsets if above else -offsets)).ravel()
        weights = np.tile(preference, len(joints))
        if not self.wraps:
            weights[(positions < 0) | (positions >= self.positions)] = 0
        return np.bincount(positions % self.positions, weights, self.positions)

    def _first_joint_costs(self, model: int) -> Array:
        """Return the first course's joint costs, which rise with the distance from its model's.

        That keeps any pattern within a course, such as long and short pieces in turn.
        """
        joints = np.cumsum(np.resize(self.bond.widths[model], self.positions)) / self.step
        if self.wraps:
            joints *= self.positions / joints[abs(joints - self.positions).argmin()]
        joints = np.append(0, joints[: np.searchsorted(joints, self.positions) + 1])
        distances = abs(np.arange(self.positions)[:, None] - joints).min(axis=1) * self.step
        tolerance = 2 * JOINT_TOLERANCE * self.bond.median_width
        return BOND_COSTS[0] * np.minimum(np.square(distances / tolerance), 2)

    def _cheapest_chain(
        self, joint_costs: Array, pieces: Array, widths: Array, costs: Array
    ) -> tuple[Array, Array] | None:
        """Return the positions of the best course's n + 1 joints and its n pieces, or None.

        `pieces`, `widths` and `costs` are those of the offers, as (positions, offers).
        """
        # Each offer becomes several, one for each stretch.
        stretched = np.maximum(np.rint(widths[..., None] * (1 + STRETCHES)), 1)
        costs = costs[..., None] + misfit(stretched, widths[..., None])
        costs = costs.reshape(self.positions, -1)
        widths = stretched.astype(np.int32).reshape(self.positions, -1)
        pieces = pieces.repeat(len(STRETCHES), axis=1).astype(np.int32)

        chains = [
            cheapest_course(joint_costs, widths, costs, pieces, REPEAT_COSTS, start, self.wraps)
            for start in self._starts(joint_costs)
        ]
        cost, joints, taken = min(
            chains, key=lambda chain: chain[0] + self._wrap_repeat_cost(pieces, *chain[1:])
        )
        # In a course that wraps, a single piece would have to meet itself.
        if not math.isfinite(cost) or (self.wraps and len(joints) < 3):
            return None
        return joints, pieces[joints[:-1] % self.positions, taken]

    def _starts(self, joint_costs: Array) -> Array:
        """Return the positions to try for the first joint: cheap ones near the beginning."""
        costs = joint_costs[: math.ceil(START_RANGE * self.bond.median_width / self.step)]
        noise = random_floats(costs.shape, self.seed, START_STREAM, len(self.laid_joints))
        starts = np.argsort(costs + BOND_COSTS[0] * noise, kind="stable")
        if not self.wraps:
            # The first joint must lie in the overhang, or the result's edge would be left bare.
            starts = starts[starts * self.step <= self.bond.median_width]
        return starts[:STARTS_TRIED]

    def _wrap_repeat_cost(self, pieces: Array, joints: Array, taken: Array) -> float:
        """Return a chain's cost for pieces that recur within three places, across the wrap.

        `cheapest_course` only sees repeats between the beginning and the end.
        """
        if not self.wraps or not len(taken):
            return 0
        laid = pieces[joints[:-1] % self.positions, taken]
        return sum(
            REPEAT_COSTS[apart - 1] * np.count_nonzero(laid[:apart] == laid[-apart:])
            for apart in range(1, min(len(laid), 4))
        )


def _weighted_indices(weights: Array, draws: Array) -> Array:
    """Turn uniform `draws` from 0 to 1 into indices, each as likely as its weight."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, draws * totals[-1])
