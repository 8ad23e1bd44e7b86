"""Radiance HDR. imagecodecs unpacks the scanlines, but knows only the commonest header."""

import re
from typing import BinaryIO

from quiltcli.images.orientation import upright, upright_header
from quiltcli.images.picture import Header, Picture

RESOLUTION = re.compile(rb"\n\r?\n([-+][XY]) +(\d+) +([-+][XY]) +(\d+) *\r?\n")
SCAN_ORDERS = [b"-Y+X", b"-Y-X", b"+Y-X", b"+Y+X", b"+X-Y", b"-X-Y", b"-X+Y", b"+X+Y"]  # As EXIF.
PLAIN_HEADER = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y %d +X %d\n"
MAX_HEADER_BYTES = 1 << 16


def probe(file: BinaryIO, name: str) -> Header:
    lines, length, orientation, _ = _header(file.read(MAX_HEADER_BYTES))
    return upright_header(Header(length, lines, True, 12), orientation)


def decode(data: bytes, name: str) -> Picture:
    from imagecodecs import rgbe_decode

    lines, length, orientation, start = _header(data)
    pixels = rgbe_decode(PLAIN_HEADER % (lines, length) + data[start:])
    return Picture(upright(pixels, orientation))


def _header(data: bytes) -> tuple[int, int, int, int]:
    """The number of scanlines, their length, their orientation, and where they start."""
    if not (match := RESOLUTION.search(data, 0, MAX_HEADER_BYTES)):
        raise ValueError("its header is broken")
    if b"32-bit_rle_xyze" in data[: match.start()]:
        raise NotImplementedError("its colour model is XYZ")
    return int(match[2]), int(match[4]), SCAN_ORDERS.index(match[1] + match[3]) + 1, match.end()
