"""Recognise a file by its content, check its size, and hand it to its format's module."""

import io
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from quiltcli import limits
from quiltcli.errors import Advice, Message, Option, QuiltError
from quiltcli.images.convert import with_alpha
from quiltcli.images.picture import Header, Picture
from quiltcli.maps.meaning import PICTURE, Meaning

RAW_EXTENSIONS = ".r16", ".raw"
# The extensions by which pictures are found in a folder.
READABLE = frozenset(
    {".png", ".apng", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff", ".webp", ".bmp", ".tga"}
    | {".gif", ".pnm", ".pbm", ".pgm", ".ppm", ".hdr", ".exr", ".avif", ".heic", ".heif"}
    | {".dds", ".psd", *RAW_EXTENSIONS}
)

# Format, module, and a pattern for the first bytes. The first match wins.
SIGNATURES = (
    ("PNG", "png", rb"\x89PNG"),
    ("JPEG", "jpeg", rb"\xff\xd8\xff"),
    ("TIFF", "tiff", rb"II[*+]\x00|MM\x00[*+]"),
    ("WebP", "pillow", rb"RIFF....WEBP"),
    ("BMP", "pillow", rb"BM.{12}[\x0c-\x7c]\x00\x00\x00"),
    ("GIF", "pillow", rb"GIF8[79]a"),
    ("PNM", "pnm", rb"P[1-6][\s#]"),
    ("Radiance HDR", "radiance", rb"#\?(RADIANCE|RGBE)"),
    ("EXR", "exr", rb"v/1\x01"),
    ("AVIF", "avif", rb"....ftyp(.{4}){0,8}avi[fs]"),
    ("HEIC", "heic", rb"....ftyp(hei[cxms]|hev[cxms]|mif1|msf1)"),
    ("DDS", "dds", rb"DDS \x7c\x00"),
    ("PSD", "psd", rb"8BPS\x00"),
    # TGA has no signature: this is a plausible palette flag, picture type and depth.
    ("TGA", "tga", rb".[\x00\x01][\x01-\x03\x09-\x0b].{13}[\x01\x08\x0f\x10\x18\x20]"),
)
SIGNATURE_BYTES = 64  # enough for each of those patterns
DECODING_COPIES = 3  # the codec's own buffer, the array, and one turned or converted copy
# The limits of `decode_early`. A larger picture would keep a bad flag's error waiting.
EARLY_BYTES = 1 << 23
EARLY_PIXELS = 1 << 23
EARLY_ENTRIES = 32  # of a folder

_decoded_early: dict[str, tuple[bytes, Picture]] = {}  # by path: the file's bytes and its picture


def probe(file: BinaryIO, name: str) -> Header:
    """Return a picture file's header, or raise a QuiltError if it is unreadable or too large."""
    if not file.seekable():
        file = io.BytesIO(file.read())
    kind, codec = _recognise(file, name)
    with _errors_for_user(name, kind):
        header: Header = codec.probe(file, name)
        if min(header.width, header.height) < 1:
            raise ValueError("it has no pixels")
    _check_size(header, name)
    return header


def decode_early(path: str) -> None:
    """Decode a small PNG or JPEG now, for a later `decode` to pick up. Errors are left for that.

    Of a folder, it is the largest file, which the others would have to wait for.
    """
    with suppress(OSError, ValueError, QuiltError):
        if os.path.isdir(path):
            with os.scandir(path) as entries:
                some = islice(entries, EARLY_ENTRIES)
                path = max(some, key=lambda entry: entry.stat().st_size).path
        if not os.path.isfile(path) or os.path.getsize(path) >= EARLY_BYTES:
            return
        data = Path(path).read_bytes()
        file = io.BytesIO(data)
        kind, codec = _recognise(file, path)
        if kind not in ("PNG", "JPEG"):
            return
        header = probe(file, path)
        if header.width * header.height < EARLY_PIXELS:
            with _errors_for_user(path, kind):
                _decoded_early[path] = data, codec.decode(data, path)


def decode(data: bytes, name: str, meaning: Meaning = PICTURE) -> Picture:
    """Return the picture in a file's bytes, or raise a QuiltError that calls the file `name`.

    `meaning` says whether the last of two or four channels is data. If it is not, it is straight
    alpha, or an EXR's premultiplied alpha.
    """
    file = io.BytesIO(data)
    probe(file, name)
    kind, codec = _recognise(file, name)
    with _errors_for_user(name, kind):
        early_data, early_picture = _decoded_early.pop(name, (None, None))
        if early_picture is not None and early_data == data:
            picture = early_picture
        else:
            picture = codec.decode(data, name)
        picture = _normalised(picture)
        if meaning.opaque:
            return replace(picture, spare=True)
        if picture.spare and picture.pixels.shape[2] in (2, 4):
            return _without_spare_channel(picture, name)
        # An EXR is converted only if it is written as something else, so that its bits survive.
        return picture if kind == "EXR" else with_alpha(picture, premultiplied=False)


def _normalised(picture: Picture) -> Picture:
    """Return a codec's picture with three axes, contiguous, and in this machine's byte order."""
    pixels = np.atleast_3d(picture.pixels)
    pixels = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder("="))
    return replace(picture, pixels=pixels, icc=picture.icc or None)


def _without_spare_channel(picture: Picture, name: str) -> Picture:
    """Return the picture without its last channel, and with a note that says so."""
    note = Message(
        f"{name} has a channel that is not alpha. Left it out.",
        Advice(" ", Option("packed"), " keeps it."),
    )
    pixels = picture.pixels[..., :-1].copy()
    return replace(picture, pixels=pixels, notes=(*picture.notes, note), spare=False)


def _recognise(file: BinaryIO, name: str) -> tuple[str, Any]:
    """Return the name of a file's format and the module that reads it, with `file` rewound."""
    file.seek(0)
    start = file.read(SIGNATURE_BYTES)
    file.seek(0)
    if not start:
        raise QuiltError(f"{name} is empty.")
    # Raw terrain has no signature, and may begin like another format by chance.
    named_raw = name.lower().endswith(RAW_EXTENSIONS)
    for kind, module, pattern in SIGNATURES:
        if re.match(pattern, start, re.DOTALL) and not (named_raw and _is_square(file)):
            return kind, import_module(f"quiltcli.images.{module}")
    if named_raw:
        return "raw terrain", import_module("quiltcli.images.raw")
    if start.startswith(b"PK\3\4"):
        raise QuiltError(f"{name} is not a picture but a zip. For a download, use quilt material.")
    known = ", ".join(kind for kind, _, _ in SIGNATURES)
    raise QuiltError(f"{name} is not a picture that quilt can read. It reads {known}.")


def _is_square(file: BinaryIO) -> bool:
    """Return whether a file is as long as a square of 16-bit values, and rewind it."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    return size == 2 * math.isqrt(size // 2) ** 2


def _check_size(header: Header, name: str) -> None:
    """Raise a QuiltError if the picture has too many pixels, or would not fit in memory."""
    count = header.width * header.height
    size = f"{header.width}x{header.height}"
    if count > limits.MAX_INPUT_PIXELS:
        raise QuiltError(
            f"{name} is {size}, or {count / 1e6:,.1f} megapixels, and the limit for an input is "
            f"{limits.MAX_INPUT_PIXELS / 1e6:g}. Crop it or scale it down."
        )
    limits.require_memory(count * header.pixel_bytes * DECODING_COPIES, f"Reading {name} ({size})")


@contextmanager
def _errors_for_user(name: str, kind: str) -> Iterator[None]:
    """Turn whatever a codec raises, and each raises its own types, into an error for the user."""
    try:
        yield
    except QuiltError:
        raise
    except MemoryError:
        raise QuiltError(f"There is not enough memory to read {name}.") from None
    except (NotImplementedError, ImportError) as error:
        raise QuiltError(f"{name} is a kind of {kind} that quilt cannot read: {error}.") from error
    except Exception as error:
        reason = str(error).partition("\n")[0].strip(" .")
        # Lookups that fail, and reprs of file objects, would tell the user nothing.
        useful = reason and " at 0x" not in reason and not isinstance(error, LookupError)
        detail = f" ({reason})" if useful else ""
        raise QuiltError(f"{name} is a truncated or damaged {kind} file{detail}.") from error
