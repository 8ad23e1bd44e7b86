"""Writing BMP. Pillow's header declares no alpha mask, so readers would ignore its alpha."""

import struct
from typing import BinaryIO

from quiltcli.images import pillow
from quiltcli.images.convert import grey_to_rgb
from quiltcli.images.picture import Picture
from quiltcli.raster.arrays import row_strips

FILE_HEADER_BYTES = 14
V4_HEADER_BYTES = 108
BIT_FIELDS = 3  # the compression code that says that channel masks follow
PIXELS_PER_METRE = 3780  # 96 dpi
RGBA_MASKS = (0xFF0000, 0xFF00, 0xFF, 0xFF000000)  # so a pixel's bytes are B, G, R, A


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    """Write a BMP: through Pillow if it has no alpha, or else as 32 bits with a V4 header."""
    height, width, channels = picture.pixels.shape
    if channels in (1, 3):
        pillow.write(file, picture, extension)
        return
    start = FILE_HEADER_BYTES + V4_HEADER_BYTES
    size = 4 * width * height
    file.write(struct.pack("<2sI4xI", b"BM", start + size, start))
    file.write(struct.pack("<IiiHHII", V4_HEADER_BYTES, width, height, 1, 32, BIT_FIELDS, size))
    file.write(struct.pack("<ii8x", PIXELS_PER_METRE, PIXELS_PER_METRE))
    file.write(struct.pack("<4I4s48x", *RGBA_MASKS, b"sRGB"[::-1]))
    bottom_up = picture.pixels[::-1]
    for rows in row_strips(bottom_up):
        file.write(grey_to_rgb(bottom_up[rows])[..., [2, 1, 0, 3]].tobytes())
