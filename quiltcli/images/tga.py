"""TGA. Pillow refuses runs that cross a row's end, and takes any fourth byte for alpha."""

import io
import struct
from dataclasses import replace
from typing import BinaryIO

from PIL import Image

from quiltcli.images import everyday
from quiltcli.images.picture import Header, Picture

HEADER_BYTES, RUNS, TRUE_COLOUR = 18, 8, 2
FOOTER = b"TRUEVISION-XFILE.\0"
ALPHA_KIND_AT = 494  # in the extension area
STRAIGHT, PREMULTIPLIED = 3, 4


def probe(file: BinaryIO, name: str) -> Header:
    return everyday.probe(io.BytesIO(file.read(1 << 19)), name, "Tga")


def decode(data: bytes, name: str) -> Picture:
    picture = everyday.decode(unpacked(data), name, "Tga")
    kind = STRAIGHT if data[17] & 15 else 0
    if data.endswith(FOOTER) and (start := int.from_bytes(data[-26:-22], "little")):
        kind = data[start + ALPHA_KIND_AT]
    spare = data[2] & ~RUNS == TRUE_COLOUR and kind not in (STRAIGHT, PREMULTIPLIED)
    return replace(picture, spare=spare, premultiplied=kind == PREMULTIPLIED)


def unpacked(data: bytes) -> bytes:
    """The same file without runs, which are decoded as one long row."""
    if not data[2] & RUNS or data[16] < 8:
        return data
    entries, entry_bits, _, _, width, height, bits = struct.unpack_from("<HBHHHHB", data, 5)
    start = HEADER_BYTES + data[0] + data[1] * entries * ((entry_bits + 7) // 8)
    mode = ("L", "LA", "RGB", "RGBA")[(bits - 1) // 8]
    row = Image.frombytes(
        mode, (width * height, 1), data[start:], "tga_rle", mode, 1, 8 * len(mode)
    )
    return data[:2] + bytes([data[2] & ~RUNS]) + data[3:start] + row.tobytes()
