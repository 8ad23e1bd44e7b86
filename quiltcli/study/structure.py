"""Measures a texture's feature size and regularity, from its autocorrelation.

The automatic patch size follows from these.
"""

import numpy as np

from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import Array, Pair, box_mean, shape_of
from quiltcli.raster.fftw import SURVEY_SIDES, Transforms
from quiltcli.raster.pixels import luminance
from quiltcli.records import Record
from quiltcli.study.exact_periods import exact_periods

SURVEYED_SIDE = 360  # pixels: the sample is reduced until its longer side is at most this,
MIN_SURVEYED_SIDE = 32  # unless its shorter side would fall below this
TONE_SCALE = 8  # integer steps to a level of luminance, so that rounded means keep a fraction
FAR_SHIFT = 10  # surveyed pixels, beyond which a shift counts as far
NEARLY_HIGHEST = 0.8  # of the highest peak: the first peak that reaches this gives the period

# Correlations of the sample with its shifted self:
UNRELATED = 0.2  # below this, two pixels belong to different features
ORDERLY = 0.22  # above this, edges line up again far away, as in an ornament or a wall
REGULAR = 0.5  # above this, edges line up one period on


class Structure(Record):
    """The scale and the regularity of a texture. Lengths are in the sample's pixels."""

    feature: float  # the typical size of a feature: the distance at which pixels become unrelated
    order: float  # the highest correlation of the edges at any far shift; 1 for an exact repeat
    periods: tuple[float | None, float | None]  # down and across; None where there is none
    exact: Pair | None  # the periods, if the sample repeats pixel for pixel along both axes

    @property
    def orderly(self) -> bool:
        """Whether edges line up again far away, as in an ornament or a wall."""
        return self.order > ORDERLY

    @classmethod
    def of(cls, features: Array, usable: Array | None = None) -> "Structure":
        """Measure 8-bit (height, width, channels) features, where the mask `usable` is true."""
        tones, factor = _reduced_tones(features)
        visible = np.ones(tones.shape, bool)
        if usable is not None:
            visible = usable[::factor, ::factor][: len(tones), : tones.shape[1]]

        # Uneven lighting is not a feature, and shading is not a grid, so both are filtered out.
        lighting = box_mean(tones, max(min(tones.shape) // 4, 1))
        evenly_lit = np.where(visible, tones - lighting, 0)
        edges = np.where(visible, box_mean(tones, 1) - box_mean(tones, 4), 0)

        correlation = _autocorrelation(edges)
        feature = factor * (_correlation_length(evenly_lit) + _correlation_length(evenly_lit.T)) / 2
        exact = exact_periods(features) if usable is None else None
        if exact:
            return cls(feature, 1, exact, exact)
        order = float(correlation[_far_shifts(tones)].max(initial=0))
        down, across = _axis_profiles(correlation, tones)
        return cls(feature, order, (_period(down, factor), _period(across, factor)), None)


def _reduced_tones(features: Array) -> tuple[Array, int]:
    """Return the reduced luminance as a 2-D int32 array, and the factor that it is reduced by."""
    height, width = shape_of(features)
    wanted_factor = -(-max(height, width) // SURVEYED_SIDE)
    factor = min(wanted_factor, max(min(height, width) // MIN_SURVEYED_SIDE, 1))
    part = slice(2 * SURVEYED_SIDE * factor)  # a long strip is cropped instead
    small = shrink(features[part, part], factor)
    return TONE_SCALE * luminance(small)[..., 0].astype(np.int32), factor


def _shifts(image: Array) -> tuple[Array, Array]:
    """Return the shifts down, as a column, and to either side, as a row: up to 3/4 of each side."""
    max_down = 3 * image.shape[0] // 4
    max_across = 3 * image.shape[1] // 4
    return np.arange(max_down + 1)[:, None], np.arange(-max_across, max_across + 1)


def _overlap_areas(image: Array) -> Array:
    """Return how many pixels the image shares with itself at each of `_shifts`."""
    down, across = _shifts(image)
    return (len(image) - down) * (image.shape[1] - abs(across))


def _far_shifts(image: Array) -> Array:
    """Return which of `_shifts` are far, yet leave over a quarter of the image overlapping."""
    down, across = _shifts(image)
    far = np.maximum(down, abs(across)) > FAR_SHIFT
    return far & (4 * _overlap_areas(image) > image.size)


def _autocorrelation(image: Array) -> Array:
    """Return the correlation of an integer image with itself at each of `_shifts`."""
    rows = _fft_side(image.shape[0])
    columns = _fft_side(image.shape[1])
    transforms = Transforms((rows, columns), np.dtype(np.float64), None, len(image))
    transforms.correlate(image)
    down, across = _shifts(image)
    # The sums are whole, so rounding removes every trace of the FFT plan.
    sums = np.rint(transforms.correlation[: len(down), across] / (rows * columns))
    means = sums / _overlap_areas(image)
    variance = means[0, len(across) // 2]
    return means / (variance or 1)


def _fft_side(length: int) -> int:
    """Return a quick FFT size with room for a shift of 3/4 of `length` not to wrap around."""
    return next(side for side in SURVEY_SIDES if 4 * side >= 7 * length)


def _axis_profiles(correlation: Array, image: Array) -> tuple[Array, Array]:
    """Return the correlations straight down and straight across, to just past half the image."""
    no_shift = correlation.shape[1] // 2
    rows = image.shape[0] // 2 + 2
    columns = image.shape[1] // 2 + 2
    return correlation[:rows, no_shift], correlation[0, no_shift : no_shift + columns]


def _correlation_length(image: Array) -> int:
    """Return the least shift down at which pixels are unrelated, up to just past half the image."""
    values = np.ascontiguousarray(image, np.float64)  # whole, so sums are exact in any order
    variance = np.vdot(values, values) / values.size
    max_shift = min(len(image) // 2 + 1, 3 * len(image) // 4)
    for shift in range(max_shift + 1):
        lower = values[shift:]
        covariance = np.vdot(lower, values[: len(lower)]) / lower.size
        if covariance / (variance or 1) < UNRELATED:
            return shift
    return max_shift + 1


def _period(profile: Array, factor: int) -> float | None:
    """Return the period, in the sample's pixels, of a correlation profile reduced by `factor`."""
    inner = profile[1:-1]
    rise = inner - np.minimum.accumulate(profile)[1:-1]  # above the lowest point so far
    is_maximum = (inner > profile[:-2]) & (inner >= profile[2:])
    is_peak = is_maximum & (inner > REGULAR) & (rise > REGULAR)
    if not is_peak.any():
        return None
    is_high = inner >= NEARLY_HIGHEST * inner[is_peak].max()
    period = float(np.flatnonzero(is_peak & is_high)[0] + 1)
    # Later repeats give the fraction of a pixel.
    for repeat in range(2, int(len(profile) / period) + 1):
        expected = round(repeat * period)
        if expected + 1 >= len(profile):
            break
        peak = expected - 1 + int(profile[expected - 1 : expected + 2].argmax())
        period = peak / repeat
    return period * factor
