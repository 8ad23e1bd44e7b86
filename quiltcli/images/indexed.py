"""Reading and writing indexed pictures with their palette unchanged, for --keep-palette."""

import io
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from quiltcli.errors import Option, OptionError
from quiltcli.images import exif
from quiltcli.images.orientation import upright
from quiltcli.images.picture import Picture, Tags
from quiltcli.raster.arrays import Array

# Pillow's name for each format that can be written with a palette.
WITH_PALETTE = {".png": "PNG", ".bmp": "BMP", ".tif": "TIFF", ".tiff": "TIFF", ".tga": "TGA"}
ENTRIES = 256  # in a full palette
OPAQUE = b"\xff"


class Palette(NamedTuple):
    """The colours that an indexed picture's values stand for."""

    colours: bytes  # R, G and B of each entry
    alphas: bytes  # of the first entries; the rest are opaque

    def apply(self, indices: Array) -> Array:
        """Return the 8-bit RGBA pixels for indices of shape (height, width, 1)."""
        colours = np.frombuffer(self.colours.ljust(3 * ENTRIES, b"\0"), np.uint8)
        alphas = np.frombuffer(self.alphas.ljust(ENTRIES, OPAQUE), np.uint8)
        table = np.column_stack([colours.reshape(ENTRIES, 3), alphas])
        return table[indices[..., 0]]


def read_indexed(data: bytes) -> tuple[Array, Palette] | None:
    """Return a file's upright indices, (height, width, 1), and its palette; None if it has none.

    The file must already be known to be readable.
    """
    from quiltcli.images import pillow

    try:
        with pillow.opened(io.BytesIO(data)) as image:
            if image.mode != "P":
                return None
            indices = np.asarray(image)
            alphas = image.info.get("transparency", b"")
            entries = np.array(image.getpalette("RGBA"), np.uint8).reshape(-1, 4)
            indices = upright(indices, pillow.orientation_of(image))
    except (OSError, ValueError, SyntaxError):
        return None  # a format that Pillow does not know, none of which has a palette
    if isinstance(alphas, int):  # the index of the one transparent entry
        alphas = OPAQUE * alphas + b"\0"
    alphas = alphas or entries[:, 3].tobytes().rstrip(OPAQUE)
    return indices[..., None], Palette(entries[:, :3].tobytes(), alphas)


def check_indexed(extension: str, palette: Palette, name: str) -> None:
    """Raise an OptionError if the output's format cannot hold this palette."""
    if extension not in WITH_PALETTE:
        what = "a palette"
    elif palette.alphas.strip(OPAQUE) and extension != ".png":
        what = "its transparency"
    else:
        return
    raise OptionError(
        Option("keep_palette"),
        f" cannot write {name}: the format has no place for {what}. Use .png.",
    )


def write_indexed(file: BinaryIO, picture: Picture, palette: Palette, extension: str) -> None:
    """Write a picture whose pixels are 8-bit indices into `palette`, and whose tags are fitted."""
    from PIL import Image

    height, width = picture.pixels.shape[:2]
    image = Image.frombytes("P", (width, height), picture.pixels.tobytes())
    image.putpalette(palette.colours)
    extras = _tag_options(picture.tags, extension)
    if palette.alphas and extension == ".png":
        extras["transparency"] = palette.alphas
    buffer = io.BytesIO()  # Pillow may seek, and `file` may be a pipe
    image.save(buffer, WITH_PALETTE[extension], icc_profile=picture.icc, **extras)
    file.write(buffer.getvalue())


def _tag_options(tags: Tags, extension: str) -> dict[str, Any]:
    """Return the options with which Pillow writes the DPI, the credits and the XMP."""
    options: dict[str, Any] = {"dpi": tags.dpi} if tags.dpi else {}
    if WITH_PALETTE[extension] == "PNG":
        return options | _png_options(tags)
    if WITH_PALETTE[extension] == "TIFF":
        return options | _tiff_options(tags)
    return options


def _png_options(tags: Tags) -> dict[str, Any]:
    """Return Pillow's options for a PNG's credits and XMP."""
    from PIL.PngImagePlugin import PngInfo

    from quiltcli.images.png import credit_texts

    chunks = PngInfo()
    for body in credit_texts(tags):
        chunks.add(b"iTXt", body)
    return {"pnginfo": chunks, "exif": exif.as_block(tags.credits) if tags.credits else None}


def _tiff_options(tags: Tags) -> dict[str, Any]:
    """Return Pillow's options for a TIFF's credits and XMP."""
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    from quiltcli.images.tiff import XMP_TAG, credit_tags

    directory = ImageFileDirectory_v2()
    for tag, text in credit_tags(tags).items():
        directory.tagtype[tag] = exif.TEXT
        directory[tag] = text
    if tags.xmp:
        directory[XMP_TAG] = tags.xmp
    return {"tiffinfo": directory}
