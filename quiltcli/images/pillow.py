"""The 8-bit formats, read by Pillow and written through imageio.

WebP and GIF need nothing else. The modules of several other formats build on this one.
"""

import io
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from quiltcli.images import exif
from quiltcli.images.convert import from_cmyk
from quiltcli.images.orientation import from_exif, upright, with_exif
from quiltcli.images.picture import Header, Picture, Tags, first_frame_note

# The name of Pillow's plugin, by a file's first bytes. TGA has no signature.
PLUGINS = {
    b"\x89PNG": "Png",
    b"\xff\xd8\xff": "Jpeg",
    b"RIFF": "WebP",
    b"BM": "Bmp",
    b"GIF8": "Gif",
    b"II": "Tiff",
    b"MM": "Tiff",
    b"DDS ": "Dds",
    b"8BPS": "Psd",
}


def opened(file: BinaryIO, plugin: str | None = None) -> Image.Image:
    """Open a file with the named Pillow plugin, or else with the one for its first bytes.

    `Image.open` would guess at the format, and has a size limit that only a setting for the whole
    process lifts.
    """
    start = file.read(4)
    file.seek(0)
    plugin = plugin or _plugin_for(start)
    module = import_module(f"PIL.{plugin}ImagePlugin")
    return getattr(module, f"{plugin}ImageFile")(file)


def _plugin_for(start: bytes) -> str:
    """Return the name of Pillow's plugin for a file that begins with these bytes."""
    for signature, plugin in PLUGINS.items():
        if start.startswith(signature):
            return plugin
    return "Tga"


def orientation_of(image: Image.Image) -> int:
    """Return an opened picture's EXIF orientation, from 1 to 8."""
    return from_exif(image.info.get("exif") or b"")


def tags_of(info: Mapping[Any, Any]) -> Tags:
    """Return the credits and the XMP in what Pillow, or a library like it, read from a file."""
    return Tags(credits=exif.read_credits(info.get("exif")), xmp=info.get("xmp") or None)


def probe(file: BinaryIO, name: str, plugin: str | None = None) -> Header:
    """Return a file's header as Pillow reads it. `plugin` is as in `opened`."""
    with opened(file, plugin) as image:
        header = Header(*image.size, pixel_bytes=1 if image.mode in ("1", "L") else 4)
        return with_exif(header, image.info.get("exif") or b"")


def decode(data: bytes, name: str, plugin: str | None = None) -> Picture:
    """Decode a file's first frame with Pillow. `plugin` is as in `opened`."""
    with opened(io.BytesIO(data), plugin) as image:
        mode = _plain_mode(image)
        icc = image.info.get("icc_profile")
        pixels = np.array(image if image.mode == mode else image.convert(mode))
        pixels = upright(pixels, orientation_of(image))
        tags = tags_of(image.info)
        # Pillow counts a PSD's layers as frames.
        animated = image.format != "PSD" and getattr(image, "is_animated", False)
    if mode == "CMYK":
        return replace(from_cmyk(pixels, icc, name), tags=tags)
    return Picture(pixels, icc, (first_frame_note(name),) if animated else (), tags=tags)


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    """Write a TGA or a WebP. The WebP is lossless unless a `quality` is given."""
    options: dict[str, Any] = {}
    if extension == ".webp" and quality is None:
        # `exact` keeps the colour under full transparency; `quality` here is only effort.
        options = {"lossless": True, "exact": True, "quality": 25, "method": 2}
    elif extension == ".webp":
        options = {"quality": quality, "exact": True}
    write(file, picture, extension, **options)


def write(file: BinaryIO, picture: Picture, extension: str, **options: Any) -> None:
    """Write 8-bit pixels with their metadata, passing `options` to Pillow's writer."""
    import imageio.v3 as iio

    pixels = picture.pixels[..., 0] if picture.pixels.shape[2] == 1 else picture.pixels
    if picture.icc:
        options["icc_profile"] = picture.icc
    if picture.tags.credits:
        options["exif"] = exif.as_block(picture.tags.credits)
    if picture.tags.xmp:
        options["xmp"] = picture.tags.xmp
    # Encoded in memory, since imageio would close `file`, and Pillow may seek in it.
    data = iio.imwrite(
        "<bytes>", pixels, plugin="pillow", extension=extension, is_batch=False, **options
    )
    file.write(data)


def _plain_mode(image: Image.Image) -> str:
    """Return the Pillow mode that holds everything in `image` as plain channels."""
    if image.mode == "CMYK":
        return "CMYK"
    colours = "L" if image.mode in ("1", "L", "LA") else "RGB"
    return colours + "A" if image.has_transparency_data else colours
