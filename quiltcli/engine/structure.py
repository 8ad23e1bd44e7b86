"""How large a texture's features are, and whether it repeats."""

from dataclasses import dataclass

import numpy as np

from quiltcli.engine._kernels import shrink
from quiltcli.engine.arrays import Array, Pair, box_mean, shape_of
from quiltcli.engine.pixels import luminance
from quiltcli.engine.search.correlation import SIDES
from quiltcli.engine.search.fftw import Transforms

SURVEYED_SIDE = 400
UNRELATED = 0.2  # the correlation at which two pixels belong to different features
REGULAR = 0.55  # the correlation, one period on, of a regular pattern


@dataclass(frozen=True)
class Structure:
    feature: float  # pixels
    periods: tuple[float | None, float | None]  # down and across
    exact: Pair | None  # the periods, if the sample repeats pixel for pixel along both

    @classmethod
    def of(cls, features: Array, usable: Array | None = None) -> "Structure":
        factor = min(
            -(-max(shape_of(features)) // SURVEYED_SIDE), max(min(features.shape[:2]) // 32, 1)
        )
        small = luminance(shrink(features, factor))[: 2 * SURVEYED_SIDE, : 2 * SURVEYED_SIDE, 0]
        # Uneven lighting is not a feature.
        detail = small.astype(np.int64) - box_mean(small, max(min(small.shape) // 4, 1))
        if usable is not None:
            detail *= usable[::factor, ::factor][: len(small), : small.shape[1]]
        profiles = _autocorrelations(detail)
        feature = factor * sum(map(_reach, profiles)) / 2
        rows, columns = _exact_period(features), _exact_period(features.swapaxes(0, 1))
        if rows and columns and usable is None:
            return cls(feature, (rows, columns), (rows, columns))
        down, across = (period and period * factor for period in map(_period, profiles))
        return cls(feature, (down, across), None)


def _autocorrelations(detail: Array) -> list[Array]:
    """The correlation with itself shifted down, and across, by up to half its size."""
    rows, columns = (next(side for side in SIDES if 2 * side >= 3 * n + 2) for n in detail.shape)
    transforms = Transforms((rows, columns), np.dtype(np.float64), None)
    spectrum = transforms.forward(detail).view(np.complex128).reshape(transforms.product.shape)
    transforms.product[:] = spectrum * spectrum.conj()
    transforms.inverse.execute()
    profiles = []
    for sums, side in zip((transforms.correlation[:, 0], transforms.correlation[0]), detail.shape):
        lags = np.arange(side // 2 + 1)
        # The sums are whole, so rounding removes every trace of the FFT plan.
        mean = np.rint(sums[lags] / (rows * columns)) / (side - lags)
        profiles.append(mean / (mean[0] or 1))
    return profiles


def _reach(profile: Array) -> float:
    below = np.flatnonzero(profile < UNRELATED)
    return float(below[0] if len(below) else len(profile))


def _period(profile: Array) -> float | None:
    inner = profile[1:-1]
    rise = inner - np.minimum.accumulate(profile)[1:-1]
    peaks = (inner > profile[:-2]) & (inner >= profile[2:]) & (inner > REGULAR) & (rise > REGULAR)
    if not peaks.any():
        return None
    period = float(np.flatnonzero(peaks & (inner >= 0.8 * inner[peaks].max()))[0] + 1)
    # Later repeats give the fraction of a pixel.
    for repeat in range(2, int(len(profile) / period) + 1):
        guess = round(repeat * period)
        if guess + 1 >= len(profile):
            break
        period = (guess - 1 + int(profile[guess - 1 : guess + 2].argmax())) / repeat
    return period


def _exact_period(image: Array) -> int | None:
    """The least shift down that leaves the image as it is, if it holds one and a half periods."""
    shifts = np.arange(1, 2 * len(image) // 3 + 1)
    sparse = image[:, :: 1 + image.shape[1] // 64]
    for row in range(0, -(-len(image) // 3), 1 + len(image) // 24):
        shifts = shifts[(sparse[row + shifts] == sparse[row]).all(axis=(1, 2))]
    for shift in shifts.tolist():
        if all(np.array_equal(a, b) for a, b in zip(image[shift:], image)):
            return shift
    return None
