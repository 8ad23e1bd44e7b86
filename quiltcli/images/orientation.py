"""The eight EXIF orientations."""

import struct
from dataclasses import replace

from quiltcli.images.picture import Header
from quiltcli.raster.arrays import Array

TAG = 274
TRANSPOSED = (5, 6, 7, 8)


def from_exif(exif: bytes) -> int:
    """The orientation in an EXIF block. A broken block is no reason to refuse good pixels."""
    exif = exif.removeprefix(b"Exif\0\0")
    order = "<" if exif.startswith(b"II") else ">"
    try:
        (start,) = struct.unpack_from(order + "I", exif, 4)
        (count,) = struct.unpack_from(order + "H", exif, start)
        for entry in range(start + 2, start + 2 + 12 * count, 12):
            tag, kind = struct.unpack_from(order + "HH", exif, entry)
            if tag == TAG:
                return int(struct.unpack_from(order + "HI"[kind == 4], exif, entry + 8)[0])
    except struct.error:
        pass
    return 1


def upright(pixels: Array, orientation: int) -> Array:
    """A view of stored pixels, turned the way they are meant to be seen."""
    if orientation in TRANSPOSED:
        pixels = pixels.swapaxes(0, 1)
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    return pixels


def upright_header(header: Header, orientation: int) -> Header:
    if orientation in TRANSPOSED:
        return replace(header, width=header.height, height=header.width)
    return header
