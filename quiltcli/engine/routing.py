"""Fitting a route to one side of the result, with a stretch of the sample if that is allowed."""

import math
from typing import NamedTuple

import numpy as np

from quiltcli.engine.routes import Lines, RouteFinder
from quiltcli.raster.arrays import Array
from quiltcli.study.findings import Study
from quiltcli.study.turned_down import TurnedDown

# As shares of the result's side:
DRIFT = 0.005  # the misfit that the seams take up unseen
MOST_STRETCH = 0.12  # under --fit, and in the sizes that a note offers

WORTH_A_NOTE = 250  # of a route's cost, which another size would save
MOST_LINES = 1024  # of the long edges; if there are more, only every nth is compared
MOST_PASSES = 8  # through the sample; a longer side gets one closed route several times


class Routing(NamedTuple):
    """How one side of the result leads through the sample."""

    lines: Array  # for the middle of each of the result's lines: where it is in the sample
    scale: float = 1  # the sample's pixels to one of the result's
    better_side: int | None = None  # a side that would keep the rhythm, if this one does not


def route_side(
    study: Study, profile: Array, axis: int, side: int, *, wraps: bool, fit: bool
) -> Routing | TurnedDown:
    """Return the routing of a result's `side` along an axis, whose lines have this `profile`."""
    own = study.sample.atlas.shapes[0][axis]
    tiles = study.repeats[axis]
    banded = study.bands[axis].found
    if _is_plain_repeat(side, own, wraps, tiles, banded):
        return Routing(np.arange(side) % own + 0.5)

    edges = study.long_edges.swapaxes(0, axis)
    edges = edges[:: math.ceil(len(edges) / MOST_LINES)]
    pixels_a_line = own / len(edges)
    profile = profile[np.arange(len(edges)) * own // len(edges)]
    repeats = math.ceil(side / own / MOST_PASSES)
    if banded and wraps and not tiles:
        repeats = max(round(side / own), 1)  # it is to be repeated anyway, so bands keep their size
    wanted = side / repeats / pixels_a_line
    closed = wraps or repeats > 1
    longest = math.ceil(wanted * (1 + MOST_STRETCH)) + 1
    finder = RouteFinder(Lines(edges, profile, tiles, banded), longest, closed=closed)

    leeway = MOST_STRETCH if fit and wraps else DRIFT
    length = finder.best_length(wanted, leeway)
    route = finder.route(length) if length else None
    if route is None:
        return TurnedDown("no way through its rows has the result's length")
    steps = (np.arange(side) + 0.5) * (length * repeats / side) % length
    lines = (route.lines[steps.astype(int)] + steps % 1) * pixels_a_line
    scale = length / wanted
    if fit and wraps and abs(length - wanted) > max(DRIFT * wanted, 0.5):
        return Routing(lines, scale)

    better = finder.best_length(wanted, MOST_STRETCH)
    other = finder.route(better)
    if wraps and other and route.cost - other.cost > WORTH_A_NOTE:
        return Routing(lines, better_side=round(better * repeats * pixels_a_line))
    return Routing(lines)


def _is_plain_repeat(side: int, own: int, wraps: bool, tiles: bool, banded: bool) -> bool:
    """Whether the sample's `own` side, laid end to end, is already the right route."""
    if wraps:
        return (tiles or banded) and side % own == 0
    return tiles or (side == own if banded else side <= own)
