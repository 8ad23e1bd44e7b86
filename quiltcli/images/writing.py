"""What each output format can hold, and fitting a picture to it."""

from dataclasses import replace
from importlib import import_module
from typing import BinaryIO, NamedTuple

import numpy as np

from quiltcli.errors import OptionError
from quiltcli.images.convert import as_signed, grey_to_rgb, with_alpha
from quiltcli.images.libraries import EXTRAS, optional
from quiltcli.images.picture import Picture
from quiltcli.maps.srgb import to_linear, to_srgb
from quiltcli.raster.arrays import Array, row_strips
from quiltcli.raster.pixels import full_scale, split_alpha, with_depth


class Format(NamedTuple):
    name: str
    module: str
    depths: tuple[str, ...] = ("uint8",)  # The last one takes whatever the others cannot.
    max_side: int = 2**31 - 1
    max_pixels: int = 2**62
    alpha: bool = True
    grey: bool = True
    icc: bool = True


JPEG = Format("JPEG", "jpeg", max_side=65500, alpha=False)
TIFF = Format("TIFF", "tiff", ("uint8", "uint16", "float16", "float32"))
TERRAIN = Format("raw terrain", "raw", ("uint16",), icc=False)
BY_EXTENSION = {
    ".png": Format("PNG", "png", ("uint8", "uint16")),
    ".jpg": JPEG,
    ".jpeg": JPEG,
    ".tif": TIFF,
    ".tiff": TIFF,
    ".webp": Format("WebP", "everyday", max_side=16383, grey=False),
    # The file's length is a 32-bit field, and a pixel takes up to four bytes.
    ".bmp": Format("BMP", "bmp", max_pixels=1_073_000_000, icc=False),
    ".tga": Format("TGA", "everyday", max_side=65535, icc=False),
    ".dds": Format("DDS", "dds", ("uint8", "uint16"), icc=False),
    ".r16": TERRAIN,
    ".raw": TERRAIN,
    ".exr": Format("EXR", "exr", ("float16", "float32"), icc=False),
}
FORMATS = {extension: kind.name for extension, kind in BY_EXTENSION.items()}
DEPTH_NAMES = {"uint8": "8-bit", "uint16": "16-bit", "float16": "half-float", "float32": "float"}


def check_writable(extension: str, width: int, height: int, name: str) -> None:
    """Refuse an output that could not be written, before any work goes into it."""
    kind = BY_EXTENSION.get(extension.lower())
    if kind is None:
        what = f"{extension} files" if extension else "a file without an extension"
        raise OptionError(f"{name}: quilt cannot write {what}. Use one of {', '.join(FORMATS)}.")
    if max(width, height) > kind.max_side or width * height > kind.max_pixels:
        too_long = max(width, height) > kind.max_side
        limit = f"{kind.max_side} pixels a side" if too_long else f"{kind.max_pixels:,} pixels"
        raise OptionError(
            f"{name} would be {width}x{height}, and {kind.name} holds at most {limit}. "
            "Use .png or .tif."
        )
    if kind is TERRAIN and width != height:
        raise OptionError(
            f"{name} would be {width}x{height}, and raw terrain is square. Use .png or .tif."
        )
    if kind.name in EXTRAS:
        optional(kind.name, name, OptionError)


def encode(
    file: BinaryIO, picture: Picture, extension: str, name: str, quality: int | None = None
) -> list[str]:
    """Write `picture` to `file`, which may be a pipe, and return notes on what was lost."""
    height, width, _ = picture.pixels.shape
    check_writable(extension, width, height, name)
    kind = BY_EXTENSION[extension.lower()]
    losses: list[str] = []
    picture = with_alpha(_fit_sign(picture, kind, losses), premultiplied=kind.name == "EXR")
    pixels = _fit_depth(_fit_channels(picture.pixels, kind, losses), kind, losses)
    if picture.voids is not None and kind is not TIFF:
        losses.append(f"{kind.name} cannot mark the pixels that hold no data. Use .tif.")
    icc = _fit_profile(picture.icc, pixels, kind, losses)
    codec = import_module(f"quiltcli.images.{kind.module}")
    codec.encode(file, replace(picture, pixels=pixels, icc=icc), extension.lower(), quality)
    return [f"{name}: {loss}" for loss in losses]


def in_curve_of(picture: Picture, extension: str) -> Picture:
    """A colour map as the format has its colours: linear in floats, and else sRGB."""
    kinds, pixels = (
        {np.dtype(depth).kind for depth in BY_EXTENSION[extension].depths},
        picture.pixels,
    )
    if pixels.dtype.kind in kinds:
        return picture
    colour, alpha = split_alpha((picture := with_alpha(picture, False)).pixels)
    colour = to_linear(colour) if "f" in kinds else to_srgb(colour)
    pixels = colour if alpha is None else np.dstack([colour, with_depth(alpha, colour.dtype)])
    return replace(picture, pixels=pixels, icc=None, premultiplied=False)


def _fit_sign(picture: Picture, kind: Format, losses: list[str]) -> Picture:
    if not picture.signed or kind is TIFF:
        return picture
    if "float32" in kind.depths:
        return replace(picture, pixels=as_signed(picture.pixels).astype(np.float32), signed=False)
    half = 2 ** (8 * picture.pixels.itemsize - 1)
    losses.append(
        f"{kind.name} cannot hold signed values, so {half} was added. Use .tif to keep them."
    )
    return picture


def _fit_channels(pixels: Array, kind: Format, losses: list[str]) -> Array:
    if pixels.shape[2] in (2, 4) and not kind.alpha:
        if (pixels[..., -1] != full_scale(pixels.dtype)).any():
            losses.append(f"{kind.name} cannot hold alpha, so it was dropped. Use .png to keep it.")
        pixels = pixels[..., :-1]
    return pixels if kind.grey else grey_to_rgb(pixels)


def _fit_depth(pixels: Array, kind: Format, losses: list[str]) -> Array:
    old, new = pixels.dtype.name, kind.depths[-1]
    if old in kind.depths:
        return pixels
    if new != "float32" and old != "uint8":
        clipped = " and clipped to the range 0 to 1" if _exceeds_unit_range(pixels) else ""
        better = ".tif or .exr" if pixels.dtype.kind == "f" else ".png or .tif"
        losses.append(
            f"{kind.name} cannot hold {DEPTH_NAMES[old]} values, so they were rounded to "
            f"{DEPTH_NAMES[new]}{clipped}. Use {better} to keep them."
        )
    with np.errstate(invalid="ignore"):  # Signalling NaNs.
        return with_depth(pixels, new)


def _exceeds_unit_range(pixels: Array) -> bool:
    if pixels.dtype.kind != "f":
        return False
    return not all(((pixels[rows] >= 0) & (pixels[rows] <= 1)).all() for rows in row_strips(pixels))


def _fit_profile(icc: bytes | None, pixels: Array, kind: Format, losses: list[str]) -> bytes | None:
    if not icc:
        return None
    # Bytes 16 to 20 name the profile's colour space. Viewers reject one that does not match.
    space, wrong = ("grey", b"RGB ") if pixels.shape[2] < 3 else ("RGB", b"GRAY")
    if not kind.icc:
        losses.append(f"{kind.name} is written without the ICC profile. Use .tif to keep it.")
    elif icc[16:20] == wrong:
        losses.append(f"the ICC profile does not describe {space} pixels, so it was dropped.")
    else:
        return icc
    return None
