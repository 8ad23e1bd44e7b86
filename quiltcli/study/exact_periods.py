"""Detects a sample that repeats pixel for pixel."""

import numpy as np

from quiltcli.raster.arrays import Array, Pair

# The quick test that rules out most shifts looks at no more than:
PROBED_COLUMNS = 64
PROBED_ROWS = 8  # in the top third of the image, which every shift keeps inside it


def exact_periods(features: Array) -> Pair | None:
    """Return the periods down and across, in pixels, or None unless the image has both."""
    down = _vertical_period(features)
    if down is None:
        return None
    across = _vertical_period(features.swapaxes(0, 1))
    if across is None:
        return None
    return down, across


def _vertical_period(image: Array) -> int | None:
    """Return the least shift down that changes nothing, if the image holds 1.5 such periods."""
    height, width = image.shape[:2]
    shifts = np.arange(1, 2 * height // 3 + 1)
    sparse = image[:, :: 1 + width // PROBED_COLUMNS]
    top_third = -(-height // 3)
    for row in range(0, top_third, 1 + height // (3 * PROBED_ROWS)):
        shifts = shifts[(sparse[row + shifts] == sparse[row]).all(axis=(1, 2))]
    for shift in shifts.tolist():
        # Row by row, to stop at the first difference.
        if all(np.array_equal(lower, upper) for lower, upper in zip(image[shift:], image)):
            return shift
    return None
