"""The survey: a sample's features, reduced once to each size at which something is looked for.

A *surveyed* pixel is one of such a reduced picture. All means are of integers, and are rounded, so
every CPU sees the same.
"""

from functools import cached_property

import numpy as np

from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import Array, Pair, dilate, shape_of, stack_channels
from quiltcli.raster.pixels import luminance
from quiltcli.records import Record

# About so many pixels along the shorter side:
FINE_SIDE = 512
COARSE_SIDE = 256

# Whatever is correlated at every shift is held by its longer side, which sets the FFT's size. These
# are the most pixels along that, unless the shorter would fall below the second number. The paper
# preset's pixels depend on both.
STRUCTURE_SIDES = 360, 32
LATTICE_SIDES = 320, 48


class Reduced(Record):
    """A sample's features at one size."""

    features: Array  # (height, width, channels), in 8 bits
    factor: int  # the sample's pixels to one of these, along a side
    has_relief: bool  # whether the last feature is a height
    mask: Array | None  # at the sample's own size: what may be copied

    @property
    def shape(self) -> Pair:
        """Its height and width."""
        return shape_of(self.features)

    @property
    def colour(self) -> Array:
        """The features without the relief."""
        return self.features[..., :-1] if self.has_relief else self.features

    @property
    def relief(self) -> Array | None:
        """The relief as (height, width, 1), if there is one."""
        return self.features[..., -1:] if self.has_relief else None

    @cached_property
    def planes(self) -> Array:
        """The luminance and any relief, in which lines are looked for."""
        tones = luminance(self.colour)
        return tones if self.relief is None else stack_channels(tones, self.relief)

    @property
    def usable(self) -> Array | None:
        """The pixels whose top left corner the mask leaves."""
        if self.mask is None:
            return None
        return self.mask[:: self.factor, :: self.factor][: self.shape[0], : self.shape[1]]

    @cached_property
    def visible(self) -> Array | None:
        """The pixels whose slopes draw on nothing that the mask hides."""
        if self.mask is None:
            return None
        hidden = shrink(~self.mask[..., None] * np.uint8(255), self.factor)[..., 0] > 0
        return ~dilate(hidden, (1, 1))


class Survey:
    """One picture's features, and their reductions as far as they have been asked for."""

    def __init__(
        self, features: Array, usable: Array | None = None, has_relief: bool = False
    ) -> None:
        """Take 8-bit (height, width, channels) features, which count where `usable` is true."""
        self.full = Reduced(features, 1, has_relief, usable)
        self._by_factor = {1: self.full}

    def at(self, factor: int) -> Reduced:
        """Return the features with the mean of each square of `factor` pixels a side."""
        if factor not in self._by_factor:
            self._by_factor[factor] = _reduced(self.full, factor)
        return self._by_factor[factor]

    @property
    def fine(self) -> Reduced:
        """The size for single lines: long edges, joints, and those of a design."""
        return self.at(_factor_for(self.full.shape, FINE_SIDE))

    @cached_property
    def coarse(self) -> Reduced:
        """The size for what spans the sample: bands, order, and the signs of a design."""
        return _reduced(self.fine, _factor_for(self.fine.shape, COARSE_SIDE))

    def within(self, longest: int, shortest: int) -> Reduced:
        """Return the size that `factor_within` gives, cut off at twice the `longest` side."""
        return cut_off(self.at(factor_within(self.full.shape, longest, shortest)), 2 * longest)


def factor_within(shape: Pair, longest: int, shortest: int) -> int:
    """Return the factor that leaves no side over `longest`, unless one falls under `shortest`."""
    wanted = -(-max(shape) // longest)
    return min(wanted, max(min(shape) // shortest, 1))


def cut_off(picture: Reduced, side: int) -> Reduced:
    """Return the top left corner of a reduced picture, of at most `side` pixels each way."""
    own_side = side * picture.factor
    mask = None if picture.mask is None else picture.mask[:own_side, :own_side]
    return Reduced(picture.features[:side, :side], picture.factor, picture.has_relief, mask)


def _factor_for(shape: Pair, side: int) -> int:
    """Return the whole factor that brings the shorter side of `shape` nearest to `side`."""
    return max(round(min(shape) / side), 1)


def _reduced(picture: Reduced, factor: int) -> Reduced:
    """Return a picture reduced further."""
    if factor == 1:
        return picture
    features = shrink(picture.features, factor)
    return Reduced(features, picture.factor * factor, picture.has_relief, picture.mask)
