"""A picture in memory, and what a file's header tells about it."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

Pixels = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Picture:
    """Upright pixels of shape (height, width, channels): uint8, uint16, float16 or float32.

    The channels are grey, grey and alpha, RGB, or RGB and alpha. `icc` is the colour profile,
    and `notes` are sentences for the user about what reading the file changed or left out.
    """

    pixels: Pixels
    icc: bytes | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Header:
    """A picture's upright size and kind. `pixel_bytes` is about what a decoded pixel takes."""

    width: int
    height: int
    is_float: bool = False
    pixel_bytes: int = 4


def first_frame_note(name: str) -> str:
    return f"{name} holds more than one frame or page. Using the first."
