"""AVIF. Pillow reads the metadata, but would cut 10-bit and 12-bit pixels to 8."""

import io
import math
from dataclasses import replace
from typing import BinaryIO

from quiltcli.images import pillow
from quiltcli.images.convert import from_bits
from quiltcli.images.orientation import upright
from quiltcli.images.picture import Header, Picture, first_frame_note
from quiltcli.limits import require_memory

# Flags in the third byte of the AV1 configuration box, av1C.
HIGH_DEPTH = 0x40  # more than 8 bits
TWELVE_BITS = 0x20  # 12 rather than 10
PIXEL_BYTES = 8  # at most: four channels of 16 bits


def probe(file: BinaryIO, name: str) -> Header:
    """Return an AVIF's header, assuming the deepest pixels that it could have."""
    return replace(pillow.probe(file, name, "Avif"), pixel_bytes=PIXEL_BYTES)


def decode(data: bytes, name: str) -> Picture:
    """Decode an AVIF's first frame. 10 and 12 bits are stretched to 16."""
    flags = data[data.index(b"av1C") + 6]
    if not flags & HIGH_DEPTH:
        return pillow.decode(data, name, "Avif")
    from imagecodecs import avif_decode

    with pillow.opened(io.BytesIO(data), "Avif") as image:
        animated = getattr(image, "is_animated", False)
        # All frames are decoded: asked for one, the decoder writes all into the room for one.
        frames = getattr(image, "n_frames", 1)
        require_memory(PIXEL_BYTES * frames * math.prod(image.size), f"Reading {name}")
        pixels = avif_decode(data)[0] if animated else avif_decode(data)
        bits = 12 if flags & TWELVE_BITS else 10
        pixels = from_bits(pixels, 2**bits - 1)
        pixels = upright(pixels, pillow.orientation_of(image))
        notes = (first_frame_note(name),) if animated else ()
        return Picture(
            pixels, image.info.get("icc_profile"), notes, tags=pillow.tags_of(image.info)
        )
