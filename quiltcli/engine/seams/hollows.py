"""Laying a material's cuts in its joints and hollows, where shadow and dirt hide them."""

from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.sample.features import deviation

FLOOR = 0.1  # a share of the variance: even a perfect match costs something on high ground
SURVEYED_SIDE = 256  # the most pixels along a side whose heights are looked at


class HollowCosts(NamedTuple):
    """The last arguments of the kernel `favour_hollows`."""

    low: int  # the height up to which an error counts once
    high: int  # the height from which it counts fourfold
    floor: int  # added to every error first


def hollow_costs(features: Array) -> HollowCosts:
    """Return the costs for features whose last channel is a height.

    Low ground ends at the heights' second percentile, and high ground begins at their median.
    """
    stride = 1 + max(features.shape[:2]) // SURVEYED_SIDE
    heights = np.sort(features[::stride, ::stride, -1], axis=None)
    low = int(heights[len(heights) // 50])
    median = int(heights[len(heights) // 2])
    spread = deviation(features)
    return HollowCosts(low, max(median, low + 1), round(FLOOR * spread * spread))
