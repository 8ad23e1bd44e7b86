"""What a map's pixels tell of its meaning."""

import math

import numpy as np

from quiltcli.maps.names import IN_ALPHA
from quiltcli.maps.normals import looks_normal
from quiltcli.options import MapRole
from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import full_scale

MOST_CODES, CODE_GAP = 16, 4  # so few values, so many levels apart, are no amounts
GREY = 8  # levels between the channels, which JPEG leaves in a grey map
SUM_ERROR = 2.5  # levels


def _some(image: Array) -> Array:
    """(n, channels), in 8-bit levels."""
    stride = 1 + math.isqrt(image[..., 0].size // 60_000)
    values = image[::stride, ::stride].reshape(-1, image.shape[2]).astype(np.float32)
    return np.nan_to_num(values, posinf=0, neginf=0) * np.float32(255 / full_scale(image.dtype))


def coded_channels(image: Array) -> tuple[int, ...]:
    gaps = (np.diff(np.sort(each)) for each in _some(image).T)
    gaps = (each[each > 0] for each in gaps)
    return tuple(
        k for k, each in enumerate(gaps) if 0 < len(each) < MOST_CODES and each.mean() > CODE_GAP
    )


def weight_channels(image: Array) -> int:
    """How many of the first channels vary, and sum to white; or 0."""
    values = _some(image)
    for count in range(image.shape[2], 2, -1):
        if abs(values[:, :count].sum(axis=1) - 255).max() <= SUM_ERROR < np.ptp(values[:, 0]):
            return count
    return 0


def role_by_pixels(image: Array, named: MapRole) -> MapRole:
    """For a map whose name has only a letter for its role, or no known word."""
    values = _some(image)
    grey = image.shape[2] < 3 or np.ptp(values[:, :3], axis=1).mean() < GREY
    if named != "data":
        return "data" if named in IN_ALPHA and not grey else named
    if not grey and looks_normal(image):
        return "normal"
    return (
        "label"
        if len(coded_channels(image)) >= min(image.shape[2], 3) and not weight_channels(image)
        else "data"
    )
