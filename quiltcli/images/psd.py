"""Photoshop's flattened picture. A fourth channel is alpha only if the layers say so."""

import struct
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from quiltcli.images import everyday
from quiltcli.images.picture import Header, Picture


def probe(file: BinaryIO, name: str) -> Header:
    version, _, height, width, bits, mode = struct.unpack(">4xH6xHIIHH", file.read(26))
    if version != 1 or bits > 8 or mode in (7, 9):
        raise NotImplementedError(
            "only 8-bit grey, indexed, RGB and CMYK are read. Export it as TIFF"
        )
    return Header(width, height)


def decode(data: bytes, name: str) -> Picture:
    picture, position = everyday.decode(data, name, "Psd"), 26
    for _ in ("colour table", "resources"):
        position += 4 + struct.unpack_from(">I", data, position)[0]
    section, layers, count = struct.unpack_from(">IIh", data.ljust(position + 10), position)
    if np.atleast_3d(picture.pixels).shape[2] < 4 or not (section and layers and count < 0):
        return replace(picture, spare=True)
    # The flattened colours are blended over white.
    pixels = picture.pixels.copy()
    pixels[..., :3] = np.maximum(pixels[..., :3].astype(np.int16) + pixels[..., 3:] - 255, 0)
    return replace(picture, pixels=pixels, premultiplied=True)
