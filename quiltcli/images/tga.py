"""TGA. Pillow refuses runs that cross a row's end, and takes any fourth byte for alpha."""

import io
import struct
from dataclasses import replace
from typing import BinaryIO

from PIL import Image

from quiltcli.images import pillow
from quiltcli.images.picture import Header, Picture

HEADER_BYTES = 18
PROBE_BYTES = 1 << 19  # enough for the header, the ID and the largest palette
# Offsets of single bytes in the header.
ID_LENGTH = 0
HAS_PALETTE = 1
IMAGE_TYPE = 2
PIXEL_BITS = 16
DESCRIPTOR = 17

TRUE_COLOUR = 2  # an image type
RUN_LENGTH_FLAG = 8  # in the image type
ALPHA_BITS_MASK = 15  # in the descriptor
FOOTER = b"TRUEVISION-XFILE.\0"
FOOTER_BYTES = 26  # the extension area's offset, another offset, and FOOTER
ALPHA_KIND_OFFSET = 494  # in the extension area
# Kinds of alpha.
NO_ALPHA = 0
STRAIGHT = 3
PREMULTIPLIED = 4


def probe(file: BinaryIO, name: str) -> Header:
    """Return a TGA's header."""
    return pillow.probe(io.BytesIO(file.read(PROBE_BYTES)), name, "Tga")


def decode(data: bytes, name: str) -> Picture:
    """Decode a TGA. A fourth channel is alpha only if the file says so."""
    picture = pillow.decode(_without_runs(data), name, "Tga")
    alpha = _alpha_kind(data)
    is_true_colour = data[IMAGE_TYPE] & ~RUN_LENGTH_FLAG == TRUE_COLOUR
    spare = is_true_colour and alpha not in (STRAIGHT, PREMULTIPLIED)
    return replace(picture, spare=spare, premultiplied=alpha == PREMULTIPLIED)


def _alpha_kind(data: bytes) -> int:
    """Return the kind of alpha that the extension area declares, or else the header."""
    if data.endswith(FOOTER):
        extension_start = int.from_bytes(data[-FOOTER_BYTES:][:4], "little")
        if extension_start:
            return data[extension_start + ALPHA_KIND_OFFSET]
    return STRAIGHT if data[DESCRIPTOR] & ALPHA_BITS_MASK else NO_ALPHA


def _without_runs(data: bytes) -> bytes:
    """Return the same file uncompressed. Its runs are decoded as one long row."""
    if not data[IMAGE_TYPE] & RUN_LENGTH_FLAG or data[PIXEL_BITS] < 8:
        return data
    entries, entry_bits, _, _, width, height, bits = struct.unpack_from("<HBHHHHB", data, 5)
    palette_bytes = data[HAS_PALETTE] * entries * ((entry_bits + 7) // 8)
    start = HEADER_BYTES + data[ID_LENGTH] + palette_bytes
    mode = ("L", "LA", "RGB", "RGBA")[(bits - 1) // 8]  # any with the right bytes a pixel
    decoder = "tga_rle", mode, 1, 8 * len(mode)  # the raw mode, top down, and the bits a pixel
    row = Image.frombytes(mode, (width * height, 1), data[start:], *decoder)
    header = bytearray(data[:start])
    header[IMAGE_TYPE] &= ~RUN_LENGTH_FLAG
    return bytes(header) + row.tobytes()
