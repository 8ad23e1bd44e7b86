"""Raw terrain: a square of 16-bit values, with no header. They are usually little-endian."""

import math
import os
from typing import BinaryIO

import numpy as np

from quiltcli.errors import OptionError
from quiltcli.images.picture import Header, Picture, Tags
from quiltcli.raster.arrays import Array

SURVEYED_LINES = 64  # about how many rows, and columns, are read to tell the byte order
FEWEST_HEIGHTS = 64  # a few terraces or labels may be smoother in the wrong order, by chance
SMOOTHER = 2  # a step must be so many times smaller in one order, to count for that order


def probe(file: BinaryIO, name: str) -> Header:
    """Return the header that the file's length implies."""
    size = file.seek(0, os.SEEK_END)
    side = math.isqrt(size // 2)
    if size != 2 * side * side:
        raise ValueError(f"{size:,} bytes are no square of 16-bit values")
    return Header(side, side, pixel_bytes=2)


def decode(data: bytes, name: str) -> Picture:
    """Return the file's values as a square picture, in the byte order that makes them smooth."""
    side = math.isqrt(len(data) // 2)
    heights = np.frombuffer(data, "<u2").reshape(side, -1)
    if not _is_big_endian(heights):
        return Picture(heights)
    note = (
        f"Took {name} for big-endian, since it is noise in the usual byte order. "
        "A raw result is big-endian too."
    )
    return Picture(heights.byteswap(), notes=(note,), tags=Tags(big_endian=True))


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    """Write the bare values of a picture with one channel."""
    if picture.pixels.shape[2] > 1:
        raise OptionError(
            f"A {extension} file holds one channel, and this has more. Use .png or .tif."
        )
    dtype = ">u2" if picture.tags.big_endian else "<u2"
    file.write(np.ascontiguousarray(picture.pixels, dtype).data)


def _is_big_endian(heights: Array) -> bool:
    """Return whether a square of values is clearly smoother with each one's bytes swapped.

    Only steps that change both bytes can tell: 8-bit heights, in either byte, are smooth both ways.
    """
    stride = 1 + len(heights) // SURVEYED_LINES
    lines = np.concatenate([heights[::stride], heights.T[::stride]])
    if np.count_nonzero(np.bincount(lines.ravel())) < FEWEST_HEIGHTS:
        return False
    high_changes, low_changes = np.divmod(lines[:, 1:] ^ lines[:, :-1], 256)
    telling = (high_changes > 0) & (low_changes > 0)
    steps = abs(np.diff(lines.astype(np.int32)))[telling]
    swapped_steps = abs(np.diff(lines.byteswap().astype(np.int32)))[telling]
    smoother = np.count_nonzero(SMOOTHER * swapped_steps < steps)
    return bool(smoother > len(steps) / 2)
