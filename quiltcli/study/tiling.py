"""Whether a sample already tiles: its wrap is compared with the places inside that are like it."""

import math
from collections.abc import Sequence

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.sample.edges import steps_onto

LIKE_ANY_OTHER = 1.3  # the step at the wrap over that at such places
MOST = 2.6  # of the same, however rough the inside is: a plain crop has 2 and more
RELATED = 0.3  # of the way from such a step to that between unrelated lines: a blemish, no break
VETO = 1.3
BLOCK = 8  # JPEG's, whose edges have steps of their own
MOST_EDGES, MOST_LINES, LIKE_JOINTS = 24, 512, 16  # that are looked at
FLOOR = 0.15  # levels: rounding makes such steps in the smoothest map
ODD = 1.5  # a joint's mean tone is so many times further from the usual one than most pixels are
JOINT = 0.65  # of each other's depth and width; a crop may show only half a joint
BESIDE = np.array([-3, -2, -1, 1, 2, 3])
FIRST = np.array([0])


def break_at_wrap(maps: Sequence[Array], axis: int) -> float:
    """The step at the wrap over the most that is no break: the geometric mean of integer maps.

    The first one can also break it alone, since flat maps join anywhere.
    """
    for thorough in (False, True):
        sizes = [_break(each.swapaxes(0, axis), thorough) for each in maps]
        found = [size for size in sizes if size is not None]
        mean = math.prod(found) ** (1 / len(found)) if found else 0
        if (size := round(max(mean, (sizes[0] or 0) / VETO), 3)) <= 1:
            break
    return size


def _break(view: Array, thorough: bool) -> float | None:
    """None for a map that is flat there, and so has no say."""
    side = len(view)
    if min(view.shape[:2]) < BLOCK:
        return math.inf
    own, plain = _steps(view, FIRST)[0], _steps(view, BESIDE).mean(axis=0)
    if max(*own, *plain) <= FLOOR:
        return None
    edges = np.arange(BLOCK, side - 3, BLOCK * (1 + side // (BLOCK * MOST_EDGES)))
    usual = plain
    if side % BLOCK == 0 and len(edges) > 3:
        around = _steps(view, (edges[:, None] + BESIDE).ravel()).mean(axis=0)
        usual = plain * np.maximum(_steps(view, edges).mean(axis=0) / around, 1)
    unrelated = _steps(view, np.arange(1, 8) * side // 8, FIRST).min(axis=0)
    allowed = np.clip(usual + RELATED * (unrelated - usual), LIKE_ANY_OTHER * usual, MOST * usual)
    if thorough and (own > allowed).any() and len(joints := _joints_like_wrap(view)):
        allowed = np.maximum(allowed, LIKE_ANY_OTHER * _steps(view, joints).max(axis=0))
    if thorough and (own > allowed).any() and (own < MOST * plain).all() and side > 2 * BLOCK:
        # A wrap that was quilted is one more line, and no worse than the worst of them.
        steps = _steps(view, np.arange(1, min(side, MOST_LINES)))
        inner = np.arange(3, len(steps) - 3)
        ratios = steps[inner] / steps[inner[:, None] + BESIDE].mean(axis=1)
        worst = ratios.max(axis=0, where=ratios < MOST, initial=0)  # beyond that they are joints
        allowed = np.maximum(allowed, plain * worst)
    return float((own / allowed).max())


def _steps(view: Array, lines: Array, others: Array | None = None) -> Array:
    return steps_onto(view, lines, others) / view[0].size + FLOOR


def _joints_like_wrap(view: Array) -> Array:
    """If an edge runs along a joint: the lines with a joint on that side, and the likest step."""
    some = view[:, :: 1 + view.shape[1] // 64].astype(np.int32)
    some -= np.median(some[:: 1 + len(some) // 64], axis=(0, 1)).astype(np.int32)
    tones, contrast = some.sum(axis=1, dtype=np.int64), np.median(abs(some).sum(axis=(1, 2)))
    oddness, slopes = abs(tones).sum(axis=1), (tones - np.roll(tones, 1, axis=0)).sum(axis=1)
    lines, found = np.arange(4, len(tones) - 3), np.zeros(max(len(tones) - 7, 0), bool)
    for edge in (0, -1):
        if oddness[edge] > ODD * contrast:
            depths = (tones * np.sign(tones[edge])).sum(axis=1)
            depths *= 3 * depths > oddness[edge]
            widths = depths[np.append(lines, 0)[:, None] + np.arange(-3, 4) + edge].sum(axis=1)
            deep = depths[lines + edge] > JOINT * oddness[edge]
            found |= deep & (JOINT * widths[:-1] < widths[-1])
    lines = lines[found]
    return lines[np.argsort(abs(slopes[lines] - slopes[0]), kind="stable")[:LIKE_JOINTS]]
