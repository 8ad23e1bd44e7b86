"""The 8-bit formats, through imageio and Pillow: WebP, GIF, TGA, and most of JPEG and BMP."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from quiltcli.images.convert import from_cmyk
from quiltcli.images.orientation import from_exif, upright, upright_header
from quiltcli.images.picture import Header, Picture, Pixels, first_frame_note


@contextmanager
def opened(file: BinaryIO) -> Iterator[Image.Image]:
    """Pillow's view of a file, without its own size limit, which is lower than ours."""
    limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        with Image.open(file) as image:
            yield image
    finally:
        Image.MAX_IMAGE_PIXELS = limit


def orientation_of(image: Image.Image) -> int:
    return from_exif(image.info.get("exif") or b"")


def probe(file: BinaryIO, name: str) -> Header:
    with opened(file) as image:
        header = Header(*image.size, pixel_bytes=1 if image.mode in ("1", "L") else 4)
        return upright_header(header, orientation_of(image))


def decode(data: bytes, name: str) -> Picture:
    with opened(io.BytesIO(data)) as image:
        mode, icc = _mode(image), image.info.get("icc_profile")
        pixels = upright(_first_frame(data, image, mode), orientation_of(image))
        # The further frames of a phone's JPEG are previews and depth maps, not pages.
        animated = image.format != "MPO" and getattr(image, "is_animated", False)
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


def _first_frame(data: bytes, image: Image.Image, mode: str) -> Pixels:
    # imageio parses all of the EXIF block, and gives up on good pixels if that is malformed.
    if "exif" in image.info:
        return np.array(image.convert(mode))
    import imageio.v3 as iio

    return iio.imread(io.BytesIO(data), plugin="pillow", index=0, mode=mode)


def _mode(image: Image.Image) -> str:
    """The Pillow mode that holds everything in `image` as plain channels."""
    if image.mode == "CMYK":
        return "CMYK"
    grey = image.mode in ("1", "L", "LA")
    return ("L" if grey else "RGB") + ("A" if image.has_transparency_data else "")
