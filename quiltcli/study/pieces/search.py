"""Looking for pieces in one ground after another, and knowing when to be sure."""

import math
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from quiltcli.raster.arrays import Wrap, dilate
from quiltcli.raster.resize import resize_nearest
from quiltcli.sample.prepared import Sample
from quiltcli.study.pieces import Pieces
from quiltcli.study.pieces.finder import Trial, mended, try_ground
from quiltcli.study.pieces.joint_cues import Depth, of_colour, of_relief, together
from quiltcli.study.turned_down import TurnedDown

SURVEYED_SIDE = 640  # at most
CLEAR = 0.93  # of the area in pieces beyond doubt: no other ground will do better
SURE, SURE_OF_COLOUR = 0.8, 0.92  # rock, bark and snow stay under 0.65; colour can deceive
LIKELY = 0.62  # enough if pieces were asked for
HOPELESS = 0.35  # in the relief: no other ground is tried unasked
LEAST_PIECES = 6
ODD, MOST_ODD = 1.12, 0.4  # times the range of the others' sides; the share of the wrap in such
LEAST_SIDE = 48


def find_pieces(sample: Sample, wrap: Wrap, asked: bool) -> Pieces | TurnedDown:
    own = sample.atlas.shapes[0]
    if min(own) < LEAST_SIDE:
        return TurnedDown("it is too small")
    factor = math.ceil(math.sqrt(own[0] * own[1]) / SURVEYED_SIDE)
    shape = max(own[0] // factor, 1), max(own[1] // factor, 1)
    seen = None
    if sample.usable is not None:
        seen = ~resize_nearest(dilate(~sample.usable, (factor, factor), wrap), shape)
    attempt = partial(try_ground, wrap=wrap, seen=seen)
    best, least = _best(map(attempt, of_relief(sample, shape, wrap, asked)), asked), SURE
    if best is None and sample.relief and not asked:
        return TurnedDown("its relief is smooth")
    if best is None or (asked and best.share < SURE):
        coloured = _of_colour(attempt, of_colour(sample, shape, wrap))
        best, least = best if best and best.share > coloured.share else coloured, SURE_OF_COLOUR
    if best.share < (least := LIKELY if asked else least):
        return TurnedDown(
            f"only {best.share:.0%} of it has clear joints all round, and {least:.0%} is needed"
        )
    pieces = mended(best, seen)
    if (closing := _closing(pieces)) != wrap:
        return find_pieces(sample, closing, asked)
    if (count := np.count_nonzero(pieces.whole)) < LEAST_PIECES:
        return TurnedDown(f"it has {count} whole pieces, not {LEAST_PIECES}")
    return pieces


def _closing(pieces: Pieces) -> Wrap:
    """The wraps whose pieces are as large as the others. A crop's edges may join by chance."""
    found, (area, sides) = list(pieces.wrap), (pieces.shapes.area, pieces.shapes.sides)
    for axis in np.flatnonzero(found):
        outer = np.bincount(pieces.labels.take([0, -1], axis).ravel(), minlength=len(area))
        if len(inner := sides[(outer == 0) & pieces.whole, axis]) >= LEAST_PIECES:
            odd = (sides[:, axis] < inner.min() / ODD) | (sides[:, axis] > inner.max() * ODD)
            found[axis] = bool(outer[odd].sum() < MOST_ODD * outer.sum())
    return found[0], found[1]


def _best(trials: Iterable[Trial], patient: bool = True) -> Trial | None:
    best = None
    for trial in trials:
        best = trial if best is None or trial.share > best.share else best
        if best.share > CLEAR or not (patient or best.share > HOPELESS):
            break
    return best


def _of_colour(attempt: Callable[[Depth], Trial], depths: list[Depth]) -> Trial:
    """Each sign of a joint alone, and then the best few together."""
    ranked = sorted(((attempt(depth), depth) for depth in depths), key=lambda each: -each[0].share)
    sums = (attempt(partial(together, [depth for _, depth in ranked[:n]])) for n in (2, 3))
    return max(ranked[0][0], *sums, key=lambda trial: trial.share)
