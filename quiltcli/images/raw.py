"""Raw terrain: a square of little-endian 16-bit values, with no header."""

import math
import os
from typing import BinaryIO

import numpy as np

from quiltcli.errors import OptionError
from quiltcli.images.picture import Header, Picture


def probe(file: BinaryIO, name: str) -> Header:
    side = math.isqrt((size := file.seek(0, os.SEEK_END)) // 2)
    if size != 2 * side * side:
        raise ValueError(f"{size:,} bytes are no square of 16-bit values")
    return Header(side, side, pixel_bytes=2)


def decode(data: bytes, name: str) -> Picture:
    return Picture(np.frombuffer(data, "<u2").reshape(math.isqrt(len(data) // 2), -1))


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    if picture.pixels.shape[2] > 1:
        raise OptionError(
            f"A {extension} file holds one channel, and this has more. Use .png or .tif."
        )
    file.write(np.ascontiguousarray(picture.pixels, "<u2").data)
