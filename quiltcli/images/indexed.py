"""Indexed pictures, with their palette as it is."""

import io
from typing import BinaryIO, NamedTuple

import numpy as np

from quiltcli.errors import OptionError
from quiltcli.images.orientation import upright
from quiltcli.images.picture import Picture
from quiltcli.raster.arrays import Array

WITH_PALETTE = {".png": "PNG", ".bmp": "BMP", ".tif": "TIFF", ".tiff": "TIFF", ".tga": "TGA"}


class Palette(NamedTuple):
    colours: bytes  # RGB
    alphas: bytes  # of the first entries; the rest are opaque

    def apply(self, indices: Array) -> Array:
        """RGBA."""
        table = np.frombuffer(self.colours.ljust(768, b"\0"), np.uint8).reshape(256, 3)
        return np.column_stack([table, np.frombuffer(self.alphas.ljust(256, b"\xff"), np.uint8)])[
            indices[..., 0]
        ]


def read_indexed(data: bytes) -> tuple[Array, Palette] | None:
    """A readable picture's upright indices and its palette, if it has one."""
    from quiltcli.images import everyday

    try:
        with everyday.opened(io.BytesIO(data)) as image:
            if image.mode != "P":
                return None
            indices, alphas = np.asarray(image), image.info.get("transparency", b"")
            entries = np.array(image.getpalette("RGBA"), np.uint8).reshape(-1, 4)
            indices = upright(indices, everyday.orientation_of(image))
    except (
        OSError,
        ValueError,
        SyntaxError,
    ):  # a format that Pillow does not know, none of which has a palette
        return None
    alphas = b"\xff" * alphas + b"\0" if isinstance(alphas, int) else alphas
    alphas = alphas or entries[:, 3].tobytes().rstrip(b"\xff")
    return indices[..., None], Palette(entries[:, :3].tobytes(), alphas)


def check_indexed(extension: str, palette: Palette, name: str) -> None:
    if extension not in WITH_PALETTE or (palette.alphas.strip(b"\xff") and extension != ".png"):
        what = "its transparency" if extension in WITH_PALETTE else "a palette"
        raise OptionError(
            f"--keep-palette cannot write {name}: the format has no place for {what}. Use .png."
        )


def write_indexed(file: BinaryIO, picture: Picture, palette: Palette, extension: str) -> None:
    from PIL import Image

    image = Image.frombytes("P", picture.pixels.shape[1::-1], picture.pixels.tobytes())
    image.putpalette(palette.colours)
    extras = {"transparency": palette.alphas} if palette.alphas and extension == ".png" else {}
    image.save(buffer := io.BytesIO(), WITH_PALETTE[extension], icc_profile=picture.icc, **extras)
    file.write(buffer.getvalue())
