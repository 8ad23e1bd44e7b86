"""Converting between linear light and sRGB, by the standard's transfer function.

Colours in floats are taken to be linear, and colours in integers to be sRGB.
"""

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import full_scale

BRIGHTEST = 1e30  # in place of infinity, which would overflow


def to_srgb(colour: Array) -> Array:
    """Return float colours as float32 sRGB, with white at 1. Integers are returned as they are."""
    if colour.dtype.kind != "f":
        return colour
    linear = np.nan_to_num(colour.astype(np.float32)).clip(0, BRIGHTEST)
    return np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def to_linear(colour: Array) -> Array:
    """Return integer colours as float32 linear light, 0 to 1. Floats are returned as they are."""
    if colour.dtype.kind == "f":
        return colour
    encoded = np.linspace(0, 1, int(full_scale(colour.dtype)) + 1)
    return decoded_srgb(encoded).astype(np.float32)[colour]


def decoded_srgb(encoded: Array) -> Array:
    """Return floats that have sRGB's curve, with white at 1, as linear light."""
    return np.where(encoded < 0.04045, encoded / 12.92, (abs(encoded + 0.055) / 1.055) ** 2.4)
