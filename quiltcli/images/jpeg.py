"""JPEG, with a guard against the grey that libjpeg paints over missing data."""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from quiltcli.images import exif, pillow
from quiltcli.images.convert import from_bits
from quiltcli.images.orientation import from_exif, upright, with_exif
from quiltcli.images.picture import Header, Picture, Tags
from quiltcli.raster.arrays import Array

DEFAULT_QUALITY = 95
FULL_CHROMA_QUALITY = 90  # from this quality on, colour is not subsampled

MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")  # restart markers belong to their scan
FIRST_SEGMENT_OFFSET = 2  # after the start-of-image marker
# A marker's second byte.
FRAME_MARKERS = {*range(0xC0, 0xD0)} - {0xC4, 0xC8, 0xCC}
SEQUENTIAL_FRAME_MARKERS = 0xC0, 0xC1
START_OF_SCAN = 0xDA
JFIF_MARKER = 0xE0
METADATA_MARKER = 0xE1  # for EXIF and for XMP
ICC_MARKER = 0xE2

XMP_LABEL = b"http://ns.adobe.com/xap/1.0/\0"
ICC_LABEL = b"ICC_PROFILE\0"
ICC_HEADER_BYTES = 14  # the label, the part's number, and the number of parts
ICC_PART_BYTES = 65519  # of a profile, in one segment
UNITS_PER_INCH = {1: 1, 2: 2.54}  # by JFIF's code: inches, centimetres
DENSITY_OFFSET = 13  # of JFIF's unit and densities, in the file that libjpeg writes
MAX_DENSITY = 65535
LOOK_AHEAD = b"\xff\x00" * 8  # enough for the decoder's bit buffer, and no valid code


class _Frame(NamedTuple):
    """The start of a frame header."""

    bits: int  # a sample
    height: int
    width: int
    channels: int


def probe(file: BinaryIO, name: str) -> Header:
    """Return a JPEG's header."""
    data = file.read()
    frame = _frame(data)
    sample_bytes = 2 if frame.bits > 8 else 1
    header = Header(frame.width, frame.height, pixel_bytes=frame.channels * sample_bytes)
    return with_exif(header, _labelled(data, exif.LABEL))


def decode(data: bytes, name: str) -> Picture:
    """Decode a JPEG: with Pillow at 8 bits, and with imagecodecs at other depths."""
    frame = _frame(data)
    guarded = _without_end_marker(data)  # also refuses a file of any depth that ends early
    if frame.bits == 8:
        return replace(pillow.decode(guarded, name), tags=_tags(data))
    from imagecodecs import jpeg8_decode

    if frame.channels not in (1, 3):
        raise NotImplementedError(f"it has {frame.channels} channels of {frame.bits} bits")
    pixels = upright(from_bits(jpeg8_decode(data), 2**frame.bits - 1), _orientation(data))
    return Picture(pixels, _profile(data), tags=_tags(data))


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    """Write a JPEG with its tags and profile."""
    data = memoryview(_compress(picture.pixels, DEFAULT_QUALITY if quality is None else quality))
    # libjpeg begins with the JFIF segment, whose length follows two markers.
    after_jfif = 4 + int.from_bytes(data[4:6], "big")
    head = bytearray(data[:after_jfif])
    if picture.tags.dpi:
        densities = [min(max(round(dots), 1), MAX_DENSITY) for dots in picture.tags.dpi]
        struct.pack_into(">BHH", head, DENSITY_OFFSET, 1, *densities)  # unit 1 is the inch
    file.write(head)
    if picture.tags.credits:
        _write_segment(file, METADATA_MARKER, exif.LABEL + exif.as_block(picture.tags.credits))
    if picture.tags.xmp:
        _write_segment(file, METADATA_MARKER, XMP_LABEL + picture.tags.xmp)
    _write_profile(file, picture.icc or b"")
    file.write(data[after_jfif:])


def _compress(pixels: Array, quality: int) -> Any:
    """Return a JPEG's bytes. Pillow would first copy the picture to four bytes a pixel."""
    from imagecodecs import jpeg8_encode

    if pixels.shape[2] == 1:
        pixels = pixels[..., 0]
        chroma = None
    else:
        chroma = "444" if quality >= FULL_CHROMA_QUALITY else "420"
    return jpeg8_encode(np.ascontiguousarray(pixels), quality, subsampling=chroma, optimize=False)


def _write_profile(file: BinaryIO, icc: bytes) -> None:
    """Write an ICC profile, in as many segments as it needs."""
    parts = [icc[start : start + ICC_PART_BYTES] for start in range(0, len(icc), ICC_PART_BYTES)]
    for number, part in enumerate(parts, 1):
        _write_segment(file, ICC_MARKER, ICC_LABEL + bytes([number, len(parts)]) + part)


def _write_segment(file: BinaryIO, marker: int, body: bytes) -> None:
    """Write one segment. Its length counts its own two bytes."""
    file.write(struct.pack(">BBH", 0xFF, marker, 2 + len(body)) + body)


def _segments(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield each segment's marker and body, up to the first scan."""
    position = FIRST_SEGMENT_OFFSET
    while match := MARKER.search(data, position):
        marker = match[0][1]
        if marker == START_OF_SCAN:
            return
        start = match.end()
        position = start + int.from_bytes(data[start : start + 2], "big")
        yield marker, data[start + 2 : position]


def _frame(data: bytes) -> _Frame:
    """Return the first plausible frame header."""
    for marker, body in _segments(data):
        if marker in FRAME_MARKERS and 2 <= body[0] <= 16:
            return _Frame(*struct.unpack_from(">BHHB", body))
    raise ValueError("its header is broken")


def _profile(data: bytes) -> bytes:
    """Return the ICC profile, joined from its segments. It is empty if there is none."""
    parts = [body[ICC_HEADER_BYTES:] for _, body in _segments(data) if body.startswith(ICC_LABEL)]
    return b"".join(parts)


def _labelled(data: bytes, label: bytes) -> bytes:
    """Return the body of the first segment that begins with a label. It is empty if none does."""
    return next((body for _, body in _segments(data) if body.startswith(label)), b"")


def _tags(data: bytes) -> Tags:
    """Return the file's DPI, credits and XMP."""
    credits = exif.read_credits(_labelled(data, exif.LABEL))
    xmp = _labelled(data, XMP_LABEL).removeprefix(XMP_LABEL)
    return Tags(_dpi(data), credits=credits, xmp=xmp or None)


def _dpi(data: bytes) -> tuple[float, float] | None:
    """Return the DPI across and down in the JFIF segment, if that gives one."""
    for marker, body in _segments(data):
        if marker == JFIF_MARKER and body.startswith(b"JFIF\0") and len(body) > 11:
            unit, across, down = struct.unpack_from(">BHH", body, 7)
            if across and down and unit in UNITS_PER_INCH:
                return across * UNITS_PER_INCH[unit], down * UNITS_PER_INCH[unit]
    return None


def _orientation(data: bytes) -> int:
    """Return the EXIF orientation, from 1 to 8."""
    return from_exif(_labelled(data, exif.LABEL))


def _without_end_marker(data: bytes) -> bytes:
    """Cut a single-scan file at the marker that ends its scan.

    When libjpeg meets a marker too early, it fills the remaining rows with grey and only warns,
    and Pillow drops the warning. With no marker to meet, it runs out of data, which is an error.
    """
    position = FIRST_SEGMENT_OFFSET
    frame_channels = None
    while match := MARKER.search(data, position):
        marker = match[0][1]
        start = match.end()
        position = start + int.from_bytes(data[start : start + 2], "big")
        if marker in SEQUENTIAL_FRAME_MARKERS:
            frame_channels = data[start + 7]
        elif marker == START_OF_SCAN:
            end = MARKER.search(data, position)
            if not end:
                break
            scan_channels = data[start + 2]
            if scan_channels != frame_channels:  # more scans follow
                return data
            return data[: end.start()].rstrip(b"\xff") + LOOK_AHEAD
    raise ValueError("it ends early")
