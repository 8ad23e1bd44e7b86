"""Changes of depth and colour model that several formats need."""

import io
from dataclasses import replace
from typing import Any

import numpy as np

from quiltcli.images.picture import Picture
from quiltcli.raster.arrays import Array, row_strips
from quiltcli.raster.pixels import full_scale, with_depth


def from_bits(pixels: Array, maximum: int) -> Array:
    """Stretch samples in 0..maximum over the smallest integer type that holds them."""
    return with_depth(pixels, np.uint8 if maximum < 256 else np.uint16, maximum)


def grey_to_rgb(pixels: Array) -> Array:
    """Return the pixels with grey repeated as red, green and blue. Alpha and RGB stay."""
    channels = pixels.shape[2]
    if channels > 2:
        return pixels
    return pixels.take([0, 0, 0] if channels == 1 else [0, 0, 0, 1], axis=2)


def _premultiply_alpha(pixels: Array) -> Array:
    """Return float pixels with colour multiplied by alpha, which is the last channel."""
    dtype = pixels.dtype if pixels.dtype.kind == "f" else np.float32
    result = with_depth(pixels, dtype).copy()
    with np.errstate(invalid="ignore", over="ignore"):
        result[..., :-1] *= result[..., -1:]
    return result


def straighten_alpha(pixels: Array) -> Array:
    """Undo the multiplication of colour by alpha, which is the last channel."""
    result = pixels.copy()
    for rows in row_strips(pixels):
        alpha = pixels[rows, :, -1:].astype(np.float64) / full_scale(pixels.dtype)
        colour = pixels[rows, :, :-1] / np.where(alpha > 0, alpha, 1)
        if pixels.dtype.kind != "f":
            colour = np.rint(colour).clip(0, full_scale(pixels.dtype))
        result[rows, :, :-1] = colour
    return result


def from_cmyk(pixels: Array, icc: bytes | None, name: str) -> Picture:
    """Convert four inks, and perhaps alpha, to RGB. The profile describes inks, so is dropped."""
    rgb = _through_profile(pixels[..., :4], icc) if icc else None
    how = "RGB" if rgb is None else "sRGB through its colour profile"
    if rgb is None:
        rgb = np.empty((*pixels.shape[:2], 3), pixels.dtype)
        for rows in row_strips(pixels):
            uninked = 1 - with_depth(pixels[rows, :, :4], np.float32)
            rgb[rows] = with_depth(uninked[..., :3] * uninked[..., 3:], pixels.dtype)
    note = f"{name} is CMYK. Converted it to {how}."
    return Picture(np.dstack([rgb, pixels[..., 4:]]), notes=(note,))


def _through_profile(inks: Array, icc: bytes) -> Array | None:
    """Convert inks to sRGB. Return None if the profile is unusable, or they exceed 8 bits."""
    from PIL import Image, ImageCms

    if inks.dtype != np.uint8:
        return None
    image = Image.frombytes("CMYK", (inks.shape[1], inks.shape[0]), inks.tobytes())
    try:
        source = ImageCms.ImageCmsProfile(io.BytesIO(icc))
        srgb = ImageCms.createProfile("sRGB")
        return np.asarray(ImageCms.profileToProfile(image, source, srgb, outputMode="RGB"))
    except (ImageCms.PyCMSError, OSError):
        return None


def with_alpha(picture: Picture, premultiplied: bool) -> Picture:
    """Return the picture with premultiplied or straight alpha. A channel of data is left alone."""
    pixels = picture.pixels
    if picture.spare or picture.premultiplied == premultiplied or pixels.shape[2] not in (2, 4):
        return picture
    pixels = _premultiply_alpha(pixels) if premultiplied else straighten_alpha(pixels)
    return replace(picture, pixels=pixels, premultiplied=premultiplied)


def as_signed(pixels: Array) -> Array:
    """Return unsigned samples as signed ones, without the half range that reading added."""
    sign_bit = pixels.dtype.type(1 << (8 * pixels.itemsize - 1))
    return (pixels ^ sign_bit).view(f"i{pixels.itemsize}")


def as_numbers(picture: Picture) -> Picture:
    """Return a picture as float32 of the very numbers in its file, its no-data value included."""
    pixels = picture.pixels
    no_data = picture.no_data
    if picture.signed:
        pixels = as_signed(pixels)
        if no_data is not None:
            no_data += np.iinfo(pixels.dtype).min
    return replace(picture, pixels=pixels.astype(np.float32), signed=False, no_data=no_data)


def no_data_at_depth(picture: Picture, dtype: np.dtype[Any]) -> float | None:
    """Return what a picture's no-data value becomes when `with_depth` converts its pixels."""
    if picture.no_data is None or picture.pixels.dtype == dtype:
        return picture.no_data
    with np.errstate(over="ignore"):
        value = np.full((1, 1, 1), picture.no_data, picture.pixels.dtype)
        return float(with_depth(value, dtype).item())
