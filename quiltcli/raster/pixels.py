"""Pixel formats: (height, width, channels), where two or four channels end in alpha."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from quiltcli.raster.arrays import Array, row_strips

BYTE = np.dtype(np.uint8)


def full_scale(dtype: np.dtype[Any]) -> float:
    """Return the value of white: 1 for floats, and else the type's largest."""
    return 1.0 if dtype.kind == "f" else float(np.iinfo(dtype).max)


def split_alpha(image: Array) -> tuple[Array, Array | None]:
    """Return views of the colour channels and of the alpha channel, if there is one."""
    return (image[..., :-1], image[..., -1:]) if image.shape[2] in (2, 4) else (image, None)


def quantise(values: Array, dtype: np.dtype[Any]) -> Array:
    """Return floats that are on a type's own scale as that type; integers rounded and clipped."""
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            return values.astype(dtype)
    return np.rint(np.clip(np.nan_to_num(values), 0, full_scale(dtype))).astype(dtype)


def with_depth(pixels: Array, dtype: Any, maximum: float | None = None) -> Array:
    """Return the pixels as `dtype`, scaled so that `maximum` becomes its white.

    `maximum` defaults to the white of the pixels' own type.
    """
    dtype = np.dtype(dtype)
    maximum = maximum or full_scale(pixels.dtype)
    if maximum == full_scale(dtype) and pixels.dtype.kind == dtype.kind:
        return pixels.astype(dtype, copy=False)
    result = np.empty(pixels.shape, dtype)
    for rows in row_strips(pixels):
        unit = pixels[rows].astype(np.float64) / maximum
        if dtype.kind != "f":
            unit = np.rint(np.nan_to_num(unit.clip(0, 1)) * full_scale(dtype))
        result[rows] = unit
    return result


def to_common_format(images: Sequence[Array]) -> list[Array]:
    """Return the images in the smallest type and number of channels that holds them all."""
    dtype = np.result_type(*images)
    if dtype == np.float16 and any(image.dtype != dtype for image in images):
        dtype = np.dtype(np.float32)
    colours = max(split_alpha(image)[0].shape[2] for image in images)
    transparent = any(split_alpha(image)[1] is not None for image in images)
    channels = colours + 1 if transparent else colours
    results = []
    for image in images:
        image = with_depth(image, dtype)
        if image.shape[2] != channels:
            colour, alpha = split_alpha(image)
            image = np.full((*image.shape[:2], channels), full_scale(dtype), dtype)
            image[..., :colours] = colour
            if alpha is not None:
                image[..., colours:] = alpha
        results.append(image)
    return results


def luminance(image: Array) -> Array:
    """Return the Rec. 601 luminance of an 8-bit image, as (height, width, 1)."""
    if image.shape[2] < 3:
        return np.ascontiguousarray(image[..., :1])
    total = np.full(image.shape[:2], 500, np.uint32)  # a half, so that it is rounded
    for channel, thousandths in enumerate((299, 587, 114)):
        total += np.multiply(image[..., channel], thousandths, dtype=np.uint32)
    total //= 1000
    return total.astype(np.uint8)[..., None]


def to_rgb8(image: Array) -> Array:
    """Return an image as a screen shows it: 8-bit RGB, without alpha."""
    colour = with_depth(split_alpha(image)[0], BYTE)
    return np.broadcast_to(colour, (*image.shape[:2], 3)).copy()


def value_range(image: Array) -> tuple[float, float]:
    """Return the lowest and highest values that resampling an image may give.

    Floats have no range of their own, so they keep to that of the image's finite values.
    """
    if image.dtype.kind != "f":
        return 0.0, full_scale(image.dtype)
    finite = np.isfinite(image)
    low = image.min(where=finite, initial=np.inf if finite.any() else 0)
    high = image.max(where=finite, initial=low)
    return float(low), float(high)
