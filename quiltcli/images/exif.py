"""EXIF blocks: their entries, and the few of those that stay true of a quilted picture.

A block is laid out as a TIFF file is: a directory of entries, one of which may point to a second
directory about the photograph. Only credits are carried over. The orientation has been applied,
sizes and thumbnails show the input, and a texture should not give away where it was taken.
"""

import math
import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress

from quiltcli.images.picture import Credits
from quiltcli.options import FILM_DIAGONAL

LABEL = b"Exif\0\0"  # before a block in a JPEG, and in some other files
HEADER = b"MM\0*\0\0\0\x08"  # big-endian, with the first directory right after it
ENTRY_BYTES = 12  # a tag, a type, a count, and a value or its offset
VALUE_BYTES = 4  # a longer value lies outside its entry
MAX_TEXT_BYTES = 4096  # so that all credits together fit one JPEG segment

# Types of value.
TEXT = 2
SHORT = 3
LONG = 4
DIRECTORY = 13
UTF8_TEXT = 129
FRACTION = 5
NUMBER_CODES = {SHORT: "H", LONG: "I", DIRECTORY: "I"}  # as `struct` knows them

# Tags, which are the same in TIFF.
CAMERA_MAKE = 271
CAMERA_MODEL = 272
ORIENTATION = 274
DATE = 306
AUTHOR = 315
COPYRIGHT = 33432
PHOTO_DIRECTORY = 34665
DATE_TAKEN = 36867
DATE_DIGITISED = 36868
TIME_ZONE_TAKEN = 36881
LENS_FOCAL_LENGTH = 37386
PIXELS_ACROSS = 40962
PIXELS_DOWN = 40963
SENSOR_RESOLUTION = 41486
SENSOR_UNIT = 41488
FILM_FOCAL_LENGTH = 41989
LENS_TAGS = (
    LENS_FOCAL_LENGTH,
    FILM_FOCAL_LENGTH,
    PIXELS_ACROSS,
    PIXELS_DOWN,
    SENSOR_RESOLUTION,
    SENSOR_UNIT,
)
MAIN_CREDITS = CAMERA_MAKE, CAMERA_MODEL, DATE, AUTHOR, COPYRIGHT
PHOTO_CREDITS = DATE_TAKEN, DATE_DIGITISED, TIME_ZONE_TAKEN
CREDITS = MAIN_CREDITS + PHOTO_CREDITS

MILLIMETRES = {2: 25.4, 3: 10, 4: 1}  # in each unit of the sensor's resolution
LENSES = 8, 2000  # the shortest and the longest that are believed

Values = dict[int, float | bytes]  # by tag


def read_values(block: bytes) -> Values:
    """Return the texts and numbers in a block, as far as it is sound."""
    block = block.removeprefix(LABEL)
    order = "<" if block.startswith(b"II") else ">"
    values: Values = {}
    with suppress(struct.error):  # a broken block is no reason to refuse good pixels
        (start,) = struct.unpack_from(order + "I", block, 4)
        values.update(_entries(block, order, start))
        photo_start = values.get(PHOTO_DIRECTORY)
        if isinstance(photo_start, int):
            for tag, value in _entries(block, order, photo_start):
                values.setdefault(tag, value)
    return values


def focal_length(values: Mapping[int, object]) -> float | None:
    """Return a lens's focal length as on 35 mm film, if some values by tag tell it."""
    numbers = {tag: value for tag, value in values.items() if isinstance(value, int | float)}
    length = numbers.get(FILM_FOCAL_LENGTH, 0)
    diagonal = math.hypot(numbers.get(PIXELS_ACROSS, 0), numbers.get(PIXELS_DOWN, 0))
    if diagonal and not length:  # some makers give the sensor's size instead
        unit = MILLIMETRES.get(int(numbers.get(SENSOR_UNIT, 2)), math.inf)
        pixels = numbers.get(LENS_FOCAL_LENGTH, 0) * numbers.get(SENSOR_RESOLUTION, 0) / unit
        length = round(FILM_DIAGONAL * pixels / diagonal, 1)
    return length if LENSES[0] <= length <= LENSES[1] else None


def read_credits(block: bytes | None) -> Credits:
    """Return the credits in a block, if there is one."""
    return credits_among(read_values(block or b""))


def credits_among(values: Mapping[int, object]) -> Credits:
    """Return those of some values, by tag, that are credits and are not blank."""
    found = []
    for tag in CREDITS:
        value = values.get(tag)
        if isinstance(value, str):
            value = value.encode(errors="replace")
        if isinstance(value, bytes) and value.strip(b"\0 "):
            found.append((tag, value[:MAX_TEXT_BYTES].rstrip(b"\0")))
    return tuple(found)


def as_text(value: bytes) -> str:
    """Return a credit as a string. EXIF asks for ASCII, but programs write UTF-8 or Latin-1."""
    value = value.replace(b"\0", b" ")  # which parts a photographer's copyright from an editor's
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")


def as_block(credits: Credits) -> bytes:
    """Return a block that holds the credits, without a LABEL."""
    main: Values = {tag: text for tag, text in credits if tag in MAIN_CREDITS}
    photo: Values = {tag: text for tag, text in credits if tag in PHOTO_CREDITS}
    if not photo:
        return HEADER + _directory(main, len(HEADER))
    main[PHOTO_DIRECTORY] = 0  # its place depends on the length of the main directory
    photo_start = len(HEADER) + len(_directory(main, len(HEADER)))
    main[PHOTO_DIRECTORY] = photo_start
    return HEADER + _directory(main, len(HEADER)) + _directory(photo, photo_start)


def _entries(block: bytes, order: str, start: int) -> Iterator[tuple[int, float | bytes]]:
    """Yield the tag and value of each number and credit in the directory at byte `start`."""
    (count,) = struct.unpack_from(order + "H", block, start)
    for entry in range(start + 2, start + 2 + ENTRY_BYTES * count, ENTRY_BYTES):
        tag, value_type, length, offset = struct.unpack_from(order + "HHII", block, entry)
        inside = entry + ENTRY_BYTES - VALUE_BYTES
        if value_type in NUMBER_CODES:
            yield tag, struct.unpack_from(order + NUMBER_CODES[value_type], block, inside)[0]
        elif value_type == FRACTION and offset + 8 <= len(block):
            above, below = struct.unpack_from(order + "II", block, offset)
            yield tag, above / (below or 1)
        elif value_type in (TEXT, UTF8_TEXT) and tag in CREDITS:
            first = offset if length > VALUE_BYTES else inside
            yield tag, block[first : first + min(length, MAX_TEXT_BYTES)]


def _directory(values: Values, start: int) -> bytes:
    """Return a directory that is to lie at byte `start`, followed by its long texts."""
    entries = struct.pack(">H", len(values))
    no_next_directory = bytes(4)
    texts_start = start + len(entries) + ENTRY_BYTES * len(values) + len(no_next_directory)
    texts = b""
    for tag, value in sorted(values.items()):
        if not isinstance(value, bytes):
            entries += struct.pack(">HHII", tag, LONG, 1, value)
            continue
        text = value + b"\0"
        if len(text) <= VALUE_BYTES:
            entries += struct.pack(">HHI4s", tag, TEXT, len(text), text)
        else:
            entries += struct.pack(">HHII", tag, TEXT, len(text), texts_start + len(texts))
            texts += text + bytes(len(text) % 2)  # offsets must be even
    return entries + no_next_directory + texts
