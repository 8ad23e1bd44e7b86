"""DDS, at its largest mipmap level.

Pillow unpacks the block formats but would take minutes over plain pixels, so those are read here.
A file names its format by a DXGI number in the DX10 header, by a four-character code, or by a bit
mask for each channel.
"""

import math
import struct
from typing import BinaryIO

import numpy as np

from quiltcli.images import pillow
from quiltcli.images.picture import Header, Picture, Tags
from quiltcli.raster.arrays import Array, Pair, row_strips
from quiltcli.raster.pixels import BYTE, to_common_format, with_depth

HEADER_BYTES = 128
DX10_HEADER_BYTES = 20  # follows if the code is "DX10", and begins with the DXGI number
SIZE_OFFSET = 12  # of the height and the width
PIXEL_FORMAT_OFFSET = 80  # of the flags, the code, the bits a pixel and the masks
WRITERS_MARK = slice(32, 40)  # bytes that readers skip
ADDED_ALPHA = b"no alpha"  # our mark there, by which such a file is read as it was written
BLOCK_SIDE = 4  # pixels, in the block formats
BC6H_BLOCK_BYTES = 16

# The pixel format's flags.
HAS_ALPHA = 0x1
FOUR_CC = 0x4
PALETTE = 0x20
COLOUR = 0x40
GREY = 0x20000

# Values in the header that is written.
HAS_SIZE_PITCH_AND_FORMAT = 0x100F
IS_TEXTURE = 0x1000
TWO_DIMENSIONAL = 3
RGB_MASKS = 0xFF0000, 0xFF00, 0xFF  # so a pixel's bytes are B, G, R and A
ALPHA_MASK = 0xFF000000

SIGN_BIT = np.uint8(0x80)  # flipping it adds 128 to a signed byte, or takes that off again

# DXGI numbers.
UNKNOWN = 0
RGBA16 = 11
RGBA8_SRGB = 29
RGBA8_SIGNED = 31
GREY16 = 56
BC5_SIGNED = 84
BC6H = 95, 96
SRGB_FORMATS = 29, 72, 75, 78, 91, 93, 99
WITHOUT_SRGB = {72: 71, 75: 74, 78: 77}  # BC1 to BC3, as Pillow knows them
BC5S = int.from_bytes(b"BC5S", "little")
DXGI_FROM_CODE = {36: 11, 63: 31, 111: 54, 113: 10, 114: 41, 116: 2, BC5S: BC5_SIGNED}

RGBA = [0, 1, 2, 3]
BGRA = [2, 1, 0, 3]
BGRX = [2, 1, 0]
# Formats whose channels are whole bytes, by DXGI number: their type, and the channels to take.
PLAIN_FORMATS = {
    2: ("<f4", RGBA),
    10: ("<f2", RGBA),
    11: ("<u2", RGBA),
    28: ("u1", RGBA),
    29: ("u1", RGBA),
    31: ("u1", RGBA),
    41: ("<f4", [0]),
    54: ("<f2", [0]),
    56: ("<u2", [0]),
    61: ("u1", [0]),
    87: ("u1", BGRA),
    88: ("u1", BGRX),
    91: ("u1", BGRA),
    93: ("u1", BGRX),
}


def probe(file: BinaryIO, name: str) -> Header:
    """Return a DDS's header."""
    data = file.read(HEADER_BYTES + DX10_HEADER_BYTES)
    height, width = struct.unpack_from("<II", data, SIZE_OFFSET)
    dxgi = _dxgi_number(data)
    is_float = dxgi in BC6H or (dxgi in PLAIN_FORMATS and "f" in PLAIN_FORMATS[dxgi][0])
    return Header(width, height, is_float, pixel_bytes=16 if is_float else 8)


def decode(data: bytes, name: str) -> Picture:
    """Decode the largest level of a DDS's first face."""
    pixels = _decode_pixels(data, name)
    dxgi = _dxgi_number(data)
    tags = Tags(srgb=dxgi in SRGB_FORMATS, snorm=dxgi in (BC5_SIGNED, RGBA8_SIGNED))
    return Picture(pixels, tags=tags)


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    """Write an uncompressed DDS. Only 16 bits, sRGB and signed bytes need the DX10 header."""
    pixels = picture.pixels
    if pixels.dtype != BYTE:
        _write_dx10(file, pixels, GREY16 if pixels.shape[2] == 1 else RGBA16)
    elif picture.tags.srgb:
        _write_dx10(file, pixels, RGBA8_SRGB)
    elif picture.tags.snorm:
        _write_dx10(file, _as_rgba(pixels) ^ SIGN_BIT, RGBA8_SIGNED)
    else:
        _write_masked(file, pixels)


def _write_dx10(file: BinaryIO, pixels: Array, dxgi: int) -> None:
    """Write a file in one of the PLAIN_FORMATS that are grey or RGBA."""
    dtype, channels = PLAIN_FORMATS[dxgi]
    if channels == RGBA:
        pixels = _as_rgba(pixels)
    pixel_format = struct.pack("<I4s20x", FOUR_CC, b"DX10")
    file.write(_header(pixels, pixels[0].nbytes, pixel_format))
    file.write(struct.pack("<5I", dxgi, TWO_DIMENSIONAL, 0, 1, 0))  # an array of one texture
    file.write(np.ascontiguousarray(pixels, dtype).data)


def _write_masked(file: BinaryIO, pixels: Array) -> None:
    """Write 8-bit pixels at 32 bits, with alpha even if they have none.

    Direct3D 10 has no format of 24 bits, and Godot long refused 32 without alpha.
    """
    pixel_format = struct.pack("<I4x5I", COLOUR | HAS_ALPHA, 32, *RGB_MASKS, ALPHA_MASK)
    header = bytearray(_header(pixels, 4 * pixels.shape[1], pixel_format))
    if pixels.shape[2] in (1, 3):
        header[WRITERS_MARK] = ADDED_ALPHA
    file.write(header)
    for rows in row_strips(pixels):
        file.write(_as_rgba(pixels[rows])[..., BGRA].tobytes())


def _header(pixels: Array, row_bytes: int, pixel_format: bytes) -> bytes:
    """Return a file's first HEADER_BYTES. The header and its pixel format begin with a length."""
    height, width = pixels.shape[:2]
    fields = HAS_SIZE_PITCH_AND_FORMAT, height, width, row_bytes
    return struct.pack("<4s5I52xI28sI16x", b"DDS ", 124, *fields, 32, pixel_format, IS_TEXTURE)


def _as_rgba(pixels: Array) -> Array:
    """Return the pixels with four channels. Alpha that they lacked is opaque."""
    rgba_example = np.zeros((1, 1, 4), pixels.dtype)
    return to_common_format([pixels, rgba_example])[0]


def _dxgi_number(data: bytes) -> int:
    """Return the DXGI number of a file's format, or UNKNOWN if it names it in another way."""
    flags, code = struct.unpack_from("<II", data, PIXEL_FORMAT_OFFSET)
    if code.to_bytes(4, "little") == b"DX10":
        return int(struct.unpack_from("<I", data, HEADER_BYTES)[0])
    return DXGI_FROM_CODE.get(code, UNKNOWN) if flags & FOUR_CC else UNKNOWN


def _decode_pixels(data: bytes, name: str) -> Array:
    """Return a file's pixels, by the decoder that its format needs."""
    shape = struct.unpack_from("<II", data, SIZE_OFFSET)
    flags, code, bits, *masks = struct.unpack_from("<I4sI4I", data, PIXEL_FORMAT_OFFSET)
    dxgi = _dxgi_number(data)
    start = HEADER_BYTES + DX10_HEADER_BYTES if code == b"DX10" else HEADER_BYTES
    if dxgi in PLAIN_FORMATS:
        return _decode_plain(data, start, shape, dxgi)
    if dxgi in BC6H:
        return _decode_bc6h(data, start, shape)
    if not flags & (FOUR_CC | PALETTE):
        if data[WRITERS_MARK] == ADDED_ALPHA:
            flags &= ~HAS_ALPHA
        return _decode_masked(data, shape, bits // 8, _masks_in_use(flags, bits, masks))
    return _decode_with_pillow(data, name, dxgi)


def _decode_plain(data: bytes, start: int, shape: Pair, dxgi: int) -> Array:
    """Return the pixels of one of the PLAIN_FORMATS, which begin at byte `start`."""
    height, width = shape
    dtype, channels = PLAIN_FORMATS[dxgi]
    stored_channels = 4 if len(channels) > 1 else 1
    values = np.frombuffer(data, dtype, height * width * stored_channels, start)
    if dxgi == RGBA8_SIGNED:
        values = values ^ SIGN_BIT
    return values.reshape(height, width, stored_channels)[..., channels]


def _decode_bc6h(data: bytes, start: int, shape: Pair) -> Array:
    """Return the float pixels of BC6H blocks, which begin at byte `start`."""
    from imagecodecs import dds_decode

    height, width = shape
    blocks = math.ceil(height / BLOCK_SIDE) * math.ceil(width / BLOCK_SIDE)
    if len(data) < start + blocks * BC6H_BLOCK_BYTES:
        raise ValueError("it ends early")
    if height % BLOCK_SIDE or width % BLOCK_SIDE:
        raise NotImplementedError("it is BC6H with a side that is no multiple of 4")
    return np.asarray(dds_decode(data)).reshape(-1, height, width, 3)[0]


def _decode_with_pillow(data: bytes, name: str, dxgi: int) -> Array:
    """Return the pixels of an 8-bit block format, or of a file with a palette."""
    if dxgi in WITHOUT_SRGB:
        number = struct.pack("<I", WITHOUT_SRGB[dxgi])
        data = data[:HEADER_BYTES] + number + data[HEADER_BYTES + len(number) :]
    pixels = np.atleast_3d(pillow.decode(data, name, "Dds").pixels)
    # The block formats cannot say that they have no alpha.
    is_opaque = (pixels[..., 3:] == 255).all()
    return pixels[..., :3] if is_opaque else pixels


def _masks_in_use(flags: int, bits: int, masks: list[int]) -> list[int]:
    """Return those of a header's red, green, blue and alpha masks that count."""
    if flags & GREY and masks[0] >> bits:  # Pillow writes masks that lie outside the pixel
        masks = [0xFF, 0, 0, 0xFF00 if bits > 8 else 0]
    if any(masks[:3]) and not flags & HAS_ALPHA:
        return masks[:3]
    return masks


def _decode_masked(data: bytes, shape: Pair, pixel_bytes: int, masks: list[int]) -> Array:
    """Return pixels that are stored as integers of `pixel_bytes`, with a bit mask a channel."""
    if not (1 <= pixel_bytes <= 4 and any(masks)):
        raise ValueError("its header is broken")
    stored = np.frombuffer(data, np.uint8, shape[0] * shape[1] * pixel_bytes, HEADER_BYTES)
    padded = np.pad(stored.reshape(*shape, pixel_bytes), ((0, 0), (0, 0), (0, 4 - pixel_bytes)))
    words = padded.view("<u4")[..., 0]
    if masks[0] == masks[1] == masks[2]:  # grey, as some programs write it
        masks = masks[2:]
    elif masks[1] and not masks[2]:
        raise NotImplementedError("it has two colour channels")
    fields = [(mask, _lowest_bit(mask)) for mask in masks if mask]
    dtype = np.uint8 if all(mask >> shift < 256 for mask, shift in fields) else np.uint16
    planes = [with_depth((words & mask) >> shift, dtype, mask >> shift) for mask, shift in fields]
    return np.dstack(planes)


def _lowest_bit(mask: int) -> int:
    """Return the index of the lowest bit that is set."""
    return (mask & -mask).bit_length() - 1
