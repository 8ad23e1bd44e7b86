"""HEIC, through libheif, which turns the picture upright by itself."""

import io
from typing import Any, BinaryIO

import numpy as np

from quiltcli.images import exif
from quiltcli.images.convert import from_bits, straighten_alpha
from quiltcli.images.libraries import import_extra
from quiltcli.images.picture import Header, Picture
from quiltcli.images.pillow import tags_of


def probe(file: BinaryIO, name: str) -> Header:
    """Return a HEIC's header."""
    heif = _open(file, name)
    width, height = heif.size
    lens = exif.focal_length(exif.read_values(heif.info.get("exif") or b""))
    pixel_bytes = 8 if heif.info["bit_depth"] > 8 else 4
    return Header(width, height, pixel_bytes=pixel_bytes, focal_length=lens)


def decode(data: bytes, name: str) -> Picture:
    """Decode a HEIC's main picture, with straight alpha. Over 8 bits are stretched to 16."""
    heif = _open(io.BytesIO(data), name)
    pixels = from_bits(np.array(heif), 2 ** heif.info["bit_depth"] - 1)
    if heif.premultiplied_alpha:
        pixels = straighten_alpha(pixels)
    notes = (f"{name} holds {len(heif)} pictures. Using the main one.",) if len(heif) > 1 else ()
    return Picture(pixels, heif.info.get("icc_profile"), notes, tags=tags_of(heif.info))


def _open(file: BinaryIO, name: str) -> Any:
    """Open a file with pillow_heif, which is told to leave the values at their stored depth."""
    library = import_extra("HEIC", name)
    return library.open_heif(file, convert_hdr_to_8bit=False, hdr_to_16bit=False)
