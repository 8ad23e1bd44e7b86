"""JPEG, with a guard against the grey that libjpeg paints over missing data."""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from quiltcli.images import everyday
from quiltcli.images.convert import from_bits
from quiltcli.images.orientation import from_exif, upright, upright_header
from quiltcli.images.picture import Header, Picture, Tags

ICC_PART = 65519  # the bytes of a profile that one segment holds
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
        return replace(everyday.decode(cut, name), tags=_tags(data))
    from imagecodecs import jpeg8_decode

    if channels not in (1, 3):
        raise NotImplementedError(f"it has {channels} channels of {bits} bits")
    pixels = upright(from_bits(jpeg8_decode(data), 2**bits - 1), _orientation(data))
    profile = [body[14:] for kind, body in _segments(data) if body.startswith(b"ICC_PROFILE\0")]
    return Picture(pixels, b"".join(profile), tags=_tags(data))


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


def _tags(data: bytes) -> Tags:
    for kind, body in _segments(data):
        if kind == 0xE0 and body.startswith(b"JFIF\0") and len(body) > 11:
            unit, across, down = struct.unpack_from(">BHH", body, 7)
            if across and down and (inch := {1: 1, 2: 2.54}.get(unit)):
                return Tags((across * inch, down * inch))
    return Tags()


def _orientation(data: bytes) -> int:
    return from_exif(next((body for _, body in _segments(data) if body.startswith(b"Exif\0")), b""))


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    """Not through Pillow, which would first copy the picture to four bytes a pixel."""
    from imagecodecs import jpeg8_encode

    quality, pixels = DEFAULT_QUALITY if quality is None else quality, picture.pixels
    grey, chroma = pixels.shape[2] == 1, "444" if quality >= FULL_CHROMA_FROM else "420"
    pixels = np.ascontiguousarray(pixels[..., 0] if grey else pixels)
    data = memoryview(
        jpeg8_encode(pixels, quality, subsampling=None if grey else chroma, optimize=False)
    )
    icc, after_jfif = picture.icc or b"", 4 + int.from_bytes(data[4:6])
    parts = [icc[start : start + ICC_PART] for start in range(0, len(icc), ICC_PART)]
    head = bytearray(data[:after_jfif])
    if dpi := picture.tags.dpi:
        struct.pack_into(">BHH", head, 13, 1, *(min(max(round(n), 1), 65535) for n in dpi))
    file.write(head)
    for number, part in enumerate(parts, 1):
        file.write(
            struct.pack(">HH12sBB", 0xFFE2, len(part) + 16, b"ICC_PROFILE", number, len(parts))
            + part
        )
    file.write(data[after_jfif:])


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
