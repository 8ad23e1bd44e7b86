"""OpenEXR. Values pass through as stored: linear, with premultiplied alpha."""

import io
import re
import struct
from itertools import product
from typing import Any, BinaryIO

import numpy as np

from quiltcli.images import exif
from quiltcli.images.libraries import import_extra, no_output
from quiltcli.images.picture import Header, Picture, Tags, first_frame_note
from quiltcli.images.spaces import stated_as
from quiltcli.raster.arrays import Array, Pair, embed

CHANNEL_NAMES = {1: "Y", 2: "YA", 3: "RGB", 4: "RGBA"}  # to write, by number of channels
# What renderers call the finished picture among their layers, with the layer's final dot.
FINAL_LAYER = re.compile(r"(?i)(^|\.)(combined|beauty|rgba?|colou?r|composite|image|final|c)\.$")
# A channel's name spelled out, with its initial in a group.
LONG_CHANNEL_NAME = re.compile(r"(?<![^.])(?:(r)ed|(g)reen|(b)lue|(a)lpha)$")
# The attribute for each credit. The format has no standard one for an author, or for XMP.
CREDIT_ATTRIBUTES = {exif.AUTHOR: "Artist", exif.COPYRIGHT: "owner", exif.DATE_TAKEN: "capDate"}
XMP_ATTRIBUTE = "xmp"
SPACE_ATTRIBUTE = "colorInteropID"
ATTRIBUTES_OFFSET = 8  # after the magic number and the version
CHANNEL_ENTRY_BYTES = 18  # in the channel list, with a name of one letter
MAX_ATTRIBUTE_BYTES = 1 << 28
MAX_NAME_BYTES = 256  # with the final zero


def probe(file: BinaryIO, name: str) -> Header:
    """Return an EXR's header. Its size is that of the display window."""
    import_extra("EXR", name)
    attributes = _read_attributes(file)
    height, width = _window_shape(attributes[b"displayWindow"])
    stored_height, stored_width = _window_shape(attributes[b"dataWindow"])
    channels = len(attributes[b"channels"]) // CHANNEL_ENTRY_BYTES
    # Stored pixels for each one shown, rounded up. All of them take memory while decoding.
    overscan = max(1, -(-stored_height * stored_width // max(height * width, 1)))
    return Header(width, height, is_float=True, pixel_bytes=4 * channels * overscan)


def decode(data: bytes, name: str) -> Picture:
    """Decode the finished picture among an EXR's parts and layers."""
    exr = _read_file(data, name)
    part = _choose_part(exr.parts)
    chosen = _choose_channels(list(part.channels))
    pixels = _stack([part.channels[key].pixels for key in chosen])
    notes = [first_frame_note(name)] if len(exr.parts) > 1 else []
    if len(chosen) < len(part.channels):
        notes.append(f"{name} has {len(part.channels)} channels. Using {', '.join(chosen)}.")
    shown = _displayed(pixels, part.header["dataWindow"], exr.parts[0].header["displayWindow"])
    picture = Picture(shown, notes=tuple(notes), premultiplied=True, tags=_tags(part.header))
    # Only the first part need say it.
    space = part.header.get(SPACE_ATTRIBUTE) or exr.parts[0].header.get(SPACE_ATTRIBUTE)
    return stated_as(picture, space if isinstance(space, str) else None)


def encode(file: BinaryIO, picture: Picture, extension: str, quality: int | None) -> None:
    """Write float pixels as a ZIP-compressed scanline EXR."""
    library = import_extra("EXR", extension)
    pixels = picture.pixels
    header = {"compression": library.ZIP_COMPRESSION, "type": library.scanlineimage}
    if picture.tags.chromaticities:
        header["chromaticities"] = picture.tags.chromaticities
    if picture.tags.space:
        header[SPACE_ATTRIBUTE] = picture.tags.space
    for tag, value in picture.tags.credits:
        if tag in CREDIT_ATTRIBUTES:
            header[CREDIT_ATTRIBUTES[tag]] = exif.as_text(value)
    if picture.tags.xmp:
        header[XMP_ATTRIBUTE] = exif.as_text(picture.tags.xmp)
    # The library ignores strides, so it must be handed contiguous arrays.
    names = CHANNEL_NAMES[pixels.shape[2]]
    channels: dict[str, Any]
    if pixels.shape[2] > 2:
        channels = {names: np.ascontiguousarray(pixels)}
    else:
        channels = {key: pixels[..., index].copy() for index, key in enumerate(names)}
    # Encoded in memory, since the library seeks, and hides the cause of a failed write.
    buffer = io.BytesIO()
    library.File(header, channels).write(buffer)
    file.write(buffer.getvalue())


def _tags(header: dict[str, Any]) -> Tags:
    """Return the primaries, the credits and the XMP in a part's header."""
    primaries = header.get("chromaticities")
    credits = {tag: header.get(attribute) for tag, attribute in CREDIT_ATTRIBUTES.items()}
    xmp = header.get(XMP_ATTRIBUTE)
    return Tags(
        chromaticities=None if primaries is None else tuple(map(float, primaries)),
        credits=exif.credits_among(credits),
        xmp=xmp.encode() if isinstance(xmp, str) else None,
    )


def _read_attributes(file: BinaryIO) -> dict[bytes, bytes]:
    """Return the header's raw attributes. Each is a name, a type, a length and a value."""
    file.seek(ATTRIBUTES_OFFSET)
    attributes = {}
    while key := _read_name(file):
        _read_name(file)  # the type
        length = int.from_bytes(file.read(4), "little")
        attributes[key] = file.read(min(length, MAX_ATTRIBUTE_BYTES))
    return attributes


def _read_name(file: BinaryIO) -> bytes:
    """Read a string that ends in a zero, and leave the file after it."""
    start = file.tell()
    word, terminator, _ = file.read(MAX_NAME_BYTES).partition(b"\0")
    if not terminator:
        raise ValueError("its header is broken")
    file.seek(start + len(word) + 1)
    return word


def _window_shape(attribute: bytes) -> Pair:
    """Return the height and width of a window, whose bounds are inclusive."""
    left, top, right, bottom = struct.unpack("<4i", attribute)
    return bottom - top + 1, right - left + 1


def _read_file(data: bytes, name: str) -> Any:
    """Return the library's decoded file, which has at least its first part."""
    library = import_extra("EXR", name)
    try:
        with no_output():
            exr = library.File(io.BytesIO(data), separate_channels=True)
    except RuntimeError as error:
        raise ValueError("its pixels cannot be read") from error
    # The library leaves out a part that it could not read, and only prints a warning.
    if not exr.parts or exr.parts[0].part_index != 0 or not exr.parts[0].channels:
        raise ValueError("its pixels cannot be read")
    return exr


def _choose_part(parts: list[Any]) -> Any:
    """Return the part that is named like a finished picture, or else the first."""
    for part in parts:
        if part.channels and FINAL_LAYER.search(f"{part.name()}."):
            return part
    return parts[0]


def _choose_channels(names: list[str]) -> list[str]:
    """Return the picture's channels: RGB, XYZ or luminance of the likeliest layer, and alpha."""
    # "Beauty.Red" is known as "beauty.r". Of two that are known alike, the first wins.
    known = {LONG_CHANNEL_NAME.sub(r"\1\2\3\4", name.lower()): name for name in reversed(names)}
    layers = {key[: key.rfind(".") + 1] for key in known}
    # The unnamed layer comes first, then finished pictures, and then the rest by name.
    ranked = sorted(layers, key=lambda layer: (bool(layer), not FINAL_LAYER.search(layer), layer))
    for layer, colours in product(ranked, ("rgb", "xyz", "y")):
        if all(layer + letter in known for letter in colours):
            return [known[layer + letter] for letter in colours + "a" if layer + letter in known]
    return sorted(names)[:1]


def _stack(planes: list[Array]) -> Array:
    """Return the channels as one array: float16 if they all are, or else float32."""
    if any(plane.dtype.kind == "O" or plane.shape != planes[0].shape for plane in planes):
        raise NotImplementedError("it is deep or subsampled")
    all_half = all(plane.dtype == np.float16 for plane in planes)
    return np.stack(planes, axis=2, dtype=np.float16 if all_half else np.float32)


def _displayed(pixels: Array, data_window: Any, display_window: Any) -> Array:
    """Return the display window's pixels: without overscan, and black where nothing is stored.

    A window is its first and its last pixel, each as (x, y).
    """
    first, last = display_window
    left, top = np.subtract(data_window[0], first).tolist()
    width, height = (np.subtract(last, first) + 1).tolist()
    visible = pixels[max(-top, 0) :, max(-left, 0) :]
    return embed(visible, (max(top, 0), max(left, 0)), (height, width))
