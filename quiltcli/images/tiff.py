"""TIFF, through tifffile, which returns samples as stored and leaves their meaning to us."""

import io
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG

from quiltcli.images import convert, exif
from quiltcli.images.orientation import UPRIGHT, upright, upright_header
from quiltcli.images.picture import Credits, Header, Picture, Tags, first_frame_note
from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import full_scale, with_depth

XMP_TAG = 700
ICC_TAG = 34675
NO_DATA_TAG = 42113  # GDAL_NODATA, which holds a number as text
REDUCED_OR_MASK = 0b101  # the bits of a page's subfile type that mark a thumbnail or a mask
MAX_PAGES = 64  # that are searched for a full picture
BIGTIFF_FROM = 2**32 - 2**27  # bytes. Offsets have 32 bits, and deflate can enlarge noise a little
UNITS_PER_INCH = {2: 1, 3: 2.54}  # by ResolutionUnit: inches, centimetres
MIN_DPI = 1  # this resolution or less is ignored
MAX_DPI = 1e6  # and so is this or more
# How many of a pixel's samples are its colour, in each colour model that can be read.
COLOUR_CHANNELS: dict[int, int] = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}


def probe(file: BinaryIO, name: str) -> Header:
    """Return the header of a TIFF's first full picture."""
    with tifffile.TiffFile(file, name="input.tif") as tiff:
        page = _full_pages(tiff)[0]
        if page.dtype is None or page.dtype.kind not in "buif":
            raise NotImplementedError("its samples are not plain numbers")
        pixel_bytes = page.samplesperpixel * page.dtype.itemsize * page.imagedepth
        header = Header(
            int(page.imagewidth),
            int(page.imagelength),
            is_float=page.dtype.kind == "f" or page.dtype.itemsize > 2,
            pixel_bytes=pixel_bytes,
            is_signed=page.dtype.kind == "i",
            focal_length=_focal_length(page),
        )
        return upright_header(header, page.tags.valueof(exif.ORIENTATION, UPRIGHT))


def _focal_length(page: Any) -> float | None:
    """Return the focal length in a page's EXIF, if it has one."""
    by_name = page.tags.valueof(exif.PHOTO_DIRECTORY)
    if not isinstance(by_name, dict):
        return None
    values = {tag: by_name.get(tifffile.TIFF.EXIF_TAGS[tag]) for tag in exif.LENS_TAGS}
    for tag, value in values.items():
        if isinstance(value, tuple) and len(value) == 2 and value[1]:
            values[tag] = value[0] / value[1]
    return exif.focal_length(values)


def decode(data: bytes, name: str) -> Picture:
    """Decode a TIFF's first full picture, with at most one channel beyond its colours."""
    with tifffile.TiffFile(io.BytesIO(data)) as tiff:
        page, *other_pages = _full_pages(tiff)
        _check_readable(page, len(data))
        notes = [first_frame_note(name)] if other_pages or page.imagedepth > 1 else []
        stored = _stored_samples(page)
        channels, extra_kind = _choose_channels(page)
        if len(channels) < stored.shape[2]:
            notes.append(f"{name} has {stored.shape[2]} channels. Using {len(channels)} of them.")
            stored = stored[..., channels]
        pixels = _interpret(stored, page, name, notes)
        pixels = upright(pixels, page.tags.valueof(exif.ORIENTATION, UPRIGHT))
        picture = Picture(pixels, page.tags.valueof(ICC_TAG))
        no_data = _no_data(page, name)
        unspecified = extra_kind == EXTRASAMPLE.UNSPECIFIED
        tags = Tags(_dpi(page), unspecified=unspecified, credits=_credits(page), xmp=_xmp(page))
    if page.photometric == PHOTOMETRIC.SEPARATED:
        picture = convert.from_cmyk(picture.pixels, picture.icc, name)
    return replace(
        picture,
        notes=(*notes, *picture.notes),
        premultiplied=extra_kind == EXTRASAMPLE.ASSOCALPHA,
        spare=extra_kind == EXTRASAMPLE.UNSPECIFIED,
        signed=stored.dtype.kind == "i" and pixels.dtype.kind == "u",
        no_data=no_data,
        tags=tags,
    )


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    """Write a deflated TIFF, with the picture's sign, no-data value, profile and tags."""
    # tifffile goes back to fill in offsets, which a pipe does not allow.
    if not file.seekable() or file.tell():
        buffer = io.BytesIO()
        encode(buffer, picture, extension, quality)
        file.write(buffer.getvalue())
        return
    pixels = picture.pixels
    channels = pixels.shape[2]
    no_data = picture.no_data
    if picture.signed:
        pixels = convert.as_signed(pixels)
        if no_data is not None:
            no_data += np.iinfo(pixels.dtype).min
    tags: list[tuple[int, str, int, str | bytes, bool]] = []
    if no_data is not None:
        tags.append((NO_DATA_TAG, "s", 0, f"{no_data:.17g}", True))
    tags += [(tag, "s", 0, text, True) for tag, text in credit_tags(picture.tags).items()]
    if picture.tags.xmp:
        tags.append((XMP_TAG, "B", len(picture.tags.xmp), picture.tags.xmp, True))
    extra_kind = "unspecified" if picture.spare and picture.tags.unspecified else "unassalpha"
    tifffile.imwrite(
        tifffile.FileHandle(file, "wb", name="output.tif"),
        pixels[..., 0] if channels == 1 else pixels,
        bigtiff=pixels.nbytes > BIGTIFF_FROM,
        photometric="rgb" if channels > 2 else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=[extra_kind] if channels in (2, 4) else None,
        resolution=picture.tags.dpi,
        resolutionunit="inch" if picture.tags.dpi else None,
        compression="zlib",
        compressionargs={"level": 1},
        predictor=pixels.dtype.kind != "f",
        extratags=tags,
        iccprofile=picture.icc,
        metadata=None,
        software="quilt",
    )


def credit_tags(tags: Tags) -> dict[int, bytes]:
    """Return the credits by tag, all for a page's own directory, where TIFF/EP allows them.

    Many programs look there only for the plain date, so the date taken stands in for that.
    """
    credits = dict(tags.credits)
    if exif.DATE_TAKEN in credits:
        credits.setdefault(exif.DATE, credits[exif.DATE_TAKEN])
    return credits


def _full_pages(tiff: Any) -> list[Any]:
    """Return the pages that are neither thumbnails, overviews nor masks, or else the widest.

    If the first page is a thumbnail, the full picture may be one of its sub-pages.
    """
    pages = list(islice(tiff.pages, MAX_PAGES))
    sub_pages = islice(pages[0].pages or (), MAX_PAGES)
    for candidates in (pages, sub_pages):
        full = [page for page in candidates if not page.subfiletype & REDUCED_OR_MASK]
        if full:
            return full
    return [max(pages, key=lambda page: page.imagewidth)]


def _stored_samples(page: Any) -> Array:
    """Return a page's values as (height, width, samples). Of a volume, that is the first slice."""
    # The full shape is (planes, depth, height, width, interleaved samples).
    first_slice = page.asarray().reshape(page.shaped)[:, 0]
    stored = np.moveaxis(first_slice, 0, 2)
    return stored.reshape(*stored.shape[:2], -1)


def _choose_channels(page: Any) -> tuple[list[int], int | None]:
    """Return the indices of the samples to use, and the EXTRASAMPLE kind of the last, if extra.

    They are the colours, and the first alpha channel, or else the first further channel.
    """
    colours = COLOUR_CHANNELS[page.photometric]
    count = page.samplesperpixel
    undeclared = [EXTRASAMPLE.UNASSALPHA] * count  # old programs wrote alpha without declaring it
    extra_kinds = [*page.extrasamples, *undeclared][: count - colours]
    if page.photometric == PHOTOMETRIC.MINISBLACK and count > 2 and not any(page.extrasamples[:2]):
        colours = 3  # grey bands, as maps and satellites have them, are read as RGB
        extra_kinds = extra_kinds[2:]
    channels = list(range(colours))
    if not extra_kinds:
        return channels, None
    alphas = [index for index, kind in enumerate(extra_kinds) if kind != EXTRASAMPLE.UNSPECIFIED]
    extra = alphas[0] if alphas else 0
    return [*channels, colours + extra], extra_kinds[extra]


def _dpi(page: Any) -> tuple[float, float] | None:
    """Return a page's DPI across and down, or None if it has no believable one."""
    with suppress(TypeError, ValueError, ZeroDivisionError):
        units_per_inch = UNITS_PER_INCH.get(page.tags.valueof("ResolutionUnit", 2), 0)
        x_pixels, x_units = page.tags.valueof("XResolution")
        y_pixels, y_units = page.tags.valueof("YResolution")
        across = round(units_per_inch * x_pixels / x_units, 1)
        down = round(units_per_inch * y_pixels / y_units, 1)
        if min(across, down) > MIN_DPI and max(across, down) < MAX_DPI:
            return across, down
    return None


def _credits(page: Any) -> Credits:
    """Return the credits in a page's own directory, and in its EXIF directory."""
    values = {tag: page.tags.valueof(tag) for tag in exif.CREDITS}
    by_name = page.tags.valueof(exif.PHOTO_DIRECTORY)
    if isinstance(by_name, dict):
        for tag in exif.PHOTO_CREDITS:
            values[tag] = by_name.get(tifffile.TIFF.EXIF_TAGS[tag], values[tag])
    return exif.credits_among(values)


def _xmp(page: Any) -> bytes | None:
    """Return a page's XMP, which programs store as bytes or as text."""
    packet = page.tags.valueof(XMP_TAG)
    if isinstance(packet, str):
        return packet.encode()
    return packet if isinstance(packet, bytes) else None


def _no_data(page: Any, name: str) -> float | None:
    """Return the declared no-data value, converted as the pixels are, if it is a possible one."""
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
        return float(_interpret(stored, page, name, notes=[])[0, 0, 0])


def _check_readable(page: Any, file_size: int) -> None:
    """Raise an error if a page's colour model cannot be read, or some of its data is missing."""
    if page.photometric not in COLOUR_CHANNELS:
        model = getattr(page.photometric, "name", page.photometric)
        raise NotImplementedError(f"its colour model is {model}")
    if _is_ycbcr(page) and page.subsampling not in (None, (1, 1)):
        raise NotImplementedError("it is subsampled YCbCr")
    if page.samplesperpixel < COLOUR_CHANNELS[page.photometric]:
        raise ValueError("it has too few channels")
    # tifffile would fill missing strips with zeros. But a strip at 0 with no length was left out on
    # purpose, as a sparse file may.
    strips = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    all_present = all(
        bool(start) == bool(length) and start + length <= file_size for start, length in strips
    )
    if not all_present or len(strips) < np.prod(page.chunked):
        raise ValueError("some of its pixels are missing")


def _is_ycbcr(page: Any) -> bool:
    """Return whether the decoded samples are YCbCr. The JPEG codec converts interleaved ones."""
    is_jpeg = page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG)
    converted = is_jpeg and page.planarconfig == PLANARCONFIG.CONTIG
    return bool(page.photometric == PHOTOMETRIC.YCBCR and not converted)


def _interpret(stored: Array, page: Any, name: str, notes: list[str]) -> Array:
    """Turn stored samples into full-range grey, RGB or CMYK, adding to `notes` what was changed."""
    if page.photometric == PHOTOMETRIC.PALETTE:
        colour = _palette(page.colormap)[stored[..., 0].astype(np.uint16)]
        if stored.shape[2] == 1:
            return colour
        return np.dstack([colour, with_depth(stored[..., 1:2], colour.dtype)])
    pixels = _full_range(stored, page.bitspersample, name, notes)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        pixels[..., 0] = int(full_scale(pixels.dtype)) - pixels[..., 0]
    if _is_ycbcr(page):
        pixels[..., :3] = _ycbcr_to_rgb(pixels[..., :3])
    return pixels


def _ycbcr_to_rgb(pixels: Array) -> Array:
    """Convert full-range YCbCr to RGB of the same type, with the coefficients of BT.601."""
    luma, blue_chroma, red_chroma = np.moveaxis(with_depth(pixels, np.float32), 2, 0)
    red = luma + 1.402 * (red_chroma - 128 / 255)
    blue = luma + 1.772 * (blue_chroma - 128 / 255)
    green = (luma - 0.299 * red - 0.114 * blue) / 0.587
    return with_depth(np.dstack([red, green, blue]), pixels.dtype)


def _palette(colormap: Array) -> Array:
    """Return a palette as (entries, 3), at 8 bits if that loses nothing.

    TIFF palettes have 16 bits, but most hold 8-bit colours: in the low byte, the high or both.
    """
    high, low = np.divmod(colormap.T.astype(np.uint16), 256)
    if not high.any():
        return np.asarray(low, np.uint8)
    if (high == low).all() or not low.any():
        return np.asarray(high, np.uint8)
    return colormap.T


def _full_range(stored: Array, bits: int | tuple[int, ...], name: str, notes: list[str]) -> Array:
    """Return samples of any depth in one of a `Picture`'s types, using its whole range."""
    kind = stored.dtype.kind
    size = stored.itemsize
    if isinstance(bits, tuple):  # such as 5-6-5, which tifffile has stretched already
        return stored
    if kind == "f" and size <= 4:
        return stored
    if size > 2:
        notes.append(f"{name} has {bits}-bit samples. Converted them to 32-bit float.")
        return with_depth(stored, np.float32, 2**bits - 1 if kind == "u" else 1)
    if kind == "i":
        return (stored.astype(np.int32) - np.iinfo(stored.dtype).min).astype(f"u{size}")
    return convert.from_bits(stored, 2**bits - 1)
