"""Writing pictures: what each output format can hold, and fitting a picture to it.

Each function that fits something adds a sentence to `losses` if the format cannot keep it.
"""

from dataclasses import replace
from importlib import import_module
from typing import BinaryIO, NamedTuple

import numpy as np

from quiltcli.errors import OptionError
from quiltcli.images import exif
from quiltcli.images.convert import as_numbers, grey_to_rgb, with_alpha
from quiltcli.images.libraries import EXTRAS, import_extra
from quiltcli.images.picture import Picture, Tags
from quiltcli.images.primaries import has_other_primaries
from quiltcli.images.spaces import SRGB_SPACE, in_linear_srgb
from quiltcli.maps.srgb import to_srgb
from quiltcli.raster.arrays import Array, row_strips
from quiltcli.raster.pixels import full_scale, split_alpha, with_depth


class Format(NamedTuple):
    """What an output format can hold."""

    name: str  # for messages
    module: str  # in this package, whose `encode` writes it
    depths: tuple[str, ...] = ("uint8",)  # its dtypes; any other is converted to the last
    max_side: int = 2**31 - 1  # pixels
    max_pixels: int = 2**62
    alpha: bool = True  # whether it holds alpha
    grey: bool = True  # whether it holds grey, or needs RGB
    icc: bool = True  # whether it is written with a colour profile
    credits: bool = True  # whether it is written with an author, a copyright, dates and XMP
    max_xmp: int = 2**31 - 1  # bytes


JPEG = Format("JPEG", "jpeg", max_side=65500, alpha=False, max_xmp=65502)
TIFF = Format("TIFF", "tiff", ("uint8", "uint16", "float16", "float32"))
TERRAIN = Format("raw terrain", "raw", ("uint16",), icc=False, credits=False)
BY_EXTENSION = {
    ".png": Format("PNG", "png", ("uint8", "uint16")),
    ".jpg": JPEG,
    ".jpeg": JPEG,
    ".tif": TIFF,
    ".tiff": TIFF,
    ".webp": Format("WebP", "pillow", max_side=16383, grey=False),
    # The file's length is a 32-bit field, and a pixel takes up to four bytes.
    ".bmp": Format("BMP", "bmp", max_pixels=1_073_000_000, icc=False, credits=False),
    ".tga": Format("TGA", "pillow", max_side=65535, icc=False, credits=False),
    ".dds": Format("DDS", "dds", ("uint8", "uint16"), icc=False, credits=False),
    ".r16": TERRAIN,
    ".raw": TERRAIN,
    ".exr": Format("EXR", "exr", ("float16", "float32"), icc=False),
}
FORMATS = {extension: kind.name for extension, kind in BY_EXTENSION.items()}
DEPTH_NAMES = {"uint8": "8-bit", "uint16": "16-bit", "float16": "half-float", "float32": "float"}
ICC_COLOUR_SPACE = slice(16, 20)  # the bytes of a profile that name it


def check_writable(extension: str, width: int, height: int, name: str) -> None:
    """Raise an OptionError if an output could not be written, before any work goes into it."""
    kind = BY_EXTENSION.get(extension.lower())
    if kind is None:
        what = f"{extension} files" if extension else "a file without an extension"
        raise OptionError(f"{name}: quilt cannot write {what}. Use one of {', '.join(FORMATS)}.")
    too_long = max(width, height) > kind.max_side
    if too_long or width * height > kind.max_pixels:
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
        import_extra(kind.name, name, OptionError)


def encode(
    file: BinaryIO, picture: Picture, extension: str, name: str, quality: int | None = None
) -> list[str]:
    """Write `picture` to `file`, which may be a pipe, and return notes on what was lost."""
    height, width, _ = picture.pixels.shape
    check_writable(extension, width, height, name)
    kind = BY_EXTENSION[extension.lower()]
    losses: list[str] = []
    picture = with_alpha(_fit_sign(picture, kind, losses), premultiplied=kind.name == "EXR")
    pixels = _fit_channels(picture.pixels, kind, losses)
    pixels = _fit_depth(pixels, kind, losses)
    if picture.voids is not None and kind is not TIFF:
        losses.append(f"{kind.name} cannot mark the pixels that hold no data. Use .tif.")
    icc = _fit_profile(picture.icc, pixels, kind, losses)
    if has_other_primaries(picture) and kind.name != "EXR":
        losses.append(
            f"{kind.name} is written without the input's primaries, which are not sRGB's, so its "
            "colours will look wrong. Use .exr to keep them."
        )
    tags = fit_credits(picture.tags, kind, losses)
    codec = import_module(f"quiltcli.images.{kind.module}")
    fitted = replace(picture, pixels=pixels, icc=icc, tags=tags)
    codec.encode(file, fitted, extension.lower(), quality)
    return [f"{name}: {loss}" for loss in losses]


def in_curve_of(picture: Picture, extension: str) -> Picture:
    """Return a colour map in a format's transfer curve: linear for floats, sRGB for integers.

    One that is converted gets sRGB's primaries too.
    """
    if (
        holds_floats(extension) == (picture.pixels.dtype.kind == "f")
        or BY_EXTENSION[extension] is TIFF
    ):
        return picture
    from quiltcli.images.profiles import in_srgb

    picture = in_linear_srgb(in_srgb(with_alpha(picture, premultiplied=False)))
    if holds_floats(extension):
        return replace(picture, premultiplied=False)
    colour, alpha = split_alpha(picture.pixels)
    colour = to_srgb(colour)
    pixels = colour if alpha is None else np.dstack([colour, with_depth(alpha, colour.dtype)])
    tags = picture.tags._replace(space=SRGB_SPACE)
    return replace(picture, pixels=pixels, premultiplied=False, tags=tags)


def holds_floats(extension: str) -> bool:
    """Whether a format can be written with floats."""
    return "float32" in BY_EXTENSION[extension].depths


def fit_credits(tags: Tags, kind: Format, losses: list[str]) -> Tags:
    """Return the tags with those credits, and that part of the XMP, which are to be written."""
    if not kind.credits:
        if any(tag in (exif.AUTHOR, exif.COPYRIGHT) for tag, _ in tags.credits):
            losses.append(
                f"{kind.name} is written without the author and copyright. Use .png to keep them."
            )
        return tags._replace(credits=(), xmp=None)
    if not tags.xmp:
        return tags
    from quiltcli.images.xmp import without_stale

    xmp = without_stale(tags.xmp)
    if xmp is None:
        losses.append("the input's XMP is damaged or too large, so it was dropped.")
    elif len(xmp) > kind.max_xmp:
        losses.append(f"{kind.name} cannot hold so much XMP, so it was dropped. Use .png.")
        xmp = None
    return tags._replace(xmp=xmp)


def _fit_sign(picture: Picture, kind: Format, losses: list[str]) -> Picture:
    """Return a signed picture as the format can hold it: signed, as floats, or still offset."""
    if not picture.signed or kind is TIFF:
        return picture
    if "float32" in kind.depths:
        return as_numbers(picture)
    half = 2 ** (8 * picture.pixels.itemsize - 1)
    losses.append(
        f"{kind.name} cannot hold signed values, so {half} was added. Use .tif to keep them."
    )
    return picture


def _fit_channels(pixels: Array, kind: Format, losses: list[str]) -> Array:
    """Return the pixels without alpha, or with grey as RGB, where the format needs that."""
    if pixels.shape[2] in (2, 4) and not kind.alpha:
        if (pixels[..., -1] != full_scale(pixels.dtype)).any():
            losses.append(f"{kind.name} cannot hold alpha, so it was dropped. Use .png to keep it.")
        pixels = pixels[..., :-1]
    return pixels if kind.grey else grey_to_rgb(pixels)


def _fit_depth(pixels: Array, kind: Format, losses: list[str]) -> Array:
    """Return the pixels in a type that the format has."""
    old = pixels.dtype.name
    new = kind.depths[-1]
    if old in kind.depths:
        return pixels
    if new != "float32" and old != "uint8":
        clipped = " and clipped to the range 0 to 1" if _exceeds_unit_range(pixels) else ""
        better = ".tif or .exr" if pixels.dtype.kind == "f" else ".png or .tif"
        losses.append(
            f"{kind.name} cannot hold {DEPTH_NAMES[old]} values, so they were rounded to "
            f"{DEPTH_NAMES[new]}{clipped}. Use {better} to keep them."
        )
    with np.errstate(invalid="ignore"):  # signalling NaNs would warn
        return with_depth(pixels, new)


def _exceeds_unit_range(pixels: Array) -> bool:
    """Return whether float pixels have a NaN, or any value outside 0 to 1."""
    if pixels.dtype.kind != "f":
        return False
    return not all(((pixels[rows] >= 0) & (pixels[rows] <= 1)).all() for rows in row_strips(pixels))


def _fit_profile(icc: bytes | None, pixels: Array, kind: Format, losses: list[str]) -> bytes | None:
    """Return the ICC profile if it can be written with these pixels, or else None."""
    if not icc:
        return None
    # Viewers reject a profile whose colour space does not match the pixels.
    is_grey = pixels.shape[2] < 3
    space = "grey" if is_grey else "RGB"
    wrong_space = b"RGB " if is_grey else b"GRAY"
    if not kind.icc:
        losses.append(f"{kind.name} is written without the ICC profile. Use .tif to keep it.")
    elif icc[ICC_COLOUR_SPACE] == wrong_space:
        losses.append(f"the ICC profile does not describe {space} pixels, so it was dropped.")
    else:
        return icc
    return None
