"""Detects a thin frame round a sample, as a screenshot, a scan or a careless crop leaves one."""

from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array

WIDEST_FRAME = 4  # pixels, or in a large picture:
WIDEST_FRAME_SHARE = 0.01  # of the side
SMALLEST_SIDE = 32  # pixels: a smaller tile's outline is drawn on purpose
PIXELS_PER_LINE = 48  # that are looked at
LEAST_STEP = 24  # 8-bit levels, in any one channel, from the frame to the picture
OVER_INNER_STEPS = 3  # times the largest such step inside, which a joint would have


class Frame(NamedTuple):
    """Lines along a picture's edges that are like no line inside it."""

    width: int  # pixels, where it is widest
    sides: tuple[str, ...]  # among "top", "bottom", "left" and "right"


def find_frame(features: Array, usable: Array | None = None) -> Frame | None:
    """Return the frame of an 8-bit picture, if it has one that is not masked out."""
    if min(features.shape[:2]) < SMALLEST_SIDE:
        return None
    widths = {}
    for axis, names in enumerate((("top", "bottom"), ("left", "right"))):
        lines = features.swapaxes(0, axis)
        margin = max(WIDEST_FRAME, round(WIDEST_FRAME_SHARE * (len(lines) - 1)))
        inwards_steps = _line_steps(lines[: margin + 1]), _line_steps(lines[-margin - 1 :])[::-1]
        if np.max(inwards_steps) < LEAST_STEP:
            continue  # as in nearly every picture, whose inside then need not be measured
        least = max(LEAST_STEP, OVER_INNER_STEPS * _line_steps(lines[margin:-margin]).max())
        for name, edge, inwards in zip(names, (0, -1), inwards_steps):
            large = np.flatnonzero(inwards >= least)
            if len(large) and (usable is None or usable.take(edge, axis).any()):
                widths[name] = int(large[-1]) + 1
    return Frame(max(widths.values()), tuple(widths)) if widths else None


def _line_steps(image: Array) -> Array:
    """Return how far most of each row differs from the next, in the channel that differs most."""
    some = image[:, :: 1 + image.shape[1] // PIXELS_PER_LINE].astype(np.int16)
    differences = np.sort(np.diff(some, axis=0), axis=1)
    return abs(differences[:, some.shape[1] // 2]).max(axis=1)
