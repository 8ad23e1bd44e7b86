"""AVIF. Pillow reads the metadata, but would cut 10-bit and 12-bit pixels to 8."""

import io
import math
from dataclasses import replace
from typing import BinaryIO

from quiltcli.images import everyday
from quiltcli.images.convert import from_bits
from quiltcli.images.orientation import upright
from quiltcli.images.picture import Header, Picture, first_frame_note
from quiltcli.limits import require_memory

HIGH_DEPTH, TWELVE_BITS = 0x40, 0x20  # Flags in the third byte of the AV1 configuration box.


def probe(file: BinaryIO, name: str) -> Header:
    return replace(everyday.probe(file, name, "Avif"), pixel_bytes=8)


def decode(data: bytes, name: str) -> Picture:
    flags = data[data.index(b"av1C") + 6]
    if not flags & HIGH_DEPTH:
        return everyday.decode(data, name, "Avif")
    from imagecodecs import avif_decode

    with everyday.opened(io.BytesIO(data), "Avif") as image:
        animated = getattr(image, "is_animated", False)
        # Asked for one frame, the decoder writes all of them into the room for one.
        require_memory(8 * getattr(image, "n_frames", 1) * math.prod(image.size), f"Reading {name}")
        pixels = avif_decode(data)[0] if animated else avif_decode(data)
        pixels = from_bits(pixels, 4095 if flags & TWELVE_BITS else 1023)
        pixels = upright(pixels, everyday.orientation_of(image))
        notes = (first_frame_note(name),) if animated else ()
        return Picture(pixels, image.info.get("icc_profile"), notes)
