"""The 8-bit formats, read by Pillow and written through imageio."""

import io
from importlib import import_module
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from quiltcli.images.convert import from_cmyk
from quiltcli.images.orientation import from_exif, upright, upright_header
from quiltcli.images.picture import Header, Picture, first_frame_note

PLUGINS = {
    b"\x89PNG": "Png",
    b"\xff\xd8\xff": "Jpeg",
    b"RIFF": "WebP",
    b"BM": "Bmp",
    b"GIF8": "Gif",
}
PLUGINS |= {b"II": "Tiff", b"MM": "Tiff", b"DDS ": "Dds", b"8BPS": "Psd"}


def opened(file: BinaryIO, plugin: str | None = None) -> Image.Image:
    """Pillow's view of a file. `Image.open` would guess at the format, and has a size limit that
    only a setting for the whole process lifts.
    """
    start = file.read(4)
    file.seek(0)
    plugin = plugin or next((name for key, name in PLUGINS.items() if start.startswith(key)), "Tga")
    return getattr(import_module(f"PIL.{plugin}ImagePlugin"), f"{plugin}ImageFile")(file)


def orientation_of(image: Image.Image) -> int:
    return from_exif(image.info.get("exif") or b"")


def probe(file: BinaryIO, name: str, plugin: str | None = None) -> Header:
    with opened(file, plugin) as image:
        header = Header(*image.size, pixel_bytes=1 if image.mode in ("1", "L") else 4)
        return upright_header(header, orientation_of(image))


def decode(data: bytes, name: str, plugin: str | None = None) -> Picture:
    with opened(io.BytesIO(data), plugin) as image:
        mode, icc = _mode(image), image.info.get("icc_profile")
        pixels = upright(
            np.array(image if image.mode == mode else image.convert(mode)), orientation_of(image)
        )
        # Pillow counts a PSD's layers as frames.
        animated = image.format != "PSD" and getattr(image, "is_animated", False)
    if mode == "CMYK":
        return from_cmyk(pixels, icc, name)
    return Picture(pixels, icc, (first_frame_note(name),) if animated else ())


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    options: dict[str, Any] = {}
    if extension == ".webp" and quality is None:
        # `exact` keeps the colour under full transparency; `quality` here is only effort.
        options = {"lossless": True, "exact": True, "quality": 25, "method": 2}
    elif extension == ".webp":
        options = {"quality": quality, "exact": True}
    write(file, picture, extension, **options)


def write(file: BinaryIO, picture: Picture, extension: str, **options: Any) -> None:
    """Encode in memory: imageio would close `file`, and Pillow may seek in it."""
    import imageio.v3 as iio

    pixels = picture.pixels[..., 0] if picture.pixels.shape[2] == 1 else picture.pixels
    if picture.icc:
        options["icc_profile"] = picture.icc
    data = iio.imwrite(
        "<bytes>", pixels, plugin="pillow", extension=extension, is_batch=False, **options
    )
    file.write(data)


def _mode(image: Image.Image) -> str:
    """The Pillow mode that holds everything in `image` as plain channels."""
    if image.mode == "CMYK":
        return "CMYK"
    grey = image.mode in ("1", "L", "LA")
    return ("L" if grey else "RGB") + ("A" if image.has_transparency_data else "")
