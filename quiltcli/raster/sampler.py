"""A picture's values between its pixels, with its grain kept (Lanczos's filter)."""

from functools import cache

import numpy as np

from quiltcli.raster._resample import lanczos
from quiltcli.raster.arrays import Array, Wrap, pad_around
from quiltcli.raster.pixels import full_scale, quantise, value_range

RIM, TAPS = 5, 6


@cache
def _weights() -> Array:
    offsets = np.arange(TAPS) - 2 - np.arange(256)[:, None] / 256
    # Rounded, so that no library's sine shows.
    weights = np.rint(4096 * np.sinc(offsets) * np.sinc(offsets / 3)) / 4096
    weights /= weights.sum(axis=1, keepdims=True)
    # A slope must stay even, or a height map would ripple.
    weights[:, 2:4] += (weights * offsets).sum(axis=1, keepdims=True) * np.array([1, -1])
    return np.pad(weights, ((0, 0), (0, 8 - TAPS))).astype(np.float32)


class LanczosSampler:
    def __init__(self, image: Array, wrap: Wrap, transparent: bool = False) -> None:
        self.dtype, self.limits, self.transparent = image.dtype, value_range(image), transparent
        if transparent or image.dtype == np.float16:
            image = image.astype(np.result_type(image, np.float32))
        if transparent:
            # A trace of weight keeps the colour where all is transparent.
            image[..., -1:] += np.float32(1e-4 * full_scale(self.dtype))
            image[..., :-1] *= image[..., -1:]
        self.image = np.ascontiguousarray(pad_around(image, RIM, wrap)[2:, 2:])

    def fill(self, places: Array, out: Array) -> Array:
        """(n, channels) values from (n, 2) places in 256ths of a pixel, but for those at -1."""
        if self.image.dtype == self.dtype and not self.transparent:
            lanczos(self.image, places, _weights(), *self.limits, out)
            return out
        values, limits = np.zeros(out.shape, self.image.dtype), self.limits
        lanczos(
            self.image,
            places,
            _weights(),
            *((-np.inf, np.inf) if self.transparent else limits),
            values,
        )
        if self.transparent:
            trace = np.float32(1e-4 * full_scale(self.dtype))
            with np.errstate(all="ignore"):
                values[:, :-1] /= np.maximum(values[:, -1:], trace)
            values[:, -1:] -= trace
        np.copyto(out, quantise(values.clip(*limits), self.dtype), where=places[:, :1] >= 0)
        return out
