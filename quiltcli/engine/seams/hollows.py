"""Laying a material's cuts in its joints and hollows, where shadow and dirt hide them."""

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.sample.features import deviation

FLOOR = 0.1  # of the variance: even a perfect match costs something on high ground


def hollow_costs(features: Array) -> tuple[int, int, int]:
    """The heights that count as the lowest and the highest, and the least error."""
    stride = 1 + max(features.shape[:2]) // 256
    heights = np.sort(features[::stride, ::stride, -1], axis=None)
    low, high = int(heights[len(heights) // 50]), int(heights[len(heights) // 2])
    return low, max(high, low + 1), round(FLOOR * deviation(features) * deviation(features))
