"""JPEG: Pillow's codec, with a guard against the grey that libjpeg paints over missing data."""

import re
from typing import BinaryIO

from quiltcli.images import everyday
from quiltcli.images.picture import Header, Picture

DEFAULT_QUALITY = 95
FULL_CHROMA_FROM = 90
MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")  # Restart markers belong to their scan.
SEQUENTIAL_FRAMES = (0xC0, 0xC1)
START_OF_SCAN = 0xDA
LOOK_AHEAD = b"\xff\x00" * 8  # Enough for the decoder's bit buffer, and no valid code.


def probe(file: BinaryIO, name: str) -> Header:
    return everyday.probe(file, name)


def decode(data: bytes, name: str) -> Picture:
    return everyday.decode(_without_end_marker(data), name)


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
