"""Colour in floats is linear light, and in integers it is sRGB."""

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import full_scale


def to_srgb(colour: Array) -> Array:
    if colour.dtype.kind != "f":
        return colour
    linear = np.nan_to_num(colour.astype(np.float32)).clip(0, None)
    return np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def to_linear(colour: Array) -> Array:
    if colour.dtype.kind == "f":
        return colour
    coded = np.linspace(0, 1, int(full_scale(colour.dtype)) + 1)
    table = np.where(coded < 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4)
    return table.astype(np.float32)[colour]
