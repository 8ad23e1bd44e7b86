"""Boards change places, and slide along their length.

That moves whole strips of the plain repeat. Each board is also divided into a few lengths, which
are exchanged as cells are, so that it does not show the same knots in every repeat.

Rows and columns here are those of level boards. For upright ones they have changed places.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from quiltcli.engine.canvas import EMPTY, KNOWN, LOCKED
from quiltcli.engine.seams._kernels import squared_error, watershed
from quiltcli.exchange.block import Block
from quiltcli.exchange.dealing import Dealt
from quiltcli.exchange.plan import Paste, plain_pastes
from quiltcli.raster.arrays import Array, Pair, window
from quiltcli.raster.randomness import random_floats
from quiltcli.study.slabs.boards import Boards

LENGTHS = 4  # into which each board of the block is divided
LABEL_COLUMNS = 64
ORDERS = 24  # that are tried for the boards of each repeat
SLIDES = 12  # that are tried for each board
LEAST_SLIDE = 0.12  # of the block's length: how far a board lies from where it did one repeat back
ORDER_STREAM = 22  # keys the random numbers
SLIDE_STREAM = 23


class Strip(NamedTuple):
    """One board in the result."""

    board: int
    top: int  # the row of the joint above it
    slide: int  # columns


class Deck:
    """A block's boards, which it lays anew in every repeat."""

    def __init__(self, block: Block, boards: Boards, may_slide: bool) -> None:
        """Boards that may not slide keep their lines of nails."""
        self.axis = boards.axis
        self.across = block.repeats[boards.axis]
        self.along = block.repeats[1 - boards.axis]
        self.features = np.ascontiguousarray(block.features.swapaxes(0, boards.axis))
        own = block.original.atlas.shapes[0][boards.axis]
        self.joints = boards.joints * self.across.side // own
        self.widths = np.diff(self.joints, append=self.joints[0] + self.across.side)
        self.reach = max(min(boards.reach, int(self.widths.min()) // 3), 1)
        self.alike = boards.alike
        self.may_slide = may_slide

    @property
    def labels(self) -> Array:
        """A picture of the lengths of the boards, as regions. Their ends do not line up."""
        rows = np.arange(self.across.side)
        board = (np.searchsorted(self.joints, rows, "right")[:, None] - 1) % len(self.joints)
        shifted = (np.arange(LABEL_COLUMNS) + 7 * board) % LABEL_COLUMNS
        labels = board * LENGTHS + shifted * LENGTHS // LABEL_COLUMNS
        return labels.swapaxes(0, self.axis)

    @property
    def widest(self) -> int:
        """The most rows that a strip covers."""
        return int(self.widths.max()) + 2 * self.reach

    def lay(self, seed: int) -> list[Strip]:
        """Return the strips of all repeats, from the top down."""
        strips: list[Strip] = []
        orders: list[Array] = []
        for repeat in range(self.across.number):
            orders.append(self._order(orders, seed))
            top = self.across.start(repeat) + int(self.joints[0])
            for board in orders[-1].tolist():
                strips.append(Strip(board, top, self._slide(board, strips, seed)))
                top += int(self.widths[board])
        return strips

    def moved(self, strips: list[Strip], dealt: Dealt, paste: Paste) -> Paste:
        """Return the paste of a length of a board, moved to where that board now lies."""
        board = dealt.region.label // LENGTHS
        of_repeat = strips[dealt.repeat[self.axis] * len(self.joints) :]
        strip = next(each for each in of_repeat if each.board == board)
        corner = strip.top, paste.corner[1 - self.axis] + strip.slide
        return paste._replace(corner=corner[::-1] if self.axis else corner)

    def pastes(self, strips: list[Strip], patch: Pair) -> Iterator[Paste]:
        """Yield the plain strips, each cut from the next within their joint."""
        patch = (patch[1], patch[0]) if self.axis else patch
        cuts = [self._cut(strips[number - 1], strip) for number, strip in enumerate(strips)]
        for strip, above, below in zip(strips, cuts, cuts[1:] + cuts[:1]):
            rows = np.arange(-self.reach, self.widths[strip.board] + self.reach)
            mask = np.ones((len(rows), self.along.length), bool)
            mask[: len(above)] = above
            mask[-len(below) :] &= ~below
            for part in plain_pastes(self.joints[strip.board] + rows, self._columns(strip), patch):
                corner = strip.top - self.reach + part.corner[0], part.corner[1]
                shown = mask[window(part.corner, part.mask.shape)]
                if self.axis:
                    yield Paste(corner[::-1], shown.T, part.position[::-1])
                else:
                    yield Paste(corner, shown, part.position)

    def _order(self, earlier: list[Array], seed: int) -> Array:
        """Return the boards of the next repeat, in an order that is unlike its neighbours'."""
        count = len(self.joints)
        neighbours = earlier[-1:] or [np.arange(count)]
        if len(earlier) == self.across.number - 1:
            neighbours += earlier[:1]
        draws = random_floats((ORDERS, 2 * count, 2), seed, ORDER_STREAM, len(earlier))
        orders = [self._swapped(pairs) for pairs in (draws * count).astype(np.int64).tolist()]
        return min(orders, key=lambda order: sum(_echoes(order, other) for other in neighbours))

    def _swapped(self, pairs: list[list[int]]) -> Array:
        """Return the boards after each pair of places has been swapped, if both boards suit."""
        order = list(range(len(self.joints)))
        for first, second in pairs:
            if self.alike[first, order[second]] and self.alike[second, order[first]]:
                order[first], order[second] = order[second], order[first]
        return np.array(order)

    def _slide(self, board: int, earlier: list[Strip], seed: int) -> int:
        """Return a slide at which a board's joint runs as that of the one above it does."""
        if not self.may_slide:
            return 0
        side = self.along.side
        last = next((each.slide for each in reversed(earlier) if each.board == board), 0)
        shares = random_floats((SLIDES,), seed, SLIDE_STREAM, len(earlier))
        slides = (last + side * (LEAST_SLIDE + (1 - 2 * LEAST_SLIDE) * shares)).astype(int) % side
        tried = [Strip(board, 0, slide) for slide in slides.tolist()]
        if not earlier:
            return tried[0].slide
        some = np.s_[: side : side // 128 + 1]
        return min(tried, key=lambda each: self._errors(earlier[-1], each, some).sum()).slide

    def _columns(self, strip: Strip) -> Array:
        """Return the block's column at each of a strip's."""
        return np.roll(self.along.lines, strip.slide)

    def _errors(self, upper: Strip, lower: Strip, columns: slice) -> Array:
        """Return the squared difference of two strips, in some columns of the joint between."""
        joints = self.joints[upper.board] + self.widths[upper.board], self.joints[lower.board]
        sides = []
        for strip, joint in zip((upper, lower), joints):
            rows = self.features.take(joint + np.arange(-self.reach, self.reach), 0, mode="wrap")
            sides.append(rows.take(self._columns(strip)[columns], axis=1))
        return squared_error(*sides)

    def _cut(self, upper: Strip, lower: Strip) -> Array:
        """Return where the lower of two strips shows, within `reach` of their joint."""
        # A column is added at each end, since the cut takes its first and last for the upper's.
        errors = np.pad(self._errors(upper, lower, np.s_[:]), ((0, 0), (self.reach, self.reach)))
        state = np.full(errors.shape, KNOWN, np.uint8)
        state[0] = LOCKED
        state[-1] = EMPTY
        state[self.reach :, [0, -1]] = EMPTY
        return watershed(errors, state)[:, self.reach : -self.reach]


def _echoes(order: Array, other: Array) -> int:
    """Return how alike two orders are: in boards at one place, and in boards that follow."""
    follows = np.empty(len(other), np.int64)
    follows[other] = np.roll(other, -1)
    return int(2 * (order == other).sum() + (follows[order] == np.roll(order, -1)).sum())
