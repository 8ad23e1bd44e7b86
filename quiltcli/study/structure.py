"""How large a texture's features are, and whether it repeats."""

import numpy as np

from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import Array, Pair, box_mean, shape_of
from quiltcli.raster.fftw import SURVEY_SIDES, Transforms
from quiltcli.raster.pixels import luminance
from quiltcli.records import Record

SURVEYED_SIDE = 360
# Correlations of the sample with its shifted self:
UNRELATED = 0.2  # two pixels belong to different features
ORDERLY = 0.22  # edges line up again far away, as in an ornament or a wall
REGULAR = 0.5  # edges line up one period on


class Structure(Record):
    feature: float  # pixels
    order: float  # how well edges line up again far away
    periods: tuple[float | None, float | None]  # down and across
    exact: Pair | None  # the periods, if the sample repeats pixel for pixel along both

    @property
    def orderly(self) -> bool:
        return self.order > ORDERLY

    @classmethod
    def of(cls, features: Array, usable: Array | None = None) -> "Structure":
        height, width = shape_of(features)
        factor = min(-(-max(height, width) // SURVEYED_SIDE), max(min(height, width) // 32, 1))
        part = slice(2 * SURVEYED_SIDE * factor)
        tones = 8 * luminance(shrink(features[part, part], factor))[..., 0].astype(np.int32)
        seen = np.ones(tones.shape, bool)
        if usable is not None:
            seen = usable[::factor, ::factor][: len(tones), : tones.shape[1]]
        # Uneven lighting is not a feature, and shading is not a grid.
        shapes = seen * (tones - box_mean(tones, max(min(tones.shape) // 4, 1)))
        edges = _autocorrelation(seen * (box_mean(tones, 1) - box_mean(tones, 4)))
        feature = factor * (_reach(shapes) + _reach(shapes.T)) / 2
        if exact := usable is None and exact_periods(features):
            return cls(feature, 1, exact, exact)
        down, across = (period and period * factor for period in map(_period, _axes(edges, tones)))
        return cls(feature, float(edges[_far(tones)].max(initial=0)), (down, across), None)


def _shifts(image: Array) -> tuple[Array, Array]:
    """Shifts down, and to either side, that leave a quarter of the image overlapping itself."""
    rows, columns = (3 * side // 4 for side in image.shape)
    return np.arange(rows + 1)[:, None], np.arange(-columns, columns + 1)


def _shared_pixels(image: Array) -> Array:
    down, across = _shifts(image)
    return (len(image) - down) * (image.shape[1] - abs(across))


def _far(image: Array) -> Array:
    down, across = _shifts(image)
    return (np.maximum(down, abs(across)) > 10) & (4 * _shared_pixels(image) > image.size)


def _autocorrelation(image: Array) -> Array:
    """The correlation at each of `_shifts`."""
    rows, columns = (next(side for side in SURVEY_SIDES if 4 * side >= 7 * n) for n in image.shape)
    transforms = Transforms((rows, columns), np.dtype(np.float64), None, len(image))
    transforms.correlate(image)
    down, across = _shifts(image)
    # The sums are whole, so rounding removes every trace of the FFT plan.
    sums = np.rint(transforms.correlation[: len(down), across] / (rows * columns))
    means = sums / _shared_pixels(image)
    return means / (means[0, len(across) // 2] or 1)


def _axes(correlation: Array, image: Array) -> tuple[Array, Array]:
    """The correlations straight down and straight across, to just past half the image."""
    middle = correlation.shape[1] // 2
    rows, columns = (side // 2 + 2 for side in image.shape)
    return correlation[:rows, middle], correlation[0, middle : middle + columns]


def _reach(image: Array) -> int:
    """The least shift down at which pixels are unrelated, up to just past half the image."""
    values = np.ascontiguousarray(image, np.float64)  # whole, so sums are exact in any order
    own, most = np.vdot(values, values) / values.size, min(len(image) // 2 + 1, 3 * len(image) // 4)
    for shift in range(most + 1):
        lower = values[shift:]
        if np.vdot(lower, values[: len(lower)]) / lower.size / (own or 1) < UNRELATED:
            return shift
    return most + 1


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


def exact_periods(features: Array) -> Pair | None:
    rows = _exact_period(features)
    columns = rows and _exact_period(features.swapaxes(0, 1))
    return (rows, columns) if rows and columns else None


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
