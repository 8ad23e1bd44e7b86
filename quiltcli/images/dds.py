"""DDS, at its largest level. Pillow unpacks the blocks, but takes minutes over plain pixels."""

import struct
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from quiltcli.images import everyday
from quiltcli.images.convert import grey_to_rgb
from quiltcli.images.picture import Header, Picture, Tags
from quiltcli.raster.arrays import Array, Pair
from quiltcli.raster.pixels import BYTE, to_common_format, with_depth

HEADER_BYTES, DX10_BYTES = 128, 20
HAS_ALPHA, FOUR_CC, PALETTE, GREY = 0x1, 0x4, 0x20, 0x20000
# Formats whose channels are whole numbers of bytes: by DXGI number, and by Direct3D 9's.
RGBA, BGRA = [0, 1, 2, 3], [2, 1, 0, 3]
PLAIN = {2: ("<f4", RGBA), 10: ("<f2", RGBA), 11: ("<u2", RGBA), 28: ("u1", RGBA), 29: ("u1", RGBA)}
PLAIN |= {41: ("<f4", [0]), 54: ("<f2", [0]), 56: ("<u2", [0]), 61: ("u1", [0])}
PLAIN |= {87: ("u1", BGRA), 91: ("u1", BGRA), 88: ("u1", [2, 1, 0]), 93: ("u1", [2, 1, 0])}
AS_DXGI = {36: 11, 111: 54, 113: 10, 114: 41, 116: 2}
WITHOUT_SRGB = {72: 71, 75: 74, 78: 77}
SRGB = 29, 72, 75, 78, 91, 93, 99
BC6H = 95, 96


def probe(file: BinaryIO, name: str) -> Header:
    data = file.read(HEADER_BYTES + DX10_BYTES)
    height, width = struct.unpack_from("<II", data, 12)
    kind = _dxgi(data)
    is_float = kind in BC6H or "f" in PLAIN.get(kind, "u")[0]
    return Header(width, height, is_float, 16 if is_float else 8)


def decode(data: bytes, name: str) -> Picture:
    return replace(_unpacked(data, name), tags=Tags(srgb=_dxgi(data) in SRGB))


def _unpacked(data: bytes, name: str) -> Picture:
    height, width = struct.unpack_from("<II", data, 12)
    flags, code, bits, *masks = struct.unpack_from("<I4sI4I", data, 80)
    kind, start = _dxgi(data), HEADER_BYTES + DX10_BYTES * (code == b"DX10")
    if kind in PLAIN:
        dtype, order = PLAIN[kind]
        count = 4 if len(order) > 1 else 1
        values = np.frombuffer(data, dtype, height * width * count, start)
        return Picture(values.reshape(height, width, count)[..., order])
    if kind in BC6H:
        from imagecodecs import dds_decode

        if len(data) < start + -(-height // 4) * -(-width // 4) * 16:
            raise ValueError("it ends early")
        if height % 4 or width % 4:
            raise NotImplementedError("it is BC6H with a side that is no multiple of 4")
        return Picture(np.asarray(dds_decode(data)).reshape(-1, height, width, 3)[0])
    if flags & GREY and masks[0] >> bits:  # Pillow writes masks that lie outside the pixel
        masks = [0xFF, 0, 0, 0xFF00 * (bits > 8)]
    if not flags & (FOUR_CC | PALETTE):
        masks = masks[: 3 + (flags & HAS_ALPHA)] if any(masks[:3]) else masks
        return Picture(_masked(data, (height, width), bits // 8, masks))
    if kind in WITHOUT_SRGB:
        data = (
            data[:HEADER_BYTES] + struct.pack("<I", WITHOUT_SRGB[kind]) + data[HEADER_BYTES + 4 :]
        )
    picture = everyday.decode(data, name, "Dds")
    pixels = np.atleast_3d(picture.pixels)
    # The block formats cannot say that they have no alpha.
    return Picture(pixels[..., :3] if (pixels[..., 3:] == 255).all() else pixels)


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    pixels = picture.pixels
    if pixels.dtype == BYTE and not picture.tags.srgb:
        everyday.write(file, replace(picture, pixels=grey_to_rgb(pixels)), extension)
        return
    kind = 29 if pixels.dtype == BYTE else 56 if pixels.shape[2] == 1 else 11
    pixels = (
        pixels if kind == 56 else to_common_format([pixels, np.zeros((1, 1, 4), pixels.dtype)])[0]
    )
    # The flags announce a size, a pitch and a pixel format.
    file.write(struct.pack("<4s5I52x", b"DDS ", 124, 0x100F, *pixels.shape[:2], pixels[0].nbytes))
    file.write(struct.pack("<II4s20xI16x", 32, FOUR_CC, b"DX10", 0x1000))
    file.write(struct.pack("<5I", kind, 3, 0, 1, 0))
    file.write(np.ascontiguousarray(pixels, PLAIN[kind][0]).data)


def _dxgi(data: bytes) -> int:
    flags, code = struct.unpack_from("<II", data, 80)
    if data[84:88] == b"DX10":
        return int(struct.unpack_from("<I", data, HEADER_BYTES)[0])
    return AS_DXGI.get(code, 0) if flags & FOUR_CC else 0


def _masked(data: bytes, shape: Pair, size: int, masks: list[int]) -> Array:
    """Array of `size` bytes, with a bit mask for each channel."""
    if not (1 <= size <= 4 and any(masks)):
        raise ValueError("its header is broken")
    stored = np.frombuffer(data, np.uint8, shape[0] * shape[1] * size, HEADER_BYTES)
    words = np.pad(stored.reshape(*shape, size), ((0, 0), (0, 0), (0, 4 - size))).view("<u4")[
        ..., 0
    ]
    if masks[0] == masks[1] == masks[2]:  # grey, as some programs write it
        masks = masks[2:]
    elif masks[1] and not masks[2]:
        raise NotImplementedError("it has two colour channels")
    lows = [(mask, (mask & -mask).bit_length() - 1) for mask in masks if mask]
    depth = np.uint8 if all(mask >> low < 256 for mask, low in lows) else np.uint16
    return np.dstack([with_depth((words & mask) >> low, depth, mask >> low) for mask, low in lows])
