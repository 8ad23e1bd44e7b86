"""Photoshop's flattened picture. The first further channel is alpha only if the layers say so."""

import struct
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from quiltcli.images import pillow
from quiltcli.images.picture import Header, Picture
from quiltcli.raster.arrays import Array

HEADER_BYTES = 26
CHANNELS_OFFSET = 12  # followed by the height, the width, the bits a sample and the colour mode
# Colour modes.
GREY = 1
RGB = 3
MULTICHANNEL = 7
LAB = 9
COLOUR_CHANNELS = {GREY: 1, RGB: 3}


def probe(file: BinaryIO, name: str) -> Header:
    """Return a PSD's header."""
    version, _, height, width, bits, mode = struct.unpack(">4xH6xHIIHH", file.read(HEADER_BYTES))
    if version != 1 or bits > 8 or mode in (MULTICHANNEL, LAB):
        raise NotImplementedError(
            "only 8-bit grey, indexed, RGB and CMYK are read. Export it as TIFF"
        )
    return Header(width, height)


def decode(data: bytes, name: str) -> Picture:
    """Decode a PSD's flattened picture, with its transparency."""
    picture = pillow.decode(data, name, "Psd")
    channels, height, width, bits, mode = struct.unpack_from(">HIIHH", data, CHANNELS_OFFSET)
    if bits != 8 or mode not in COLOUR_CHANNELS or channels <= COLOUR_CHANNELS[mode]:
        return replace(picture, spare=True)
    # Pillow leaves further channels out, and then misreads the run-length coding of the others.
    start, has_alpha = _skip_to_pixels(data)
    pixels = _read_planes(data, start, (channels, height, width), COLOUR_CHANNELS[mode] + 1)
    if not has_alpha:
        keeps_spare = mode == RGB and channels == 4
        return replace(picture, pixels=pixels if keeps_spare else pixels[..., :-1], spare=True)
    # The flattened colours are blended over white. Taking that out leaves them premultiplied.
    pixels[..., :-1] = np.maximum(pixels[..., :-1].astype(np.int16) + pixels[..., -1:] - 255, 0)
    return replace(picture, pixels=pixels, premultiplied=True)


def _skip_to_pixels(data: bytes) -> tuple[int, bool]:
    """Return where the flattened picture begins, and whether its first further channel is alpha."""
    position = HEADER_BYTES
    for _ in ("colour table", "resources"):  # each section begins with its length
        position += 4 + struct.unpack_from(">I", data, position)[0]
    padded = data.ljust(position + 10)
    section_bytes, layers_bytes, layer_count = struct.unpack_from(">IIh", padded, position)
    has_alpha = bool(section_bytes and layers_bytes and layer_count < 0)  # the sign says so
    return position + 4 + section_bytes, has_alpha


def _read_planes(data: bytes, start: int, shape: tuple[int, int, int], count: int) -> Array:
    """Return the first `count` planes of a stored (channels, height, width), channels last."""
    channels, height, width = shape
    rows = count * height
    is_compressed = data[start + 1]  # the low byte of the compression code
    stored = data[start + 2 :]
    if is_compressed:
        from imagecodecs import packbits_decode

        row_lengths = np.frombuffer(stored, ">u2", channels * height)
        wanted_bytes = int(row_lengths[:rows].sum())
        stored = bytes(packbits_decode(stored[row_lengths.nbytes :][:wanted_bytes]))
    planes = np.frombuffer(stored, np.uint8, rows * width).reshape(-1, height, width)
    return planes.transpose(1, 2, 0).copy()
