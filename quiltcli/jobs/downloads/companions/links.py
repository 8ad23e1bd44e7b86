"""What the formats of companions share: what became of each file, their text, and faults."""

import codecs
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import PurePosixPath
from typing import Literal, NamedTuple

from quiltcli.maps.names import parse_names

Curve = Literal["linear", "sRGB", "raw"]  # the last is for data that was floats, and is not now
Coverage = tuple[float, float]  # the result's width and height, in those of the sample
SAME: Coverage = 1, 1
Edit = tuple[int, int, str]  # a span of a text, and what takes its place
# What MaterialX and USD both call each curve, and what they read without OpenImageIO.
COLOUR_SPACES = {"linear": "lin_rec709", "sRGB": "srgb_texture"}
STOCK_FORMATS = ".png", ".jpg", ".jpeg", ".exr", ".hdr", ".tga", ".bmp"
NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
# What stands in for a map that is left out, by its role. Any other is black.
NEUTRAL = {
    "opacity": (1, 1, 1, 1),
    "ao": (1, 1, 1, 1),
    "colour": (0.5, 0.5, 0.5, 1),
    "roughness": (0.5, 0.5, 0.5, 1),
    "gloss": (0.5, 0.5, 0.5, 1),
    "normal": (0.5, 0.5, 1, 1),
    "orm": (1, 0.5, 0, 1),
}


class Link(NamedTuple):
    """Where a file that a companion names is in the output."""

    path: str  # from the companion's folder, with forward slashes
    curve: Curve | None = None  # a map's new transfer curve, if its format has changed that
    is_map: bool = True  # and not a file that is only copied
    repacked: bool = False  # whether its vectors were signed, and now run from black to white


class Stated(NamedTuple):
    """A colour space that a companion gives a file."""

    space: str
    # If so, it counts only for floats, since writers forget to except their PNGs from it.
    is_default: bool = False


Links = Mapping[str, Link | None]  # by the companion's name for each file; None if it is left out


def decode_text(data: bytes) -> tuple[str, str]:
    """Return a file's text, and the encoding to write it back in."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16"), "utf-16"
    if not data:
        raise ValueError("it is empty")
    if b"\0" in data:
        raise ValueError("it is no text")
    encoding = "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else "utf-8"
    try:
        return data.decode(encoding), encoding
    except UnicodeDecodeError:
        return data.decode("latin-1"), "latin-1"  # as older Windows programs write


def with_edits(text: str, edits: Iterable[Edit]) -> str:
    """Return a text with its edits, which may come in any order and more than once."""
    pieces = []
    position = 0
    for start, stop, new in sorted(set(edits)):
        pieces += [text[position:start], new]
        position = max(position, stop)
    return "".join([*pieces, text[position:]])


def sign_faults(links: Iterable[Link]) -> list[str]:
    """Return a fault for each map whose vectors are no longer signed."""
    return [
        f"may take {link.path} for signed, which it no longer is. Check it."
        for link in links
        if link.repacked
    ]


def format_faults(links: Links, engine: str, loadable: Collection[str]) -> list[str]:
    """Return a fault if maps get a new format whose extension is not `loadable` in an engine."""
    new = {extension(link.path) for name, link in links.items() if link and converted(name, link)}
    refused = ", ".join(sorted(new.difference(loadable)))
    if not refused:
        return []
    return [f"names {refused} maps, which {engine} does not take. Use --format png or jpg."]


def converted(name: str, link: Link) -> bool:
    """Whether a file is written in another format than its name said."""
    return extension(name) != extension(link.path)


def extension(name: str) -> str:
    """Return a name's extension, in lower case."""
    return PurePosixPath(name).suffix.lower()


def numbers_in(text: str) -> tuple[float, ...]:
    """Return the numbers in a value such as "2, 2"."""
    return tuple(map(float, NUMBER.findall(text)))


def as_text(numbers: Iterable[float]) -> str:
    """Return numbers with commas between them."""
    return ", ".join(f"{number:.6g}" for number in numbers)


def tiling_faults(name: str, tilings: Iterable[Sequence[float]], coverage: Coverage) -> list[str]:
    """Return a fault for each tiling that a companion sets, with the one that keeps the scale.

    It is not changed, since it also says how large the mesh is. A third number is a depth.
    """
    faults = []
    for tiling in tilings:
        wanted = [count / cover for count, cover in zip(tiling, (*coverage, coverage[0]))]
        if coverage != SAME and any(count != 1 for count in tiling):
            faults.append(
                f"still has {name} {as_text(tiling)}. To keep the scale, make it {as_text(wanted)}."
            )
    return faults


def role_in(clues: Iterable[str]) -> str | None:
    """Return the role in the first of some names that has one. All normals are "normal"."""
    roles = (parse_names([PurePosixPath(clue).stem])[0].role for clue in clues)
    role = next(filter(None, roles), None)
    return role and role.partition("-")[0]


def neutral_for(clues: Iterable[str]) -> tuple[float, ...]:
    """Return four channels that do no harm in place of the map that these names are about."""
    return NEUTRAL.get(role_in(clues) or "", (0, 0, 0, 1))
