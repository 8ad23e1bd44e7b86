"""Correlating a picture with itself, or with another, at every shift.

The pictures hold whole numbers. So do the sums of their products, and rounding those removes every
trace of the FFT's plan and of the CPU.
"""

import numpy as np

from quiltcli.raster.arrays import Array, Pair, Wrap, running_sums, shape_of
from quiltcli.raster.fftw import SURVEY_SIDES, Transforms


class Correlator:
    """Sums the products of 2-D pictures, at each shift of up to `reach` rows and columns."""

    def __init__(self, shape: Pair, reach: Pair, *, upwards: bool = False) -> None:
        """Plan for pictures of at most `shape`.

        A picture matches itself as well upwards as downwards, so those shifts must be asked for.
        """
        self.reach = reach
        self.upwards = upwards
        rows, columns = (_quick_side(side + each) for side, each in zip(shape, reach))
        unread_rows = 1 if upwards else rows - reach[0]
        self._transforms = Transforms((rows, columns), np.dtype(np.float64), None, unread_rows)

    def sums(self, a: Array, b: Array | None = None) -> Array:
        """Return the sum of a(x + v) b(x) at each of the `shifts` v. `b` is `a` by default."""
        self._transforms.correlate(a, b)
        circular = self._transforms.correlation  # negative shifts are at its far ends
        down, across = self.reach
        rows = (
            circular.take(np.arange(-down, down + 1), 0) if self.upwards else circular[: down + 1]
        )
        sums = np.hstack([rows[:, rows.shape[1] - across :], rows[:, : across + 1]])
        sums *= 1 / circular.size
        return np.rint(sums, out=sums)


def shifts(reach: Pair) -> tuple[Array, Array]:
    """Return a column of the shifts down, from 0, and a row of those across, centred on 0."""
    return np.arange(reach[0] + 1)[:, None], np.arange(-reach[1], reach[1] + 1)


def overlaps(shape: Pair, reach: Pair) -> Array:
    """Return how many pixels a picture shares with itself at each of the `shifts`, or 1."""
    down, across = shifts(reach)
    return np.maximum(shape[0] - down, 1) * np.maximum(shape[1] - abs(across), 1)


def autocorrelation(image: Array, reach: Pair, noise: float = 0) -> Array:
    """Return how well a 2-D picture around 0 matches itself at each of the `shifts`, up to 1.

    `noise` is the variance below which it counts as flat, and matches nothing.
    """
    shape = shape_of(image)
    means = Correlator(shape, reach).sums(image) / overlaps(shape, reach)
    return means / (means[0, reach[1]] + noise or 1)


def less_local_mean(values: Array, radius: int, wrap: Wrap = (False, False)) -> Array:
    """Return 2-D integers less their mean within `radius`, which shading and stains shift."""
    around = running_sums(running_sums(values, radius, 0, wrap[0]), radius, 1, wrap[1])
    return values - around // (2 * radius + 1) ** 2


def _quick_side(length: int) -> int:
    """Return a side of at least `length` that is transformed quickly."""
    return next((side for side in SURVEY_SIDES if side >= length), length)
