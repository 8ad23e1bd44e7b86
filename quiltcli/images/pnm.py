"""PBM, PGM and PPM, as text or binary. Pillow would cut 16-bit colour to 8 bits."""

import re
from typing import BinaryIO

import numpy as np

from quiltcli.images.convert import from_bits
from quiltcli.images.picture import Header, Picture, first_frame_note
from quiltcli.raster.arrays import Array

COMMENT = rb"#[^\r\n]*[\r\n]"
NUMBER = re.compile(rb"(?:\s|" + COMMENT + rb")*(\d+)(?:\s|" + COMMENT + rb")")
MAX_HEADER_BYTES = 1 << 16
BITMAPS, COLOUR, BINARY = b"14", b"36", b"456"  # By the digit after the P.


def probe(file: BinaryIO, name: str) -> Header:
    (height, width, channels), maximum, _ = _header(file.read(MAX_HEADER_BYTES))
    return Header(width, height, False, channels * (1 + (maximum > 255)))


def decode(data: bytes, name: str) -> Picture:
    (height, width, channels), maximum, start = _header(data)
    kind, count = data[1], height * width * channels
    notes: tuple[str, ...] = ()
    if kind in BINARY:
        dtype = np.dtype(">u2" if maximum > 255 else "u1")
        length = height * ((width + 7) // 8) if kind in BITMAPS else count * dtype.itemsize
        if start + length > len(data):
            raise ValueError("it ends early")
        values = np.frombuffer(data, dtype, length // dtype.itemsize, start).copy()
        if kind in BITMAPS:
            values = np.unpackbits(values.reshape(height, -1), axis=1, count=width)
        if data[start + length :].lstrip().startswith(b"P"):
            notes = (first_frame_note(name),)
    else:
        values = _from_text(data[start:], kind in BITMAPS, count)
    if values.max() > maximum:
        raise ValueError(f"it has values above its maximum of {maximum}")
    values = values.reshape(height, width, channels)
    return Picture(from_bits(1 - values if kind in BITMAPS else values, maximum), notes=notes)


def _header(data: bytes) -> tuple[tuple[int, int, int], int, int]:
    """The shape, the value of white, and where the pixels start."""
    numbers, position = [], 2
    for _ in range(2 if data[1] in BITMAPS else 3):
        if not (match := NUMBER.match(data, position)):
            raise ValueError("its header is broken")
        numbers.append(int(match[1]))
        position = match.end()
    width, height, maximum = [*numbers, 1][:3]
    if not 0 < maximum < 65536:
        raise ValueError(f"its maximum value is {maximum}")
    return (height, width, 3 if data[1] in COLOUR else 1), maximum, position


def _from_text(text: bytes, is_bitmap: bool, count: int) -> Array:
    text = re.sub(COMMENT, b" ", text)
    if is_bitmap:  # Its digits need no space between them.
        values: Array = np.frombuffer(b"".join(text.split()), np.uint8) - ord("0")
    else:
        values = np.fromstring(text.strip(), np.uint32, sep=" ")
    if len(values) < count:
        raise ValueError("it ends early")
    return values[:count]
