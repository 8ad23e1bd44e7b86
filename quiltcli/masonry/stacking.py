"""Stacking new courses until they cover a side of the result, for stones and for slabs alike.

Each new course takes one of the sample's as its *model*, and has that one's height.
"""

import math
from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.raster.randomness import random_bits, random_floats
from quiltcli.study.turned_down import TurnedDown

MOST_STRETCH = 0.12  # of every piece, that closes a whole number of the bond's periods at the wrap
MOST_ROUGH_STRETCH = 0.2  # of rough stones, that closes any number of courses

# Keys of the random numbers:
SHUFFLE_STREAM = 1
TOP_STREAM = 2  # how much of the first course is cut off
FIRST_STREAM = 7


class Stack(NamedTuple):
    """The n courses of a result."""

    models: Array  # (n,): the sample's course that each is like
    lines: Array  # (n + 1,): the rows of their bed joints


def stack_courses(
    heights: Array, period: int, side: int, wraps: bool, seed: int, *, rough: bool = False
) -> Stack | TurnedDown:
    """Return courses of the sample's `heights` that cover a side, in a bond of some `period`.

    Slabs keep the sample's order and whole periods. `rough` stones are shuffled by periods, and
    break their bond at a wrap if nothing else fits.
    """
    more_than_enough = math.ceil(side / heights.min()) + 2 * period + 2
    if rough and len(heights) % period == 0:
        orders = [_shuffled(len(heights), period, more_than_enough, seed)]
    else:
        first = random_bits(seed, FIRST_STREAM) % len(heights)
        starts = first + np.arange(len(heights) if wraps else 1)
        orders = list(np.add.outer(starts, np.arange(more_than_enough)) % len(heights))
    stacks = [Stack(models, np.append(0, np.cumsum(heights[models]))) for models in orders]
    if not wraps:
        return _cropped(stacks[0], side, seed)

    closings = [_closed(stack, period, side, rough) for stack in stacks]
    # Rounded, so that the seed decides between orders that do about as well.
    stretch, (models, lines) = min(closings, key=lambda each: round(each[0], 2))
    if stretch > (MOST_ROUGH_STRETCH if rough else MOST_STRETCH) or len(models) < 2:
        return TurnedDown("no whole number of their courses fits the result")
    return Stack(models, lines * side / lines[-1])


def _shuffled(available: int, period: int, count: int, seed: int) -> Array:
    """Return `count` models, with their periods in a new order each time round.

    Otherwise a stone that suits one course would recur at even distances.
    """
    draws = random_floats((count, available // period), seed, SHUFFLE_STREAM)
    periods = np.argsort(draws, kind="stable")
    return (periods[..., None] * period + np.arange(period)).ravel()[:count]


def _cropped(stack: Stack, side: int, seed: int) -> Stack:
    """Return the courses that show in a side that begins somewhere within the first."""
    lines = stack.lines - stack.lines[1] * random_floats((), seed, TOP_STREAM)
    count = int(np.searchsorted(lines, side))
    return Stack(stack.models[:count], lines[: count + 1])


def _closed(stack: Stack, period: int, side: int, rough: bool) -> tuple[float, Stack]:
    """Return the least stretch that fits the first courses of a stack to a side, and those."""
    stretches = abs(side / stack.lines[1:] - 1)
    allowed = np.arange(1, len(stretches) + 1) % period == 0
    if rough and stretches[allowed].min() >= MOST_STRETCH:
        allowed[:] = True
    count = 1 + int(np.where(allowed, stretches, np.inf).argmin())
    return float(stretches[count - 1]), Stack(stack.models[:count], stack.lines[: count + 1])
