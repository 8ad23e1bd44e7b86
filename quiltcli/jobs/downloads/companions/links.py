"""What the formats of companions share: where a name should lead, and reading text."""

import codecs
from collections.abc import Collection, Mapping
from pathlib import PurePosixPath
from typing import Literal, NamedTuple

Curve = Literal["linear", "sRGB"]


class Link(NamedTuple):
    """Where a file that a companion names is in the output."""

    path: str  # from the companion's folder, with forward slashes
    curve: Curve | None = None  # a colour map's new transfer curve, if its format has changed that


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


def format_faults(links: Links, engine: str, loadable: Collection[str]) -> list[str]:
    """Return a fault if maps get a new format whose extension is not `loadable` in an engine."""
    new = {extension(link.path) for name, link in links.items() if link and converted(name, link)}
    refused = ", ".join(sorted(new.difference(loadable)))
    if not refused:
        return []
    return [f"names {refused} maps, which {engine} does not allow. Use --format png or jpg."]


def converted(name: str, link: Link) -> bool:
    """Whether a file is written in another format than its name said."""
    return extension(name) != extension(link.path)


def extension(name: str) -> str:
    """Return a name's extension, in lower case."""
    return PurePosixPath(name).suffix.lower()
