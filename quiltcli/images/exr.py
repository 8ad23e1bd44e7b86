"""OpenEXR. Values pass through as stored: linear, with premultiplied alpha."""

import io
import re
import struct
from itertools import product
from typing import Any, BinaryIO

import numpy as np

from quiltcli.images.libraries import no_output, optional
from quiltcli.images.picture import Header, Picture, Tags, first_frame_note
from quiltcli.raster.arrays import Array, embed

CHANNEL_NAMES = {1: "Y", 2: "YA", 3: "RGB", 4: "RGBA"}
# What renderers call the finished picture, among their layers.
FINISHED = re.compile(r"(?i)(^|\.)(combined|beauty|rgba?|colou?r|composite|image|final|c)\.$")
CHANNEL_ENTRY_BYTES = 18  # In the channel list, with a name of one letter.


def probe(file: BinaryIO, name: str) -> Header:
    """Walk the attributes: each is a name, a type, a length and a value."""
    optional("EXR", name)
    file.seek(8)
    attributes = {}
    while key := _word(file):
        _word(file)
        attributes[key] = file.read(min(int.from_bytes(file.read(4), "little"), 1 << 28))
    (height, width), (rows, columns) = (
        (bottom - top + 1, right - left + 1)
        for left, top, right, bottom in (
            struct.unpack("<4i", attributes[key]) for key in (b"displayWindow", b"dataWindow")
        )
    )
    channels = len(attributes[b"channels"]) // CHANNEL_ENTRY_BYTES
    overscan = max(1, -(-rows * columns // max(height * width, 1)))
    return Header(width, height, True, 4 * channels * overscan)


def decode(data: bytes, name: str) -> Picture:
    library = optional("EXR", name)
    try:
        with no_output():
            exr = library.File(io.BytesIO(data), separate_channels=True)
    except RuntimeError as error:
        raise ValueError("its pixels cannot be read") from error
    # The library leaves out a part that it could not read, and only prints a warning.
    if not exr.parts or exr.parts[0].part_index != 0 or not exr.parts[0].channels:
        raise ValueError("its pixels cannot be read")
    named = (each for each in exr.parts if each.channels and FINISHED.search(f"{each.name()}."))
    part = next(named, exr.parts[0])
    channels = part.channels
    chosen = _choose(list(channels))
    planes = [channels[key].pixels for key in chosen]
    if any(plane.dtype.kind == "O" or plane.shape != planes[0].shape for plane in planes):
        raise NotImplementedError("it is deep or subsampled")
    notes = [first_frame_note(name)] if len(exr.parts) > 1 else []
    if len(chosen) < len(channels):
        notes.append(f"{name} has {len(channels)} channels. Using {', '.join(chosen)}.")
    half = all(plane.dtype == np.float16 for plane in planes)
    pixels = np.stack(planes, axis=2, dtype=np.float16 if half else np.float32)
    shown = _displayed(pixels, part.header["dataWindow"], exr.parts[0].header["displayWindow"])
    primaries = part.header.get("chromaticities")
    tags = Tags(chromaticities=None if primaries is None else tuple(map(float, primaries)))
    return Picture(shown, notes=tuple(notes), premultiplied=True, tags=tags)


def _displayed(pixels: Array, stored: Any, shown: Any) -> Array:
    """The display window: without any overscan, and black where nothing is stored."""
    (left, top), (first, last) = np.subtract(stored[0], shown[0]).tolist(), shown
    width, height = (np.subtract(last, first) + 1).tolist()
    return embed(
        pixels[max(-top, 0) :, max(-left, 0) :], (max(top, 0), max(left, 0)), (height, width)
    )


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    library = optional("EXR", extension)
    pixels = picture.pixels
    header = {"compression": library.ZIP_COMPRESSION, "type": library.scanlineimage}
    if picture.tags.chromaticities:
        header["chromaticities"] = picture.tags.chromaticities
    # The library ignores strides, so it must be handed contiguous arrays.
    names = CHANNEL_NAMES[pixels.shape[2]]
    channels: dict[str, Any]
    if pixels.shape[2] > 2:
        channels = {names: np.ascontiguousarray(pixels)}
    else:
        channels = {key: pixels[..., index].copy() for index, key in enumerate(names)}
    buffer = io.BytesIO()  # It also seeks, and hides the cause of a failed write.
    library.File(header, channels).write(buffer)
    file.write(buffer.getvalue())


def _word(file: BinaryIO) -> bytes:
    start = file.tell()
    word, end, _ = file.read(256).partition(b"\0")
    if not end:
        raise ValueError("its header is broken")
    file.seek(start + len(word) + 1)
    return word


def _choose(names: list[str]) -> list[str]:
    """The channels that make the picture: RGB or luminance of the likeliest layer, and alpha."""
    words = re.compile(r"(?<![^.])(?:(r)ed|(g)reen|(b)lue|(a)lpha)$")
    known = {words.sub(r"\1\2\3\4", key.lower()): key for key in reversed(names)}
    layers = {key[: key.rfind(".") + 1] for key in known}
    ranked = sorted(layers, key=lambda key: (bool(key), not FINISHED.search(key), key))
    for layer, colours in product(ranked, ("rgb", "xyz", "y")):
        if all(layer + key in known for key in colours):
            return [known[layer + key] for key in colours + "a" if layer + key in known]
    return sorted(names)[:1]
