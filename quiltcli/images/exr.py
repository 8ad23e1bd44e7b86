"""OpenEXR. Values pass through as stored, without any change for alpha or gamma."""

import io
import struct
from typing import Any, BinaryIO

import numpy as np

from quiltcli.images.libraries import no_output, optional
from quiltcli.images.picture import Header, Picture, first_frame_note

CHANNEL_NAMES = {1: "Y", 2: "YA", 3: "RGB", 4: "RGBA"}
CHANNEL_ENTRY_BYTES = 18  # In the channel list, with a name of one letter.


def probe(file: BinaryIO, name: str) -> Header:
    """Walk the attributes: each is a name, a type, a length and a value."""
    optional("EXR", name)
    file.seek(8)
    attributes = {}
    while key := _word(file):
        _word(file)
        attributes[key] = file.read(min(int.from_bytes(file.read(4), "little"), 1 << 28))
    left, top, right, bottom = struct.unpack("<4i", attributes[b"dataWindow"])
    channels = len(attributes[b"channels"]) // CHANNEL_ENTRY_BYTES
    return Header(right - left + 1, bottom - top + 1, True, 4 * channels)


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
    channels = exr.parts[0].channels
    chosen = _choose(list(channels))
    planes = [channels[key].pixels for key in chosen]
    if any(plane.dtype.kind == "O" or plane.shape != planes[0].shape for plane in planes):
        raise NotImplementedError("it is deep or subsampled")
    notes = [first_frame_note(name)] if len(exr.parts) > 1 else []
    if len(chosen) < len(channels):
        notes.append(f"{name} has {len(channels)} channels. Using {', '.join(chosen)}.")
    half = all(plane.dtype == np.float16 for plane in planes)
    pixels = np.stack(planes, axis=2, dtype=np.float16 if half else np.float32)
    return Picture(pixels, notes=tuple(notes))


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    library = optional("EXR", extension)
    pixels = picture.pixels
    header = {"compression": library.ZIP_COMPRESSION, "type": library.scanlineimage}
    # The library ignores strides, so it must be handed contiguous arrays.
    names = CHANNEL_NAMES[pixels.shape[2]]
    channels: dict[str, Any]
    if pixels.shape[2] > 2:
        channels = {names: np.ascontiguousarray(pixels)}
    else:
        channels = {key: pixels[..., index].copy() for index, key in enumerate(names)}
    buffer = io.BytesIO()  # It also seeks, and hides the cause of a failed write.
    library.File(header, channels).write(buffer)
    file.write(buffer.getbuffer())


def _word(file: BinaryIO) -> bytes:
    start = file.tell()
    word, end, _ = file.read(256).partition(b"\0")
    if not end:
        raise ValueError("its header is broken")
    file.seek(start + len(word) + 1)
    return word


def _choose(names: list[str]) -> list[str]:
    """The channels that make the picture: RGB or luminance of the plainest layer, and alpha."""
    layers = sorted({key[: key.rfind(".") + 1] for key in names}, key=lambda key: (bool(key), key))
    for layer in layers:
        for colours in ("RGB", "XYZ", "Y"):
            if all(layer + key in names for key in colours):
                return [layer + key for key in colours + "A" if layer + key in names]
    return sorted(names)[:1]
