"""What a map's pixels tell of its meaning, where its name does not."""

import math

import numpy as np

from quiltcli.maps.names import IN_ALPHA
from quiltcli.maps.normals import looks_normal
from quiltcli.options import MapRole
from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import full_scale

SURVEYED_PIXELS = 60_000  # about the most that are read
MAX_CODES = 16  # the most distinct values in a channel of labels
MIN_CODE_GAP = 4  # 8-bit levels: on average, those are further apart than this
GREY_TOLERANCE = 8  # 8-bit levels between the channels, on average, that JPEG leaves in a grey map
SUM_TOLERANCE = 2.5  # 8-bit levels by which blend weights may miss white in their sum


def _surveyed_levels(image: Array) -> Array:
    """Return evenly spread pixels as finite float32 (n, channels), on the scale of 8-bit levels."""
    stride = 1 + math.isqrt(image[..., 0].size // SURVEYED_PIXELS)
    values = image[::stride, ::stride].reshape(-1, image.shape[2]).astype(np.float32)
    return np.nan_to_num(values, posinf=0, neginf=0) * np.float32(255 / full_scale(image.dtype))


def coded_channels(image: Array) -> tuple[int, ...]:
    """Return the channels that hold labels and not amounts: a few values, set well apart."""
    coded = []
    for channel, values in enumerate(_surveyed_levels(image).T):
        gaps = np.diff(np.sort(values))
        gaps = gaps[gaps > 0]
        if 0 < len(gaps) < MAX_CODES and gaps.mean() > MIN_CODE_GAP:
            coded.append(channel)
    return tuple(coded)


def weight_channels(image: Array) -> int:
    """Return how many of the first channels are blend weights, as in a splat map; or 0.

    Weights are three or more channels that sum to white everywhere, and of which the first varies.
    """
    values = _surveyed_levels(image)
    for count in range(image.shape[2], 2, -1):
        sums_to_white = abs(values[:, :count].sum(axis=1) - 255).max() <= SUM_TOLERANCE
        if sums_to_white and np.ptp(values[:, 0]) > SUM_TOLERANCE:
            return count
    return 0


def role_by_pixels(image: Array, named: MapRole) -> MapRole:
    """Return the role of a map whose name does not settle it.

    `named` is the role that a single letter in its name suggests, or "data" if it has none.
    """
    values = _surveyed_levels(image)
    channels = image.shape[2]
    is_grey = channels < 3 or np.ptp(values[:, :3], axis=1).mean() < GREY_TOLERANCE
    if named in IN_ALPHA and not is_grey:
        return "data"  # a map with any of those roles would be grey
    if named != "data":
        return named
    if not is_grey and looks_normal(image):
        return "normal"
    if len(coded_channels(image)) >= min(channels, 3) and not weight_channels(image):
        return "label"
    return "data"
