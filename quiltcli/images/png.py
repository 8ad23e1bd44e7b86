"""PNG. libpng decodes the pixels; the chunks around them, and all writing, are handled here."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from quiltcli.images import exif
from quiltcli.images.orientation import from_exif, upright, with_exif
from quiltcli.images.picture import Header, Picture, Tags, first_frame_note
from quiltcli.images.spaces import SRGB_SPACE
from quiltcli.raster.arrays import Array, row_strips
from quiltcli.raster.threads import map_in_threads

SIGNATURE = b"\x89PNG\r\n\x1a\n"
COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by number of channels
CHANNELS = {colour_type: channels for channels, colour_type in COLOUR_TYPES.items()}
PIXEL_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND")  # all that libpng gets to see
CHUNK_HEAD_BYTES = 8  # the length and the type, before a chunk's body
CRC_BYTES = 4  # after it
HEADER_BYTES = 33  # the signature and the IHDR chunk
METRES_PER_INCH = 0.0254
PERCEPTUAL = b"\0"  # the rendering intent in an sRGB chunk
SRGB_GAMMA = struct.pack(">I", 45455)  # what the standard has a gAMA chunk say beside that
PER_METRE = 1  # the unit's code in a pHYs chunk
MAX_DENSITY = 2**31 - 1  # pixels a metre
MAX_INFLATED_BYTES = 1 << 26  # of a profile or a text
TEXT_CHUNKS = b"tEXt", b"zTXt", b"iTXt"
XMP_KEYWORD = b"XML:com.adobe.xmp"
CREDIT_KEYWORDS = {exif.AUTHOR: b"Author", exif.COPYRIGHT: b"Copyright"}

SUB_FILTER = 1  # the code for "each byte less the one a pixel to its left"
ZLIB_HEADER = b"\x78\x01"
LAST_DEFLATE_BLOCK = b"\x03\x00"  # an empty block that ends the stream
ADLER_MODULUS = 65521
STRIP_BYTES = 1 << 18  # of pixels, compressed as one chunk
STRIPS_AT_ONCE = 16  # compressed in threads before they are written


def probe(file: BinaryIO, name: str) -> Header:
    """Return a PNG's header."""
    start = file.read(HEADER_BYTES)
    if len(start) < HEADER_BYTES or not start.startswith(SIGNATURE + b"\0\0\0\rIHDR"):
        raise ValueError("its header is broken")
    body_offset = len(SIGNATURE) + CHUNK_HEAD_BYTES
    width, height, bits, colour_type = struct.unpack_from(">IIBB", start, body_offset)
    channels = CHANNELS.get(colour_type, 4)  # a palette may become RGBA
    block = b""
    # EXIF may follow the pixels. A cut file is left for `decode` to report, after the size check.
    for kind, _, length in _chunks(file):
        if kind == b"eXIf":
            block = file.read(length)
    header = Header(width, height, pixel_bytes=channels * max(1, bits // 8))
    return with_exif(header, block)


def decode(data: bytes, name: str) -> Picture:
    """Decode a PNG, or the first frame of an animated one."""
    from imagecodecs import png_decode

    pixel_chunks, metadata = _split_chunks(data)
    texts = _texts(data)
    pixels = png_decode(b"".join(pixel_chunks) if metadata else data)
    pixels = upright(pixels, from_exif(metadata.get(b"eXIf", b"")))
    frames = int.from_bytes(metadata.get(b"acTL", b"")[:4], "big")
    notes = [first_frame_note(name)] if frames > 1 else []
    icc = None
    if b"iCCP" in metadata:
        icc = _profile(metadata[b"iCCP"])
        if not icc:
            notes.append(f"{name} has a damaged ICC profile. Going on without it.")
    return Picture(pixels, icc, tuple(notes), tags=_tags(metadata, texts))


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    """Write a PNG of 8 or 16 bits, with its profile and tags."""
    pixels = picture.pixels
    height, width, channels = pixels.shape
    header = struct.pack(">IIBB3x", width, height, 8 * pixels.itemsize, COLOUR_TYPES[channels])
    file.write(SIGNATURE + _chunk(b"IHDR", header))
    if picture.icc:
        file.write(_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(picture.icc)))
    elif picture.tags.space == SRGB_SPACE:
        # Without these, USD takes 16 bits for linear.
        file.write(_chunk(b"sRGB", PERCEPTUAL) + _chunk(b"gAMA", SRGB_GAMMA))
    if picture.tags.cicp:
        file.write(_chunk(b"cICP", picture.tags.cicp))
    if picture.tags.dpi:
        densities = [min(round(dots / METRES_PER_INCH), MAX_DENSITY) for dots in picture.tags.dpi]
        file.write(_chunk(b"pHYs", struct.pack(">IIB", *densities, PER_METRE)))
    if picture.tags.credits:
        file.write(_chunk(b"eXIf", exif.as_block(picture.tags.credits)))
    for body in credit_texts(picture.tags):
        file.write(_chunk(b"iTXt", body))
    _write_pixels(file, pixels)
    file.write(_chunk(b"IEND", b""))


def credit_texts(tags: Tags) -> Iterator[bytes]:
    """Yield the bodies of iTXt chunks for the XMP, the author and the copyright."""
    texts = {XMP_KEYWORD: tags.xmp} if tags.xmp else {}
    # Many programs show a PNG's own texts, and not its EXIF.
    for tag, value in tags.credits:
        if tag in CREDIT_KEYWORDS:
            texts[CREDIT_KEYWORDS[tag]] = exif.as_text(value).encode()
    for keyword, text in texts.items():
        yield keyword + bytes(5) + text  # not compressed, and in no stated language


def _split_chunks(data: bytes) -> tuple[list[memoryview], dict[bytes, bytes]]:
    """Return the pieces of a PNG that has only the PIXEL_CHUNKS, and the other bodies by type."""
    view = memoryview(data)
    pieces = [view[: len(SIGNATURE)]]
    metadata = {}
    for kind, start, length in _chunks(io.BytesIO(data)):
        stop = start + length
        if kind in PIXEL_CHUNKS:
            pieces.append(view[start - CHUNK_HEAD_BYTES : stop + CRC_BYTES])
            # libpng would skip a damaged tRNS, and the picture would silently turn opaque.
            if kind == b"tRNS" and pieces[-1] != _chunk(kind, data[start:stop]):
                raise ValueError("its transparency is broken")
        else:
            metadata[kind] = data[start:stop]
    last_kind = bytes(pieces[-1][4:CHUNK_HEAD_BYTES])
    if last_kind != b"IEND":
        raise ValueError("it ends early")
    return pieces, metadata


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, int, int]]:
    """Yield each chunk's type, and its body's start and length, with `file` placed at the body."""
    position = len(SIGNATURE)
    while True:
        file.seek(position)
        head = file.read(CHUNK_HEAD_BYTES)
        if not head[4:].isalpha() or len(head) < CHUNK_HEAD_BYTES:
            return
        length, kind = struct.unpack(">I4s", head)
        yield kind, position + CHUNK_HEAD_BYTES, length
        if kind == b"IEND":
            return
        position += CHUNK_HEAD_BYTES + length + CRC_BYTES


def _profile(body: bytes) -> bytes | None:
    """Return the ICC profile in an iCCP chunk, or None if it is damaged or too large."""
    return _inflated(body.partition(b"\0")[2][1:])  # after the name and the compression method


def _inflated(compressed: bytes) -> bytes | None:
    """Return the contents of a zlib stream, or None if it is damaged or too large."""
    inflater = zlib.decompressobj()
    try:
        contents = inflater.decompress(compressed, MAX_INFLATED_BYTES)
    except zlib.error:
        return None
    return contents if inflater.eof else None


def _texts(data: bytes) -> dict[bytes, bytes | None]:
    """Return the first text under each keyword that is carried over; None for a damaged one."""
    wanted = XMP_KEYWORD, *CREDIT_KEYWORDS.values()
    texts: dict[bytes, bytes | None] = {}
    for kind, start, length in _chunks(io.BytesIO(data)):
        if kind in TEXT_CHUNKS:
            keyword, _, rest = data[start : start + length].partition(b"\0")
            if keyword in wanted and keyword not in texts:
                texts[keyword] = _text(kind, rest)
    return texts


def _text(kind: bytes, rest: bytes) -> bytes | None:
    """Return the text in one of the TEXT_CHUNKS, from what follows its keyword."""
    if kind == b"tEXt":
        return rest
    if kind == b"zTXt":
        return _inflated(rest[1:])  # after the compression method
    is_compressed = rest.startswith(b"\1")
    text = rest[2:].split(b"\0", 2)[-1]  # after a language and the keyword in that language
    return _inflated(text) if is_compressed else text


def _tags(metadata: dict[bytes, bytes], texts: dict[bytes, bytes | None]) -> Tags:
    """Return the tags in a file's chunks and texts. A credit in EXIF wins over one in a text."""
    in_texts = {tag: texts.get(keyword) for tag, keyword in CREDIT_KEYWORDS.items()}
    in_exif = dict(exif.read_credits(metadata.get(b"eXIf")))
    return Tags(
        dpi=_dpi(metadata.get(b"pHYs", b"")),
        space=SRGB_SPACE if b"sRGB" in metadata else None,
        cicp=metadata.get(b"cICP"),
        credits=exif.credits_among(in_texts | in_exif),
        xmp=texts.get(XMP_KEYWORD),
    )


def _dpi(body: bytes) -> tuple[float, float] | None:
    """Return the DPI across and down in a pHYs chunk, or None if it gives none."""
    per_metre_across, per_metre_down, unit = struct.unpack(">IIB", body[:9].ljust(9, b"\0"))
    across = round(per_metre_across * METRES_PER_INCH, 1)
    down = round(per_metre_down * METRES_PER_INCH, 1)
    return (across, down) if unit == PER_METRE and across and down else None


def _write_pixels(file: BinaryIO, pixels: Array) -> None:
    """Write the IDAT chunks: one zlib stream, of strips that are compressed independently.

    That lets threads share the work, and a huge picture is never held twice.
    """
    file.write(_chunk(b"IDAT", ZLIB_HEADER))
    checksum = 1  # the Adler-32 of nothing
    strips = [pixels[rows] for rows in row_strips(pixels, STRIP_BYTES)]
    for first in range(0, len(strips), STRIPS_AT_ONCE):
        batch = strips[first : first + STRIPS_AT_ONCE]
        for chunk, strip_checksum, length in map_in_threads(_compress_strip, batch):
            file.write(chunk)
            checksum = _joined_checksum(checksum, strip_checksum, length)
    file.write(_chunk(b"IDAT", LAST_DEFLATE_BLOCK + checksum.to_bytes(4, "big")))


def _compress_strip(strip: Array) -> tuple[bytes, int, int]:
    """Return a strip's IDAT chunk, and the Adler-32 and the length of its uncompressed bytes."""
    from isal import isal_zlib

    lines = _filtered(strip).data
    compressor = isal_zlib.compressobj(1, wbits=-15)  # bare deflate: no header, and no checksum
    body = compressor.compress(lines) + compressor.flush(isal_zlib.Z_SYNC_FLUSH)
    return _chunk(b"IDAT", body), isal_zlib.adler32(lines), len(lines)


def _joined_checksum(first: int, second: int, second_length: int) -> int:
    """Return the Adler-32 of two runs of bytes together, from the Adler-32 of each."""
    first_high, first_low = divmod(first, 1 << 16)
    second_high, second_low = divmod(second, 1 << 16)
    high = (first_high + second_high + second_length * (first_low - 1)) % ADLER_MODULUS
    low = (first_low + second_low - 1) % ADLER_MODULUS
    return high << 16 | low


def _chunk(kind: bytes, body: bytes) -> bytes:
    """Return a whole chunk: its length, its type, the body and the CRC."""
    from isal.isal_zlib import crc32

    checksum = crc32(body, crc32(kind))
    return b"".join([struct.pack(">I", len(body)), kind, body, struct.pack(">I", checksum)])


def _filtered(strip: Array) -> Array:
    """Return a strip's scanlines as flat bytes, each less the one a pixel to its left."""
    step = strip.shape[2] * strip.itemsize
    raw = np.ascontiguousarray(strip, strip.dtype.newbyteorder(">"))
    raw = raw.reshape(len(strip), -1).view(np.uint8)
    lines = np.empty((len(raw), 1 + raw.shape[1]), np.uint8)
    lines[:, 0] = SUB_FILTER
    lines[:, 1 : 1 + step] = raw[:, :step]
    np.subtract(raw[:, step:], raw[:, :-step], out=lines[:, 1 + step :])
    return lines.reshape(-1)
