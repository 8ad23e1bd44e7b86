"""A picture in memory, and what a file's header tells about it."""

from typing import NamedTuple

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.records import Record


class Tags(NamedTuple):
    """What a file says of its pixels, for a result to say too."""

    dpi: tuple[float, float] | None = None  # across and down
    chromaticities: tuple[float, ...] | None = None  # EXR's
    cicp: bytes | None = None  # PNG's
    srgb: bool = False  # DDS's
    unspecified: bool = False  # TIFF's last channel


class Picture(Record):
    """Upright pixels of shape (height, width, channels): uint8, uint16, float16 or float32.

    The channels are grey, grey and alpha, RGB, or RGB and alpha. `icc` is the colour profile,
    and `notes` are sentences for the user about what reading the file changed or left out.
    Signed samples are held with half their range added, and `no_data` is on that scale too.
    """

    pixels: Array
    icc: bytes | None = None
    notes: tuple[str, ...] = ()
    premultiplied: bool = False
    spare: bool = False  # the last channel is data, not alpha
    signed: bool = False
    no_data: float | None = None
    tags: Tags = Tags()

    @property
    def voids(self) -> Array | None:
        """The pixels that hold no data, if there are any."""
        if self.no_data is None:
            return None
        with np.errstate(over="ignore"):
            value = self.pixels.dtype.type(self.no_data)
        found = np.asarray(
            (np.isnan(self.pixels) if np.isnan(value) else self.pixels == value).all(axis=2)
        )
        return found if found.any() else None


class Header(Record):
    """A picture's upright size and kind. `pixel_bytes` is about what a decoded pixel takes."""

    width: int
    height: int
    is_float: bool = False
    pixel_bytes: int = 4
    is_signed: bool = False


def first_frame_note(name: str) -> str:
    return f"{name} holds more than one frame or page. Using the first."
