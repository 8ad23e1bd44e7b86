"""JPEG: Pillow's codec, with a guard against the grey that libjpeg paints over missing data."""

import re
import struct
from collections.abc import Iterator
from typing import BinaryIO

from quiltcli.images import everyday
from quiltcli.images.convert import from_bits
from quiltcli.images.orientation import from_exif, upright, upright_header
from quiltcli.images.picture import Header, Picture

DEFAULT_QUALITY = 95
FULL_CHROMA_FROM = 90
MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")  # Restart markers belong to their scan.
SEQUENTIAL_FRAMES = (0xC0, 0xC1)
FRAMES = {*range(0xC0, 0xD0)} - {0xC4, 0xC8, 0xCC}
START_OF_SCAN = 0xDA
LOOK_AHEAD = b"\xff\x00" * 8  # Enough for the decoder's bit buffer, and no valid code.


def probe(file: BinaryIO, name: str) -> Header:
    data = file.read()
    bits, height, width, channels = _frame(data)
    return upright_header(
        Header(width, height, False, channels * (1 + (bits > 8))), _orientation(data)
    )


def decode(data: bytes, name: str) -> Picture:
    bits, _, _, channels = _frame(data)
    cut = _without_end_marker(data)
    if bits == 8:
        return everyday.decode(cut, name)
    from imagecodecs import jpeg8_decode

    if channels not in (1, 3):
        raise NotImplementedError(f"it has {channels} channels of {bits} bits")
    pixels = upright(from_bits(jpeg8_decode(data), 2**bits - 1), _orientation(data))
    profile = [body[14:] for kind, body in _segments(data) if body.startswith(b"ICC_PROFILE\0")]
    return Picture(pixels, b"".join(profile))


def _segments(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each marker with its body, up to the first scan."""
    position = 2
    while (marker := MARKER.search(data, position)) and marker[0][1] != START_OF_SCAN:
        position = marker.end() + int.from_bytes(data[marker.end() : marker.end() + 2], "big")
        yield marker[0][1], data[marker.end() + 2 : position]


def _frame(data: bytes) -> tuple[int, ...]:
    """Bits a sample, height, width and channels."""
    for kind, body in _segments(data):
        if kind in FRAMES and 2 <= body[0] <= 16:
            return struct.unpack_from(">BHHB", body)
    raise ValueError("its header is broken")


def _orientation(data: bytes) -> int:
    return from_exif(next((body for _, body in _segments(data) if body.startswith(b"Exif\0")), b""))


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    quality = DEFAULT_QUALITY if quality is None else quality
    subsampling = "4:4:4" if quality >= FULL_CHROMA_FROM else "4:2:0"
    everyday.write(file, picture, ".jpg", quality=quality, subsampling=subsampling)


def _without_end_marker(data: bytes) -> bytes:
    """Cut a single-scan file at the marker that ends its scan.

    When libjpeg meets a marker too early, it fills the remaining rows with grey and only warns,
    and Pillow drops the warning. With no marker to meet, it runs out of data, which is an error.
    """
    position, components = 2, None
    while marker := MARKER.search(data, position):
        kind, body = marker[0][1], marker.end()
        position = body + int.from_bytes(data[body : body + 2], "big")
        if kind in SEQUENTIAL_FRAMES:
            components = data[body + 7]
        elif kind == START_OF_SCAN and (end := MARKER.search(data, position)):
            single_scan = data[body + 2] == components
            return data[: end.start()].rstrip(b"\xff") + LOOK_AHEAD if single_scan else data
    raise ValueError("it ends early")
