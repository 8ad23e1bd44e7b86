"""Raw terrain: a square of little-endian 16-bit values, with no header."""

import math
import os
from typing import BinaryIO

import numpy as np

from quiltcli.errors import OptionError
from quiltcli.images.picture import Header, Picture


def probe(file: BinaryIO, name: str) -> Header:
    """Return the header that the file's length implies."""
    size = file.seek(0, os.SEEK_END)
    side = math.isqrt(size // 2)
    if size != 2 * side * side:
        raise ValueError(f"{size:,} bytes are no square of 16-bit values")
    return Header(side, side, pixel_bytes=2)


def decode(data: bytes, name: str) -> Picture:
    """Return the file's values as a square picture."""
    side = math.isqrt(len(data) // 2)
    return Picture(np.frombuffer(data, "<u2").reshape(side, -1))


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    """Write the bare values of a picture with one channel."""
    if picture.pixels.shape[2] > 1:
        raise OptionError(
            f"A {extension} file holds one channel, and this has more. Use .png or .tif."
        )
    file.write(np.ascontiguousarray(picture.pixels, "<u2").data)
