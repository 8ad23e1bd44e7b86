"""PNG. libpng decodes the pixels; the chunks around them, and all writing, are handled here."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from quiltcli.images.orientation import from_exif, upright, upright_header
from quiltcli.images.picture import Header, Picture, Tags, first_frame_note
from quiltcli.raster.arrays import Array, row_strips
from quiltcli.raster.threads import map_in_threads

SIGNATURE = b"\x89PNG\r\n\x1a\n"
COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # By number of channels.
PIXEL_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND")
INCH = 0.0254  # metres
SUB_FILTER = 1
MAX_PROFILE_BYTES = 1 << 26
ZLIB_START, LAST_BLOCK, ADLER = b"\x78\x01", b"\x03\x00", 65521
STRIP_BYTES, STRIPS_AT_ONCE = 1 << 18, 16


def probe(file: BinaryIO, name: str) -> Header:
    start = file.read(33)
    if len(start) < 33 or not start.startswith(SIGNATURE + b"\0\0\0\rIHDR"):
        raise ValueError("its header is broken")
    width, height, bits, colour_type = struct.unpack_from(">IIBB", start, 16)
    channels = {0: 1, 2: 3, 4: 2}.get(colour_type, 4)
    orientation = 1
    # EXIF may follow the pixels. A cut file is left for `decode` to report, after the size check.
    for kind, _, length in _chunks(file):
        if kind == b"eXIf":
            orientation = from_exif(file.read(length))
    return upright_header(Header(width, height, False, channels * max(1, bits // 8)), orientation)


def decode(data: bytes, name: str) -> Picture:
    from imagecodecs import png_decode

    view = memoryview(data)
    kept = [view[:8]]
    others: dict[bytes, bytes] = {}
    for kind, start, length in _chunks(io.BytesIO(data)):
        if kind in PIXEL_CHUNKS:
            kept.append(view[start - 8 : start + length + 4])
            # libpng would skip a damaged tRNS, and the picture would silently turn opaque.
            if kind == b"tRNS" and kept[-1] != _chunk(kind, data[start : start + length]):
                raise ValueError("its transparency is broken")
        else:
            others[kind] = data[start : start + length]
    if bytes(kept[-1][4:8]) != b"IEND":
        raise ValueError("it ends early")
    pixels = upright(png_decode(b"".join(kept)), from_exif(others.get(b"eXIf", b"")))
    frames = int.from_bytes(others.get(b"acTL", b"")[:4], "big")
    notes = [first_frame_note(name)] if frames > 1 else []
    icc = _profile(others[b"iCCP"]) if b"iCCP" in others else None
    if b"iCCP" in others and not icc:
        notes.append(f"{name} has a damaged ICC profile. Going on without it.")
    *dots, unit = struct.unpack(">IIB", others.get(b"pHYs", b"")[:9].ljust(9, b"\0"))
    across, down = (round(n * INCH, 1) for n in dots)
    tags = Tags((across, down) if unit == 1 and across and down else None, cicp=others.get(b"cICP"))
    return Picture(pixels, icc, tuple(notes), tags=tags)


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    """Compress strip by strip, so that a huge picture is never held twice."""
    pixels = picture.pixels
    height, width, channels = pixels.shape
    header = struct.pack(">IIBB3x", width, height, 8 * pixels.itemsize, COLOUR_TYPES[channels])
    file.write(SIGNATURE + _chunk(b"IHDR", header))
    if picture.icc:
        file.write(_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(picture.icc)))
    if picture.tags.cicp:
        file.write(_chunk(b"cICP", picture.tags.cicp))
    if dpi := picture.tags.dpi:
        dots = (min(round(n / INCH), 2**31 - 1) for n in dpi)
        file.write(_chunk(b"pHYs", struct.pack(">IIB", *dots, 1)))
    file.write(_chunk(b"IDAT", ZLIB_START))
    checksum, parts = 1, [pixels[rows] for rows in row_strips(pixels, STRIP_BYTES)]
    for first in range(0, len(parts), STRIPS_AT_ONCE):
        for chunk, own, length in map_in_threads(_packed, parts[first : first + STRIPS_AT_ONCE]):
            file.write(chunk)
            checksum = _joined_checksum(checksum, own, length)
    file.write(_chunk(b"IDAT", LAST_BLOCK + checksum.to_bytes(4)) + _chunk(b"IEND", b""))


def _packed(strip: Array) -> tuple[bytes, int, int]:
    """A chunk that refers to no other, with the checksum and the length of what it holds."""
    from isal import isal_zlib

    lines, compressor = _filtered(strip).data, isal_zlib.compressobj(1, wbits=-15)
    body = compressor.compress(lines) + compressor.flush(isal_zlib.Z_SYNC_FLUSH)
    return _chunk(b"IDAT", body), isal_zlib.adler32(lines), len(lines)


def _joined_checksum(first: int, second: int, length: int) -> int:
    """Adler-32 of two runs of bytes, from each one's and the second's length."""
    (high, low), (more_high, more_low) = divmod(first, 1 << 16), divmod(second, 1 << 16)
    return (high + more_high + length * (low - 1)) % ADLER << 16 | (low + more_low - 1) % ADLER


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's type, and where its body starts and how long it is. `file` is at the body."""
    position = len(SIGNATURE)
    while True:
        file.seek(position)
        head = file.read(8)
        if not head[4:].isalpha() or len(head) < 8:
            return
        length, kind = struct.unpack(">I4s", head)
        yield kind, position + 8, length
        if kind == b"IEND":
            return
        position += length + 12


def _profile(body: bytes) -> bytes | None:
    inflater = zlib.decompressobj()
    try:
        icc = inflater.decompress(body.partition(b"\0")[2][1:], MAX_PROFILE_BYTES)
    except zlib.error:
        return None
    return icc if inflater.eof else None


def _chunk(kind: bytes, body: bytes) -> bytes:
    from isal.isal_zlib import crc32

    checksum = crc32(body, crc32(kind))
    return b"".join([struct.pack(">I", len(body)), kind, body, struct.pack(">I", checksum)])


def _filtered(strip: Array) -> Array:
    """Scanlines in which each byte is its difference from the pixel to the left."""
    step = strip.shape[2] * strip.itemsize
    raw = np.ascontiguousarray(strip, strip.dtype.newbyteorder(">"))
    raw = raw.reshape(len(strip), -1).view(np.uint8)
    lines = np.empty((len(raw), 1 + raw.shape[1]), np.uint8)
    lines[:, 0] = SUB_FILTER
    lines[:, 1 : 1 + step] = raw[:, :step]
    np.subtract(raw[:, step:], raw[:, :-step], out=lines[:, 1 + step :])
    return lines.reshape(-1)
