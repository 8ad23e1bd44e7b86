"""The eight EXIF orientations."""

from dataclasses import replace

from quiltcli.images import exif
from quiltcli.images.picture import Header
from quiltcli.raster.arrays import Array

UPRIGHT = 1
# What the other orientations need to be shown upright, in this order.
TRANSPOSED = 5, 6, 7, 8
UPSIDE_DOWN = 3, 4, 7, 8
MIRRORED = 2, 3, 6, 7


def from_exif(block: bytes) -> int:
    """Return the orientation in an EXIF block, or UPRIGHT if it has none."""
    orientation = exif.read_values(block).get(exif.ORIENTATION)
    return orientation if isinstance(orientation, int) else UPRIGHT


def upright(pixels: Array, orientation: int) -> Array:
    """Return a view of stored pixels, turned the way they are meant to be seen."""
    if orientation in TRANSPOSED:
        pixels = pixels.swapaxes(0, 1)
    if orientation in UPSIDE_DOWN:
        pixels = pixels[::-1]
    if orientation in MIRRORED:
        pixels = pixels[:, ::-1]
    return pixels


def with_exif(header: Header, block: bytes) -> Header:
    """Return a header that is upright, and has the focal length, by an EXIF block."""
    header = replace(header, focal_length=exif.focal_length(exif.read_values(block)))
    return upright_header(header, from_exif(block))


def upright_header(header: Header, orientation: int) -> Header:
    """Return a header with the width and height that the picture has when upright."""
    if orientation in TRANSPOSED:
        return replace(header, width=header.height, height=header.width)
    return header
