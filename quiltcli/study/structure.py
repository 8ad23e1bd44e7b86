"""Measures a texture's feature size and regularity, from its autocorrelation.

The automatic patch size follows from these.
"""

import numpy as np

from quiltcli.raster.arrays import Array, Pair, box_mean, shape_of
from quiltcli.raster.pixels import luminance
from quiltcli.records import Record
from quiltcli.study.correlation import autocorrelation, overlaps, shifts
from quiltcli.study.survey import STRUCTURE_SIDES, Survey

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
    def of(cls, survey: Survey, exact: Pair | None) -> "Structure":
        """Measure a sample, which has the `exact` periods if it repeats pixel for pixel."""
        small = survey.within(*STRUCTURE_SIDES)
        tones = TONE_SCALE * luminance(small.features)[..., 0].astype(np.int32)
        visible = True if small.usable is None else small.usable

        # Uneven lighting is not a feature, and shading is not a grid, so both are filtered out.
        lighting = box_mean(tones, max(min(tones.shape) // 4, 1))
        lengths = map(_correlation_length, _axis_profiles(np.where(visible, tones - lighting, 0)))
        feature = small.factor * sum(lengths) / 2
        if exact:
            return cls(feature, 1, exact, exact)
        edges = np.where(visible, box_mean(tones, 1) - box_mean(tones, 4), 0)
        reach = _reach(small.shape)
        correlation = autocorrelation(edges, reach)
        order = float(correlation[_far_shifts(small.shape, reach)].max(initial=0))
        down, across = (_period(each, small.factor) for each in _on_axes(correlation, small.shape))
        return cls(feature, order, (down, across), None)


def _reach(shape: Pair) -> Pair:
    """Return the longest shifts that are looked at: three quarters of each side."""
    return 3 * shape[0] // 4, 3 * shape[1] // 4


def _far_shifts(shape: Pair, reach: Pair) -> Array:
    """Return which shifts are far, yet leave over a quarter of a picture overlapping."""
    down, across = shifts(reach)
    far = np.maximum(down, abs(across)) > FAR_SHIFT
    return far & (4 * overlaps(shape, reach) > shape[0] * shape[1])


def _axis_profiles(image: Array) -> tuple[Array, Array]:
    """Return a picture's correlations with itself, as `_on_axes` gives them."""
    shape = shape_of(image)
    rows, columns = (min(side // 2 + 1, most) for side, most in zip(shape, _reach(shape)))
    return _on_axes(autocorrelation(image, (rows, columns)), shape)


def _on_axes(correlation: Array, shape: Pair) -> tuple[Array, Array]:
    """Return the correlations straight down and straight across, to just past half a picture."""
    no_shift = correlation.shape[1] // 2
    rows = shape[0] // 2 + 2
    columns = shape[1] // 2 + 2
    return correlation[:rows, no_shift], correlation[0, no_shift : no_shift + columns]


def _correlation_length(profile: Array) -> int:
    """Return the least shift at which pixels are unrelated, or else one past the longest."""
    return int(np.append(profile < UNRELATED, True).argmax())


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
