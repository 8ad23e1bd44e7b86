"""PBM, PGM and PPM, as text or binary. Pillow would cut 16-bit colour to 8 bits."""

import re
from typing import BinaryIO, NamedTuple

import numpy as np

from quiltcli.images.convert import from_bits
from quiltcli.images.picture import Header, Picture, first_frame_note
from quiltcli.raster.arrays import Array

COMMENT = rb"#[^\r\n]*[\r\n]"
NUMBER = re.compile(rb"(?:\s|" + COMMENT + rb")*(\d+)(?:\s|" + COMMENT + rb")")
MAX_HEADER_BYTES = 1 << 16
# The kinds of file, by the digit after the P.
BITMAP_KINDS = b"14"
COLOUR_KINDS = b"36"
BINARY_KINDS = b"456"


class _Layout(NamedTuple):
    """What a file's header says."""

    height: int
    width: int
    channels: int
    maximum: int  # the largest value: white, or in a bitmap black
    is_bitmap: bool
    is_binary: bool
    start: int  # the offset of the pixels

    @property
    def samples(self) -> int:
        """The number of values in the picture."""
        return self.height * self.width * self.channels

    @property
    def dtype(self) -> np.dtype:
        """The type of a binary value."""
        return np.dtype(">u2" if self.maximum > 255 else "u1")


def probe(file: BinaryIO, name: str) -> Header:
    """Return a PNM's header."""
    layout = _read_layout(file.read(MAX_HEADER_BYTES))
    return Header(layout.width, layout.height, pixel_bytes=layout.channels * layout.dtype.itemsize)


def decode(data: bytes, name: str) -> Picture:
    """Decode a PNM's first picture, stretched to 8 or 16 bits."""
    layout = _read_layout(data)
    notes: tuple[str, ...] = ()
    if layout.is_binary:
        values, stop = _read_binary(data, layout)
        if data[stop:].lstrip().startswith(b"P"):
            notes = (first_frame_note(name),)
    else:
        values = _read_text(data, layout)
    if values.max() > layout.maximum:
        raise ValueError(f"it has values above its maximum of {layout.maximum}")
    values = values.reshape(layout.height, layout.width, layout.channels)
    if layout.is_bitmap:
        values = 1 - values
    return Picture(from_bits(values, layout.maximum), notes=notes)


def _read_layout(data: bytes) -> _Layout:
    """Parse the header: P and a digit, the width, the height, and but for a bitmap the maximum."""
    kind = data[1]
    is_bitmap = kind in BITMAP_KINDS
    width, position = _read_number(data, 2)
    height, position = _read_number(data, position)
    maximum = 1
    if not is_bitmap:
        maximum, position = _read_number(data, position)
    if not 0 < maximum < 65536:
        raise ValueError(f"its maximum value is {maximum}")
    channels = 3 if kind in COLOUR_KINDS else 1
    return _Layout(height, width, channels, maximum, is_bitmap, kind in BINARY_KINDS, position)


def _read_number(data: bytes, position: int) -> tuple[int, int]:
    """Return the header's next number from `position`, and the position after it."""
    match = NUMBER.match(data, position)
    if not match:
        raise ValueError("its header is broken")
    return int(match[1]), match.end()


def _read_binary(data: bytes, layout: _Layout) -> tuple[Array, int]:
    """Return a binary file's values, and the offset after them."""
    # A bitmap has eight pixels a byte, and each row begins a new byte.
    count = layout.height * ((layout.width + 7) // 8) if layout.is_bitmap else layout.samples
    stop = layout.start + count * layout.dtype.itemsize
    if stop > len(data):
        raise ValueError("it ends early")
    values = np.frombuffer(data, layout.dtype, count, layout.start).copy()
    if layout.is_bitmap:
        values = np.unpackbits(values.reshape(layout.height, -1), axis=1, count=layout.width)
    return values, stop


def _read_text(data: bytes, layout: _Layout) -> Array:
    """Return a text file's values."""
    text = re.sub(COMMENT, b" ", data[layout.start :])
    if layout.is_bitmap:  # its digits need no space between them
        values: Array = np.frombuffer(b"".join(text.split()), np.uint8) - ord("0")
    else:
        values = np.fromstring(text.strip(), np.uint32, sep=" ")
    if len(values) < layout.samples:
        raise ValueError("it ends early")
    return values[: layout.samples]
