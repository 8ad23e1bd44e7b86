"""TIFF, through tifffile, which returns samples as stored and leaves their meaning to us."""

import io
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from quiltcli.images import convert
from quiltcli.images.orientation import TAG, upright, upright_header
from quiltcli.images.picture import Header, Picture, Pixels, first_frame_note

ICC_TAG = 34675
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
        page = tiff.pages.first
        if page.dtype is None or page.dtype.kind not in "buif":
            raise NotImplementedError("its samples are not plain numbers")
        is_float = page.dtype.kind == "f" or page.dtype.itemsize > 2
        size = page.samplesperpixel * page.dtype.itemsize * page.imagedepth
        header = Header(int(page.imagewidth), int(page.imagelength), is_float, size)
        return upright_header(header, page.tags.valueof(TAG, 1))


def decode(data: bytes, name: str) -> Picture:
    with tifffile.TiffFile(io.BytesIO(data)) as tiff:
        page = tiff.pages.first
        _check(page, len(data))
        notes = [first_frame_note(name)] if len(tiff.pages) > 1 or page.imagedepth > 1 else []
        # The full shape is (planes, depth, height, width, interleaved samples).
        stored = np.moveaxis(page.asarray().reshape(page.shaped)[:, 0], 0, 2)
        stored = stored.reshape(*stored.shape[:2], -1)
        colours = COLOUR_CHANNELS[page.photometric]
        if stored.shape[2] > colours + 1:
            notes.append(f"{name} has {stored.shape[2]} channels. Using the first {colours + 1}.")
        pixels = _interpret(stored[..., : colours + 1], page, name, notes)
        picture = Picture(upright(pixels, page.tags.valueof(TAG, 1)), page.tags.valueof(ICC_TAG))
    if page.photometric == PHOTOMETRIC.SEPARATED:
        picture = convert.from_cmyk(picture.pixels, picture.icc, name)
    return replace(picture, notes=(*notes, *picture.notes))


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    # tifffile goes back to fill in offsets, which a pipe does not allow.
    if not file.seekable() or file.tell():
        buffer = io.BytesIO()
        encode(buffer, picture, extension, quality)
        file.write(buffer.getbuffer())
        return
    pixels, icc = picture.pixels, picture.icc
    channels = pixels.shape[2]
    tifffile.imwrite(
        tifffile.FileHandle(file, "wb", name="output.tif"),
        pixels[..., 0] if channels == 1 else pixels,
        bigtiff=pixels.nbytes > BIGTIFF_FROM,
        photometric="rgb" if channels > 2 else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=["unassalpha"] if channels in (2, 4) else None,
        compression="zlib",
        compressionargs={"level": 1},
        predictor=pixels.dtype.kind == "u",
        iccprofile=icc,
        metadata=None,
        software="quilt",
    )


def _check(page: Any, file_size: int) -> None:
    if page.photometric not in COLOUR_CHANNELS:
        model = getattr(page.photometric, "name", page.photometric)
        raise NotImplementedError(f"its colour model is {model}")
    # Only the JPEG codec turns YCbCr into RGB.
    is_jpeg = page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG)
    if page.photometric == PHOTOMETRIC.YCBCR and not is_jpeg:
        raise NotImplementedError("its colour model is YCbCr")
    if page.samplesperpixel < COLOUR_CHANNELS[page.photometric]:
        raise ValueError("it has too few channels")
    # tifffile would fill missing strips with zeros.
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    whole = all(start and length and start + length <= file_size for start, length in pieces)
    if not whole or len(pieces) < np.prod(page.chunked):
        raise ValueError("some of its pixels are missing")


def _interpret(stored: Pixels, page: Any, name: str, notes: list[str]) -> Pixels:
    """Turn stored samples into full-range ones with straight alpha."""
    if page.photometric == PHOTOMETRIC.PALETTE:
        colour = _palette(page.colormap)[stored[..., 0].astype(np.uint16)]
        alpha = convert.to_depth(stored[..., 1:2], colour.dtype) if stored.shape[2] > 1 else None
        return colour if alpha is None else np.dstack([colour, alpha])
    pixels = _full_range(stored, page.bitspersample, name, notes)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        pixels[..., 0] = convert.white(pixels.dtype) - pixels[..., 0]
    if page.extrasamples[:1] == (EXTRASAMPLE.ASSOCALPHA,):
        notes.append(f"{name} has premultiplied alpha. Converted it to straight alpha.")
        pixels = convert.straighten_alpha(pixels)
    return pixels


def _palette(colormap: Pixels) -> Pixels:
    """TIFF palettes have 16 bits, but nearly all are 8-bit colours, scaled or shifted or not."""
    high, low = np.divmod(colormap.T.astype(np.uint16), 256)
    if not high.any():
        return np.asarray(low, np.uint8)
    return np.asarray(high, np.uint8) if (high == low).all() or not low.any() else colormap.T


def _full_range(stored: Pixels, bits: int | tuple[int, ...], name: str, notes: list[str]) -> Pixels:
    kind, size = stored.dtype.kind, stored.itemsize
    if isinstance(bits, tuple):  # Such as 5-6-5, which tifffile has stretched already.
        return stored
    if kind == "f" and size <= 4:
        return stored
    if size > 2:
        notes.append(f"{name} has {bits}-bit samples. Converted them to 32-bit float.")
        return convert.to_depth(stored, np.float32, 2**bits - 1 if kind == "u" else 1)
    if kind == "i":
        notes.append(f"{name} has signed samples. Added {2 ** (bits - 1)} to make them unsigned.")
        stored = stored.astype(np.int32) + 2 ** (bits - 1)
    return convert.from_bits(stored, 2**bits - 1)
