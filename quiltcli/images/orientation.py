"""The eight EXIF orientations."""

import struct
from dataclasses import replace

from quiltcli.images.picture import Header
from quiltcli.raster.arrays import Array

ORIENTATION_TAG = 274  # in EXIF and in TIFF
ENTRY_BYTES = 12  # a tag, a type, a count and a value
LONG_TYPE = 4  # a value of 32 bits, where 16 are usual

UPRIGHT = 1
# What the other orientations need to be shown upright, in this order.
TRANSPOSED = 5, 6, 7, 8
UPSIDE_DOWN = 3, 4, 7, 8
MIRRORED = 2, 3, 6, 7


def from_exif(exif: bytes) -> int:
    """Return the orientation in an EXIF block, or UPRIGHT if it has none."""
    exif = exif.removeprefix(b"Exif\0\0")
    order = "<" if exif.startswith(b"II") else ">"
    try:
        (start,) = struct.unpack_from(order + "I", exif, 4)
        (count,) = struct.unpack_from(order + "H", exif, start)
        for entry in range(start + 2, start + 2 + ENTRY_BYTES * count, ENTRY_BYTES):
            tag, value_type = struct.unpack_from(order + "HH", exif, entry)
            if tag == ORIENTATION_TAG:
                code = "I" if value_type == LONG_TYPE else "H"
                return int(struct.unpack_from(order + code, exif, entry + 8)[0])
    except struct.error:
        pass  # a broken block is no reason to refuse good pixels
    return UPRIGHT


def upright(pixels: Array, orientation: int) -> Array:
    """Return a view of stored pixels, turned the way they are meant to be seen."""
    if orientation in TRANSPOSED:
        pixels = pixels.swapaxes(0, 1)
    if orientation in UPSIDE_DOWN:
        pixels = pixels[::-1]
    if orientation in MIRRORED:
        pixels = pixels[:, ::-1]
    return pixels


def upright_header(header: Header, orientation: int) -> Header:
    """Return a header with the width and height that the picture has when upright."""
    if orientation in TRANSPOSED:
        return replace(header, width=header.height, height=header.width)
    return header
