"""TIFF, through tifffile, which returns samples as stored and leaves their meaning to us."""

import io
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from quiltcli.images import convert
from quiltcli.images.orientation import TAG, upright, upright_header
from quiltcli.images.picture import Header, Picture, Tags, first_frame_note
from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import full_scale, with_depth

ICC_TAG, NO_DATA_TAG = 34675, 42113
REDUCED_OR_MASK = 0b101
MOST_PAGES = 64
BIGTIFF_FROM = 2**32 - 2**27  # Offsets have 32 bits, and deflate can make noise a little larger.
COLOUR_CHANNELS: dict[int, int] = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}


def probe(file: BinaryIO, name: str) -> Header:
    with tifffile.TiffFile(file, name="input.tif") as tiff:
        page = _pictures(tiff)[0]
        if page.dtype is None or page.dtype.kind not in "buif":
            raise NotImplementedError("its samples are not plain numbers")
        is_float = page.dtype.kind == "f" or page.dtype.itemsize > 2
        size = page.samplesperpixel * page.dtype.itemsize * page.imagedepth
        header = Header(
            int(page.imagewidth), int(page.imagelength), is_float, size, page.dtype.kind == "i"
        )
        return upright_header(header, page.tags.valueof(TAG, 1))


def decode(data: bytes, name: str) -> Picture:
    with tifffile.TiffFile(io.BytesIO(data)) as tiff:
        page, *others = _pictures(tiff)
        _check(page, len(data))
        notes = [first_frame_note(name)] if others or page.imagedepth > 1 else []
        # The full shape is (planes, depth, height, width, interleaved samples).
        stored = np.moveaxis(page.asarray().reshape(page.shaped)[:, 0], 0, 2)
        stored = stored.reshape(*stored.shape[:2], -1)
        channels, extra = _channels(page)
        if len(channels) < stored.shape[2]:
            notes.append(f"{name} has {stored.shape[2]} channels. Using {len(channels)} of them.")
            stored = stored[..., channels]
        pixels = upright(_interpret(stored, page, name, notes), page.tags.valueof(TAG, 1))
        picture, no_data = Picture(pixels, page.tags.valueof(ICC_TAG)), _no_data(page, name)
        tags = Tags(_dpi(page), unspecified=extra == EXTRASAMPLE.UNSPECIFIED)
    if page.photometric == PHOTOMETRIC.SEPARATED:
        picture = convert.from_cmyk(picture.pixels, picture.icc, name)
    return replace(
        picture,
        notes=(*notes, *picture.notes),
        premultiplied=extra == EXTRASAMPLE.ASSOCALPHA,
        spare=extra == EXTRASAMPLE.UNSPECIFIED,
        signed=stored.dtype.kind == "i" and pixels.dtype.kind == "u",
        no_data=no_data,
        tags=tags,
    )


def _dpi(page: Any) -> tuple[float, float] | None:
    with suppress(TypeError, ValueError, ZeroDivisionError):
        inch = {2: 1, 3: 2.54}.get(page.tags.valueof("ResolutionUnit", 2), 0)
        (a, b), (c, d) = (page.tags.valueof(f"{axis}Resolution") for axis in "XY")
        across, down = round(inch * a / b, 1), round(inch * c / d, 1)
        return (across, down) if min(across, down) > 1 and max(across, down) < 1e6 else None
    return None


def _pictures(tiff: Any) -> list[Any]:
    """The first pages that are neither thumbnails, overviews nor masks. They may hang below one."""
    pages = list(islice(tiff.pages, MOST_PAGES))
    for candidates in (pages, islice(pages[0].pages or (), MOST_PAGES)):
        if full := [page for page in candidates if not page.subfiletype & REDUCED_OR_MASK]:
            return full
    return [max(pages, key=lambda page: page.imagewidth)]


def _channels(page: Any) -> tuple[list[int], int | None]:
    """The samples that make the picture, and what the one after its colours is."""
    colours, count = COLOUR_CHANNELS[page.photometric], page.samplesperpixel
    # Old programs wrote alpha without declaring it.
    kinds = [*page.extrasamples, *[EXTRASAMPLE.UNASSALPHA] * count][: count - colours]
    if page.photometric == PHOTOMETRIC.MINISBLACK and count > 2 and not any(page.extrasamples[:2]):
        colours, kinds = 3, kinds[2:]  # bands, as maps and satellites have them
    if not kinds:
        return [*range(colours)], None
    extra = next((k for k, kind in enumerate(kinds) if kind != EXTRASAMPLE.UNSPECIFIED), 0)
    return [*range(colours), colours + extra], kinds[extra]


def _no_data(page: Any, name: str) -> float | None:
    """The declared value, as it is after the changes that the samples go through."""
    try:
        value = float(str(page.tags.valueof(NO_DATA_TAG)).replace(",", "."))
    except ValueError:
        return None
    if page.dtype.kind != "f":
        limits = np.iinfo(np.uint8 if page.dtype.kind == "b" else page.dtype)
        if not (limits.min <= value <= limits.max and value % 1 == 0):
            return None
    with np.errstate(over="ignore"):
        stored = np.full((1, 1, 3), value, page.dtype)
        return float(_interpret(stored, page, name, [])[0, 0, 0])


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    # tifffile goes back to fill in offsets, which a pipe does not allow.
    if not file.seekable() or file.tell():
        buffer = io.BytesIO()
        encode(buffer, picture, extension, quality)
        file.write(buffer.getvalue())
        return
    pixels, icc = picture.pixels, picture.icc
    channels, no_data = pixels.shape[2], picture.no_data
    if picture.signed:
        pixels = convert.as_signed(pixels)
        no_data = None if no_data is None else no_data + np.iinfo(pixels.dtype).min
    tags = [] if no_data is None else [(NO_DATA_TAG, "s", 0, f"{no_data:.17g}", True)]
    extra = "unspecified" if picture.spare and picture.tags.unspecified else "unassalpha"
    tifffile.imwrite(
        tifffile.FileHandle(file, "wb", name="output.tif"),
        pixels[..., 0] if channels == 1 else pixels,
        bigtiff=pixels.nbytes > BIGTIFF_FROM,
        photometric="rgb" if channels > 2 else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=[extra] if channels in (2, 4) else None,
        resolution=picture.tags.dpi,
        resolutionunit="inch" if picture.tags.dpi else None,
        compression="zlib",
        compressionargs={"level": 1},
        predictor=pixels.dtype.kind != "f",
        extratags=tags,
        iccprofile=icc,
        metadata=None,
        software="quilt",
    )


def _check(page: Any, file_size: int) -> None:
    if page.photometric not in COLOUR_CHANNELS:
        model = getattr(page.photometric, "name", page.photometric)
        raise NotImplementedError(f"its colour model is {model}")
    if _is_ycbcr(page) and page.subsampling not in (None, (1, 1)):
        raise NotImplementedError("it is subsampled YCbCr")
    if page.samplesperpixel < COLOUR_CHANNELS[page.photometric]:
        raise ValueError("it has too few channels")
    # tifffile would fill missing strips with zeros.
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    # One at 0 with no length was left out on purpose, as a sparse file may.
    whole = all(
        bool(start) == bool(length) and start + length <= file_size for start, length in pieces
    )
    if not whole or len(pieces) < np.prod(page.chunked):
        raise ValueError("some of its pixels are missing")


def _is_ycbcr(page: Any) -> bool:
    """Whether the samples still are: the JPEG codec converts those that it gets together."""
    converted = page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG) and page.planarconfig == 1
    return bool(page.photometric == PHOTOMETRIC.YCBCR and not converted)


def _interpret(stored: Array, page: Any, name: str, notes: list[str]) -> Array:
    """Turn stored samples into full-range ones."""
    if page.photometric == PHOTOMETRIC.PALETTE:
        colour = _palette(page.colormap)[stored[..., 0].astype(np.uint16)]
        alpha = with_depth(stored[..., 1:2], colour.dtype) if stored.shape[2] > 1 else None
        return colour if alpha is None else np.dstack([colour, alpha])
    pixels = _full_range(stored, page.bitspersample, name, notes)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        pixels[..., 0] = int(full_scale(pixels.dtype)) - pixels[..., 0]
    if _is_ycbcr(page):
        luma, blue, red = np.moveaxis(with_depth(pixels[..., :3], np.float32), 2, 0)
        red, blue = luma + 1.402 * (red - 128 / 255), luma + 1.772 * (blue - 128 / 255)
        green = (luma - 0.299 * red - 0.114 * blue) / 0.587
        pixels[..., :3] = with_depth(np.dstack([red, green, blue]), pixels.dtype)
    return pixels


def _palette(colormap: Array) -> Array:
    """TIFF palettes have 16 bits, but nearly all are 8-bit colours, scaled or shifted or not."""
    high, low = np.divmod(colormap.T.astype(np.uint16), 256)
    if not high.any():
        return np.asarray(low, np.uint8)
    return np.asarray(high, np.uint8) if (high == low).all() or not low.any() else colormap.T


def _full_range(stored: Array, bits: int | tuple[int, ...], name: str, notes: list[str]) -> Array:
    kind, size = stored.dtype.kind, stored.itemsize
    if isinstance(bits, tuple):  # Such as 5-6-5, which tifffile has stretched already.
        return stored
    if kind == "f" and size <= 4:
        return stored
    if size > 2:
        notes.append(f"{name} has {bits}-bit samples. Converted them to 32-bit float.")
        return with_depth(stored, np.float32, 2**bits - 1 if kind == "u" else 1)
    if kind == "i":
        return (stored.astype(np.int32) - np.iinfo(stored.dtype).min).astype(f"u{size}")
    return convert.from_bits(stored, 2**bits - 1)
