"""Evening the broad tone that all blocks of an endless tile share.

No shuffle can move that tone, so from afar it would show as a grid.
"""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from quiltcli.maps.meaning import Meaning
from quiltcli.plans.plan import Endless
from quiltcli.raster.arrays import Array, shape_of, window
from quiltcli.raster.planes import blurred, resized
from quiltcli.rendering.levelling import Channels, add_field

SIDE = 144  # pixels of a block, in which its tone is worked out
BROAD_BLUR = 28  # of those: the width of the blur that leaves the broad tone
# Of a colour's finer shared marks, so much is faded. Taking all, by a narrower blur, would leave
# a halo around every stone.
FADED = 0.55
MARKS_BLUR = 4
MOST_GAIN = 2  # by which a colour may be brightened or darkened
BOTH_WAYS = True, True


def is_evened(endless: Endless, meaning: Meaning) -> bool:
    """Whether levelling evens the broad tone of a map."""
    if meaning.height:
        return endless.evens_height
    return endless.evens_colour and meaning.colour and not (meaning.scalar or meaning.weights)


def even_tone(tile: Array, count: int, channels: Channels, meaning: Meaning) -> None:
    """Even a tile of `count` blocks a side in place, and every block alike.

    A height is moved. A colour is multiplied, so that black stays black.
    """
    has_alpha = tile.shape[2] in (2, 4)
    for channel in channels.levelled:
        if has_alpha and channel == tile.shape[2] - 1:
            continue
        blocks = list(blocks_of(tile[..., channel], count))
        shared = mean_plane([small_tone(block) for block in blocks])
        change = _change(shared, meaning)
        change = resized(change, shape_of(blocks[0]), BOTH_WAYS)
        for block in blocks:
            field = change if meaning.height else change * _finite(block)
            add_field(block, field, channels.limits[channel])


def blocks_of(plane: Array, count: int) -> Iterator[Array]:
    """Yield a view of each of a tile's blocks, in reading order."""
    height, width = plane.shape[0] // count, plane.shape[1] // count
    for row, column in np.ndindex(count, count):
        yield plane[window((row * height, column * width), (height, width))]


def small_tone(block: Array) -> Array:
    """Return one channel of a block at the size SIDE."""
    return resized(_finite(block), (SIDE, SIDE), BOTH_WAYS)


def mean_of(plane: Array) -> float:
    """Return a plane's mean, from a sum in a fixed order."""
    return float(np.cumsum(plane, dtype=np.float64)[-1]) / plane.size


def mean_plane(planes: Sequence[Array] | Array) -> Array:
    """Return the mean of some planes, which are added in turn."""
    return functools.reduce(np.add, planes) / np.float32(len(planes))


def _change(shared: Array, meaning: Meaning) -> Array:
    """Return what evens a `shared` tone: an amount for a height, and a share for a colour."""
    broad = blurred(shared, BROAD_BLUR, BOTH_WAYS)
    mean = np.float32(mean_of(broad))
    if meaning.height:
        return mean - broad
    if mean <= 0:
        return np.zeros_like(broad)
    broad += np.float32(FADED) * (blurred(shared, MARKS_BLUR, BOTH_WAYS) - broad)
    return mean / broad.clip(mean / MOST_GAIN, mean * MOST_GAIN) - 1


def _finite(block: Array) -> Array:
    """Return a plane as float32, with the mean of the others in place of NaN and infinity."""
    with np.errstate(over="ignore"):
        plane = block.astype(np.float32)
    if block.dtype.kind == "f" and not (is_finite := np.isfinite(plane)).all():
        plane[~is_finite] = mean_of(plane[is_finite]) if is_finite.any() else 0
    return plane
