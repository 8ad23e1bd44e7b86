"""The order in a sample's courses: their heights, and how the joints of one follow the others'."""

from typing import NamedTuple

import numpy as np

from quiltcli.masonry.stock import Stock, misfit
from quiltcli.raster.arrays import Array, Wrap

MOST_APART = 4  # courses that still have a say
REACH = 2.0  # usual widths to each side
BLUR = 0.09  # of the usual width: how exactly a mason places a joint
PLUMB = 2.4  # times as often as by chance: joints that lie above each other so often are meant to
SUITS, ENOUGH = 0.015, 9  # the misfit of a piece that suits a height; so many keep doubles apart
ALTERNATE = 0.03  # the misfit of two courses' usual widths, if one is of headers


class Bond(NamedTuple):
    """In the sample's pixels."""

    heights: Array  # of its whole courses, in order
    widths: list[Array]  # of the whole pieces in each
    width: float  # the usual one
    step: float  # the unit of `liking`, and of the places that a joint may have
    liking: Array  # (courses apart - 1, offsets): above 0 for where joints lie more than by chance
    period: int  # in courses

    @classmethod
    def of(cls, stock: Stock) -> "Bond | None":
        pieces, courses = stock.pieces, stock.pieces.courses
        if not courses:
            return None
        flip = slice(None, None, -1 if pieces.upright else 1)
        shapes, (down, across) = (
            pieces.shapes.transposed() if pieces.upright else pieces.shapes,
            stock.scale[flip],
        )
        course, laid = courses.of(shapes.middle), courses.holding(shapes) & pieces.whole
        x, widths = (shapes.middle[:, 1] + 0.5) * across, shapes.sides[:, 1] * across
        members = [np.flatnonzero(laid & (course == k)) for k in range(len(courses.heights))]
        members = [each[np.argsort(x[each], kind="stable")] for each in members]
        kept = [k for k, each in enumerate(members) if len(each)]
        if len(kept) < 2:
            return None
        width, side = float(np.median(widths[laid])), courses.shape[1] * across
        step = max(min(width / 24, np.quantile(widths[laid], 0.1) / 8), 1.0)
        joints = [
            np.append(x[each] - widths[each] / 2, x[each] + widths[each] / 2) for each in members
        ]
        likeness = _likeness(
            joints, side, width, step, pieces.wrap[::-1] if pieces.upright else pieces.wrap
        )
        usual = np.array([np.median(widths[members[k]]) for k in kept])
        next_to, beyond = (misfit(usual[n:], usual[:-n]).sum() / len(usual) for n in (1, 2))
        plumb = np.flatnonzero(likeness[:, likeness.shape[1] // 2] > PLUMB)
        period = (
            2 if next_to > max(ALTERNATE, 2 * beyond) else int(plumb[0]) + 1 if len(plumb) else 1
        )
        if not courses.wraps and len(kept) >= period:
            kept = kept[: len(kept) // period * period]
        # With few pieces of a course's height, all must be able to serve in it.
        heights, mean = courses.heights[kept], courses.heights[course[laid]].mean()
        suited = (misfit(heights[:, None], courses.heights[course[laid]]) < SUITS).sum(axis=1)
        heights = mean + (heights - mean) * np.minimum(np.square(suited / ENOUGH), 1)
        nearness = 1 - np.linspace(-1, 1, likeness.shape[1]) ** 2
        liking = (np.sqrt(likeness) - np.sqrt(likeness).mean(axis=1, keepdims=True)) * nearness
        return cls(
            heights * down,
            [widths[members[k]] for k in kept],
            width,
            step,
            liking,
            period,
        )


def _likeness(joints: list[Array], side: float, width: float, step: float, wrap: Wrap) -> Array:
    """How often joints lie at each offset from those so many courses above, where 1 is chance."""
    reach, blur = round(REACH * width / step), max(round(BLUR * width / step), 1)
    offsets, bell = np.arange(-reach, reach + 1), blur + 1 - abs(np.arange(-blur, blur + 1))
    found = np.ones((MOST_APART, len(offsets)))
    for apart, row in enumerate(found[: len(joints) - 1], 1):
        lower = range(0 if wrap[0] else apart, len(joints))
        gaps = np.concatenate(
            [np.subtract.outer(joints[k], joints[k - apart]).ravel() for k in lower]
        )
        gaps = np.concatenate([gaps - side, gaps, gaps + side]) if wrap[1] else gaps
        bins = np.rint(gaps / step).astype(int) + reach + blur
        counts = np.bincount(
            bins[(bins >= 0) & (bins <= 2 * (reach + blur))], minlength=2 * (reach + blur) + 1
        )
        # A crop has fewer pairs that are far apart.
        often = np.convolve(counts, bell, "valid") / (
            1 if wrap[1] else np.maximum(1 - abs(offsets) * step / side, 0.3)
        )
        row[:] = often / often.mean() if often.any() else 1
    return found
