"""Radiance HDR. imagecodecs unpacks the scanlines, but knows only the commonest header."""

import re
from typing import BinaryIO

from quiltcli.images.orientation import upright, upright_header
from quiltcli.images.picture import Header, Picture

# The blank line that ends the header, and the line after it, such as "-Y 480 +X 640".
RESOLUTION = re.compile(rb"\n\r?\n([-+][XY]) +(\d+) +([-+][XY]) +(\d+) *\r?\n")
# That line's axes, for the EXIF orientations 1 to 8.
SCAN_ORDERS = [b"-Y+X", b"-Y-X", b"+Y-X", b"+Y+X", b"+X-Y", b"-X-Y", b"-X+Y", b"+X+Y"]
PLAIN_HEADER = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y %d +X %d\n"
MAX_HEADER_BYTES = 1 << 16


def probe(file: BinaryIO, name: str) -> Header:
    """Return a Radiance file's header."""
    lines, length, orientation, _ = _header(file.read(MAX_HEADER_BYTES))
    return upright_header(Header(length, lines, is_float=True, pixel_bytes=12), orientation)


def decode(data: bytes, name: str) -> Picture:
    """Decode a Radiance file to float32 RGB, by giving the codec a header that it knows."""
    from imagecodecs import rgbe_decode

    lines, length, orientation, start = _header(data)
    pixels = rgbe_decode(PLAIN_HEADER % (lines, length) + data[start:])
    return Picture(upright(pixels, orientation))


def _header(data: bytes) -> tuple[int, int, int, int]:
    """Return the number of scanlines, their length, their orientation, and where they start."""
    match = RESOLUTION.search(data, 0, MAX_HEADER_BYTES)
    if not match:
        raise ValueError("its header is broken")
    if b"32-bit_rle_xyze" in data[: match.start()]:
        raise NotImplementedError("its colour model is XYZ")
    line_axis, lines, pixel_axis, length = match.groups()
    return int(lines), int(length), SCAN_ORDERS.index(line_axis + pixel_axis) + 1, match.end()
