"""What a map's pixels tell of its meaning, where its name does not."""

import math

import numpy as np

from quiltcli.maps.names import IN_ALPHA
from quiltcli.maps.normals import looks_normal
from quiltcli.options import MapRole
from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import full_scale

SURVEYED_PIXELS = 60_000  # about the most that are read
HUGE = 1e30  # floats are cut to this, since a void can be the least that its type holds
MAX_CODES = 16  # the most distinct values in a channel of labels
MIN_CODE_GAP = 4  # 8-bit levels: on average, those are further apart than this
GREY_TOLERANCE = 8  # 8-bit levels between the channels, on average, that JPEG leaves in a grey map
SUM_TOLERANCE = 2.5  # 8-bit levels by which blend weights may miss white in their sum

# For telling the digits of a number.
DIGIT_ROWS = 48  # the most that are read
DIGIT_RANGE = 240  # levels that a lower digit spans, at least
MIN_CARRIES = 20  # places where the digit above changes by one
MIN_FALL = 48  # levels that the lower digit then goes back: 256 on gentle ground, 0 in a picture
NOISE_STEP = 60  # levels from pixel to pixel, on average: 85 in pure noise


def surveyed_levels(image: Array) -> Array:
    """Return evenly spread pixels as finite float32 (n, channels), on the scale of 8-bit levels."""
    stride = 1 + math.isqrt(image[..., 0].size // SURVEYED_PIXELS)
    values = image[::stride, ::stride].reshape(-1, image.shape[2])
    if image.dtype.kind == "f":
        values = np.nan_to_num(values.astype(np.float64), posinf=0, neginf=0).clip(-HUGE, HUGE)
    return values.astype(np.float32) * np.float32(255 / full_scale(image.dtype))


def coded_channels(image: Array) -> tuple[int, ...]:
    """Return the channels that hold labels and not amounts: a few values, set well apart."""
    coded = []
    for channel, values in enumerate(surveyed_levels(image).T):
        gaps = np.diff(np.sort(values))
        gaps = gaps[gaps > 0]
        if 0 < len(gaps) < MAX_CODES and gaps.mean() > MIN_CODE_GAP:
            coded.append(channel)
    return tuple(coded)


def weight_channels(image: Array) -> int:
    """Return how many of the first channels are blend weights, as in a splat map; or 0.

    Weights are three or more channels that sum to white everywhere, and of which the first varies.
    """
    first_row = surveyed_levels(image[:1])  # which is enough to rule out nearly every picture
    for count in range(image.shape[2], 2, -1):
        if abs(first_row[:, :count].sum(axis=1) - 255).max() > SUM_TOLERANCE:
            continue
        values = surveyed_levels(image)
        sums_to_white = abs(values[:, :count].sum(axis=1) - 255).max() <= SUM_TOLERANCE
        if sums_to_white and np.ptp(values[:, 0]) > SUM_TOLERANCE:
            return count
    return 0


def two_valued_channels(image: Array) -> tuple[int, ...]:
    """Return the channels that hold just two values, set well apart, as a hard mask does."""
    found = []
    for channel, values in enumerate(surveyed_levels(image).T):
        low = values.min()
        high = values.max()
        if high - low > MIN_CODE_GAP and ((values == low) | (values == high)).all():
            found.append(channel)
    return tuple(found)


def digit_channels(image: Array, is_height: bool) -> int:
    """Return how many of the first channels are digits of one number, as in terrain tiles; or 0.

    A lower digit runs through its whole range, and falls back when the one above it goes up by one.
    On steep ground it is mere noise, which tells only in a map that `is_height`.
    """
    if image.dtype != np.uint8 or image.shape[2] < 3 or image.shape[1] < 2:
        return 0
    rows = image[:: 1 + len(image) // DIGIT_ROWS, :, :3].astype(np.int16)
    steps = np.diff(rows, axis=1)
    for low in (1, 2):
        high_steps = steps[..., low - 1]
        low_steps = steps[..., low]
        carries = abs(high_steps) == 1
        if np.ptp(rows[..., low]) < DIGIT_RANGE or np.count_nonzero(carries) < MIN_CARRIES:
            continue
        falls_back = (low_steps * high_steps)[carries].mean() < -MIN_FALL
        is_noise = abs(low_steps).mean() > max(NOISE_STEP, 4 * abs(high_steps).mean())
        if falls_back or (is_height and is_noise):
            return 3 if steps[..., 2].any() else 2
    return 0


def is_grey(image: Array) -> bool:
    """Return whether a picture's colour channels agree, but for what JPEG does to them."""
    if image.shape[2] < 3:
        return True
    red, green, blue = surveyed_levels(image).T[:3]
    spread = np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)
    return bool(spread.mean() < GREY_TOLERANCE)


def role_by_pixels(image: Array, named: MapRole) -> MapRole:
    """Return the role of a map whose name does not settle it.

    `named` is the role that a single letter in its name suggests, or "data" if it has none.
    """
    grey = is_grey(image)
    if named in IN_ALPHA and not grey:
        return "data"  # a map with any of those roles would be grey
    if named != "data":
        return named
    if not grey and looks_normal(image):
        return "normal"
    if len(coded_channels(image)) >= min(image.shape[2], 3) and not weight_channels(image):
        return "label"
    return "data"
