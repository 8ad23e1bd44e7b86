"""A picture in memory, and what a file's header tells about it."""

from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.records import Record

Credits = tuple[tuple[int, bytes], ...]  # the author, the copyright and the dates, by EXIF tag


class Tags(NamedTuple):
    """Metadata that is carried from an input file to its result, where the format allows."""

    dpi: tuple[float, float] | None = None  # across and down
    chromaticities: tuple[float, ...] | None = None  # an EXR's primaries and white point
    space: str | None = None  # the colour space's Color Interop ID, such as lin_ap1_scene
    cicp: bytes | None = None  # a PNG's cICP chunk, which names its colour space
    srgb: bool = False  # whether a DDS has an sRGB format
    unspecified: bool = False  # whether a TIFF declares its last channel as data, not alpha
    snorm: bool = False  # whether a DDS has signed bytes, to which reading added 128
    big_endian: bool = False  # whether raw terrain has each value's high byte first
    credits: Credits = ()
    xmp: bytes | None = None


class Picture(Record):
    """A decoded picture, with what its file said about it.

    The pixels are upright, of shape (height, width, channels), and uint8, uint16, float16 or
    float32. The channels are grey, grey and alpha, RGB, or RGB and alpha.
    """

    pixels: Array
    icc: bytes | None = None  # the colour profile
    notes: tuple[str, ...] = ()  # sentences for the user on what reading changed or left out
    premultiplied: bool = False  # whether colour has been multiplied by alpha
    spare: bool = False  # whether the last of two or four channels is data, not alpha
    signed: bool = False  # whether the samples were signed, and have had half their range added
    no_data: float | None = None  # the value that marks a missing pixel, on the scale of `pixels`
    tags: Tags = Tags()

    @property
    def voids(self) -> Array | None:
        """A mask of the pixels without data, or None if there are none or `no_data` is None.

        They are those that are `no_data` in every channel, or NaN in any.
        """
        if self.no_data is None:
            return None
        with np.errstate(over="ignore"):
            value = self.pixels.dtype.type(self.no_data)
        missing = np.asarray((self.pixels == value).all(axis=2))
        if self.pixels.dtype.kind == "f":
            missing |= np.isnan(self.pixels).any(axis=2)
        return missing if missing.any() else None


class Header(Record):
    """What is known about a picture before it is decoded."""

    width: int  # when upright
    height: int
    is_float: bool = False  # whether it decodes to floats
    pixel_bytes: int = 4  # about what one pixel takes while decoding
    is_signed: bool = False  # whether the file has signed integers
    focal_length: float | None = None  # of a photograph's lens, in millimetres as on 35 mm film


def first_frame_note(name: str) -> str:
    """Return the note that only the first of a file's frames or pages is used."""
    return f"{name} holds more than one frame or page. Using the first."
