"""Recognise a file by its content, check its size, and hand it to its format's module."""

import io
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from quiltcli import limits
from quiltcli.errors import QuiltError
from quiltcli.images.convert import with_alpha
from quiltcli.images.picture import Header, Picture
from quiltcli.maps.meaning import PICTURE, Meaning

RAW = ".r16", ".raw"
READABLE = frozenset(
    {".png", ".apng", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff", ".webp", ".bmp", ".tga"}
    | {".gif", ".pnm", ".pbm", ".pgm", ".ppm", ".hdr", ".exr", ".avif", ".heic", ".heif"}
    | {".dds", ".psd", *RAW}
)

# Format, module, and a pattern for the first bytes. The first match wins.
SIGNATURES = (
    ("PNG", "png", rb"\x89PNG"),
    ("JPEG", "jpeg", rb"\xff\xd8\xff"),
    ("TIFF", "tiff", rb"II[*+]\x00|MM\x00[*+]"),
    ("WebP", "everyday", rb"RIFF....WEBP"),
    ("BMP", "everyday", rb"BM.{12}[\x0c-\x7c]\x00\x00\x00"),
    ("GIF", "everyday", rb"GIF8[79]a"),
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
DECODING_COPIES = 3  # The codec's own buffer, the array, and one turned or converted copy.
EARLY_BYTES = 1 << 23  # and pixels. A larger picture would keep a bad flag's error waiting

_early: dict[str, tuple[bytes, Picture]] = {}


def probe(file: BinaryIO, name: str) -> Header:
    """The header of the picture that fills `file`, if it is within the limits."""
    if not file.seekable():
        file = io.BytesIO(file.read())
    kind, codec = _recognise(file, name)
    with _blaming(name, kind):
        header: Header = codec.probe(file, name)
        if min(header.width, header.height) < 1:
            raise ValueError("it has no pixels")
    _check_size(header, name)
    return header


def decode_early(path: str) -> None:
    """Decode a small PNG before it is asked for. If it is bad, `decode` will say so."""
    with suppress(OSError, ValueError, QuiltError):
        if os.path.isfile(path) and os.path.getsize(path) < EARLY_BYTES:
            data = Path(path).read_bytes()
            kind, codec = _recognise(file := io.BytesIO(data), path)
            if kind == "PNG" and (header := probe(file, path)).width * header.height < EARLY_BYTES:
                with _blaming(path, kind):
                    _early[path] = data, codec.decode(data, path)


def decode(data: bytes, name: str, meaning: Meaning = PICTURE) -> Picture:
    """The picture in `data`. `name` is only for messages."""
    file = io.BytesIO(data)
    probe(file, name)
    kind, codec = _recognise(file, name)
    with _blaming(name, kind):
        early = _early.pop(name, None)
        picture: Picture = early[1] if early and early[0] == data else codec.decode(data, name)
        pixels = np.atleast_3d(picture.pixels)
        pixels = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder("="))
        picture = replace(picture, pixels=pixels, icc=picture.icc or None)
        if meaning.opaque:
            return replace(picture, spare=True)
        if picture.spare and pixels.shape[2] in (2, 4):
            note = f"{name} has a channel that is not alpha. Left it out; --packed keeps it."
            pixels, notes = pixels[..., :-1].copy(), (*picture.notes, note)
            return replace(picture, pixels=pixels, notes=notes, spare=False)
        # An EXR is converted only if it is written as something else, so that its bits survive.
        return picture if kind == "EXR" else with_alpha(picture, premultiplied=False)


def _recognise(file: BinaryIO, name: str) -> tuple[str, Any]:
    file.seek(0)
    start = file.read(64)
    file.seek(0)
    if not start:
        raise QuiltError(f"{name} is empty.")
    # Raw terrain has no signature, and may begin like another format by chance.
    raw = name.lower().endswith(RAW)
    for kind, module, pattern in SIGNATURES:
        if re.match(pattern, start, re.DOTALL) and not (raw and _is_square(file)):
            return kind, import_module(f"quiltcli.images.{module}")
    if raw:
        return "raw terrain", import_module("quiltcli.images.raw")
    if start.startswith(b"PK\3\4"):
        raise QuiltError(f"{name} is not a picture but a zip. For a download, use quilt material.")
    known = ", ".join(kind for kind, _, _ in SIGNATURES)
    raise QuiltError(f"{name} is not a picture that quilt can read. It reads {known}.")


def _is_square(file: BinaryIO) -> bool:
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    return size == 2 * math.isqrt(size // 2) ** 2


def _check_size(header: Header, name: str) -> None:
    count = header.width * header.height
    size = f"{header.width}x{header.height}"
    if count > limits.MAX_INPUT_PIXELS:
        raise QuiltError(
            f"{name} is {size}, or {count / 1e6:,.1f} megapixels, and the limit for an input is "
            f"{limits.MAX_INPUT_PIXELS / 1e6:g}. Crop it or scale it down."
        )
    limits.require_memory(count * header.pixel_bytes * DECODING_COPIES, f"Reading {name} ({size})")


@contextmanager
def _blaming(name: str, kind: str) -> Iterator[None]:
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
