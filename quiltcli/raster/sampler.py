"""A picture's values between its pixels, by Lanczos's filter, which keeps the grain."""

from functools import cache

import numpy as np

from quiltcli.raster._resample import lanczos
from quiltcli.raster.arrays import Array, Wrap, pad_around
from quiltcli.raster.pixels import full_scale, quantise, value_range

# The kernel relies on these five.
TAPS = 6  # pixels along each axis that make up one value
PADDED_TAPS = 8  # the length of a row of weights
SUBPIXELS = 256  # places to a pixel
MARGIN_BEFORE = 3  # pixels added above and to the left of the image
MARGIN_AFTER = 5  # pixels added below and to the right

WEIGHT_STEPS = 4096  # weights are rounded to one part in so many, so that no library's sine shows
ALPHA_TRACE = 1e-4  # a share of opaque; added to alpha, it keeps the colour of transparent areas


@cache
def _weights() -> Array:
    """Return the filter's (SUBPIXELS, PADDED_TAPS) float32 weights."""
    offsets = np.arange(TAPS) - 2 - np.arange(SUBPIXELS)[:, None] / SUBPIXELS
    weights = np.rint(WEIGHT_STEPS * np.sinc(offsets) * np.sinc(offsets / 3)) / WEIGHT_STEPS
    weights /= weights.sum(axis=1, keepdims=True)
    # A slope must stay even, or a height map would ripple. The middle two taps correct for that.
    weights[:, 2:4] += (weights * offsets).sum(axis=1, keepdims=True) * np.array([1, -1])
    return np.pad(weights, ((0, 0), (0, PADDED_TAPS - TAPS))).astype(np.float32)


class LanczosSampler:
    """Reads one (height, width, channels) image at any places."""

    def __init__(self, image: Array, wrap: Wrap, transparent: bool = False) -> None:
        """Keep a padded copy. If `transparent`, colours are weighted by the last channel."""
        self.dtype = image.dtype
        self.limits = value_range(image)
        self.transparent = transparent
        if transparent or image.dtype == np.float16:
            image = image.astype(np.result_type(image, np.float32))
        if transparent:
            self.alpha_trace = np.float32(ALPHA_TRACE * full_scale(self.dtype))
            image[..., -1:] += self.alpha_trace
            image[..., :-1] *= image[..., -1:]
        excess = MARGIN_AFTER - MARGIN_BEFORE
        self.image = np.ascontiguousarray(pad_around(image, MARGIN_AFTER, wrap)[excess:, excess:])

    def fill(self, places: Array, out: Array) -> Array:
        """Fill and return (n, channels) `out` with the values at (n, 2) int32 `places`.

        Places are in 256ths of a pixel. Where one is -1, `out` stays as it is.
        """
        if self.image.dtype == self.dtype and not self.transparent:
            lanczos(self.image, places, _weights(), *self.limits, out)
            return out
        values = np.zeros(out.shape, self.image.dtype)
        if self.transparent:
            lanczos(self.image, places, _weights(), -np.inf, np.inf, values)
            with np.errstate(all="ignore"):
                values[:, :-1] /= np.maximum(values[:, -1:], self.alpha_trace)
            values[:, -1:] -= self.alpha_trace
        else:
            lanczos(self.image, places, _weights(), *self.limits, values)
        np.copyto(out, quantise(values.clip(*self.limits), self.dtype), where=places[:, :1] >= 0)
        return out
