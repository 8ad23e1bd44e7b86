"""Converting a picture's colours to the colour space of another picture."""

import io
from dataclasses import replace

import numpy as np

from quiltcli.images.picture import Picture
from quiltcli.images.primaries import MATRIX_PLACES, has_other_primaries, with_srgb_primaries
from quiltcli.maps.srgb import to_linear
from quiltcli.raster.arrays import Array, row_strips
from quiltcli.raster.pixels import BYTE, full_scale, quantise, with_depth
from quiltcli.raster.vectors import vecmat

SAME_COLOUR = 1  # 8-bit levels by which two versions of one profile may disagree


def in_colour_space_of(picture: Picture, model: Picture, name: str) -> Picture:
    """Return a colour map with the profile or the primaries of `model`. `name` is for a note."""
    if picture.tags.chromaticities == model.tags.chromaticities:
        return _in_profile(picture, model.icc, name)
    picture = with_srgb_primaries(_in_profile(picture, model.icc, name))
    if not has_other_primaries(model) or picture.pixels.shape[2] < 3:
        return picture
    # What the model's pure red, green and blue become are the rows of its matrix to sRGB.
    to_srgb = with_srgb_primaries(replace(model, pixels=np.eye(3)[None])).pixels[0]
    matrix = np.linalg.inv(to_srgb.astype(np.float64)).round(MATRIX_PLACES)
    pixels = with_depth(picture.pixels, np.float32).copy()
    pixels[..., :3] = vecmat(to_linear(picture.pixels[..., :3]), matrix)
    return replace(picture, pixels=pixels)


def in_srgb(picture: Picture) -> Picture:
    """Return integer colours converted from their profile to sRGB, if they differ there."""
    return _in_profile(picture, None, "a picture")


def _in_profile(picture: Picture, icc: bytes | None, name: str) -> Picture:
    """Return a picture with its colours as the profile `icc` states them. None stands for sRGB.

    Grey stays as it is, and so do floats, which are linear.
    """
    pixels = picture.pixels
    if picture.icc == icc or pixels.shape[2] < 3 or pixels.dtype.kind == "f":
        return picture
    rgb = with_depth(pixels[..., :3], BYTE)
    converted = _converted(rgb, picture.icc, icc)
    if converted is None:
        note = f"The colours of {name} are taken as they are, since a colour profile is unusable."
        return replace(picture, notes=(*picture.notes, note))
    change = converted.astype(np.int16) - rgb
    if abs(change).max() <= SAME_COLOUR:
        return picture
    # Pillow converts only 8 bits. Adding the change keeps the finer steps of 16.
    level = full_scale(pixels.dtype) / 255
    result = pixels.copy()
    for rows in row_strips(pixels):
        result[rows, :, :3] = quantise(pixels[rows, :, :3] + change[rows] * level, pixels.dtype)
    return replace(picture, pixels=result, icc=icc)


def _converted(rgb: Array, source: bytes | None, target: bytes | None) -> Array | None:
    """Return 8-bit RGB converted between two profiles, or None if either is unusable."""
    from PIL import Image, ImageCms

    try:
        before, after = (
            ImageCms.ImageCmsProfile(io.BytesIO(icc) if icc else ImageCms.createProfile("sRGB"))
            for icc in (source, target)
        )
        return np.asarray(ImageCms.profileToProfile(Image.fromarray(rgb), before, after))
    except (ImageCms.PyCMSError, OSError):
        return None
