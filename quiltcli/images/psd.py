"""Photoshop's flattened picture. The first further channel is alpha only if the layers say so."""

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
    channels, height, width, bits, mode = struct.unpack_from(">HIIHH", data, 12)
    if channels <= (colours := {1: 1, 3: 3}.get(mode if bits == 8 else 0, channels)):
        return replace(picture, spare=True)
    # Pillow leaves further channels out, and then misreads the run-length coding of the others.
    for _ in ("colour table", "resources"):
        position += 4 + struct.unpack_from(">I", data, position)[0]
    section, layers, count = struct.unpack_from(">IIh", data.ljust(position + 10), position)
    planes, rows = data[position + section + 6 :], (colours + 1) * height
    if data[position + section + 5]:
        from imagecodecs import packbits_decode

        lengths = np.frombuffer(planes, ">u2", channels * height)
        planes = bytes(packbits_decode(planes[lengths.nbytes :][: int(lengths[:rows].sum())]))
    pixels = (
        np.frombuffer(planes, np.uint8, rows * width)
        .reshape(-1, height, width)
        .transpose(1, 2, 0)
        .copy()
    )
    if not (section and layers and count < 0):
        return replace(
            picture, pixels=pixels if channels == 4 == colours + 1 else pixels[..., :-1], spare=True
        )
    # The flattened colours are blended over white.
    pixels[..., :-1] = np.maximum(pixels[..., :-1].astype(np.int16) + pixels[..., -1:] - 255, 0)
    return replace(picture, pixels=pixels, premultiplied=True)
