"""AVIF. Pillow reads the metadata, but would cut 10-bit and 12-bit pixels to 8."""

import io
from dataclasses import replace
from typing import BinaryIO

from quiltcli.images import everyday
from quiltcli.images.convert import from_bits
from quiltcli.images.orientation import upright
from quiltcli.images.picture import Header, Picture, first_frame_note

HIGH_DEPTH, TWELVE_BITS = 0x40, 0x20  # Flags in the third byte of the AV1 configuration box.


def probe(file: BinaryIO, name: str) -> Header:
    return replace(everyday.probe(file, name), pixel_bytes=8)


def decode(data: bytes, name: str) -> Picture:
    flags = data[data.index(b"av1C") + 6]
    if not flags & HIGH_DEPTH:
        return everyday.decode(data, name)
    from imagecodecs import avif_decode

    with everyday.opened(io.BytesIO(data)) as image:
        animated = getattr(image, "is_animated", False)
        pixels = avif_decode(data, index=0 if animated else None)
        pixels = from_bits(pixels, 4095 if flags & TWELVE_BITS else 1023)
        pixels = upright(pixels, everyday.orientation_of(image))
        notes = (first_frame_note(name),) if animated else ()
        return Picture(pixels, image.info.get("icc_profile"), notes)
