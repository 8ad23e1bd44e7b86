"""MaterialX: elements such as `<input name="file" type="filename" value="rock.png"/>`.

Its tags are scanned and edited in place. An XML parser would lose the layout, and would refuse the
bare `<UDIM>` that MaterialX allows in a value.
"""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from quiltcli.jobs.downloads.companions.links import Link, Links, decode_text

QUOTED = r""" "[^"]*" | '[^']*' """
COMMENT_OR_TAG = re.compile(
    rf"""<!--.*?(?:-->|\Z) | <(?P<element>/?[\w:.-]++) (?:{QUOTED}|[^<>"'])*+ >""",
    re.VERBOSE | re.DOTALL,
)
ATTRIBUTE = re.compile(rf"(?<=\s) ([\w:.-]+) \s*=\s* ({QUOTED})", re.VERBOSE)
COLOUR_SPACES = {"linear": "lin_rec709", "sRGB": "srgb_texture"}


class _Reference(NamedTuple):
    """A tag that names a file."""

    tag: re.Match[str]
    key: str  # of the attribute with the name
    prefix: str  # the `fileprefix` that is in force there
    name: str  # with that prefix


def names(data: bytes) -> list[str]:
    """Return the path in each value of the type "filename", and of each included document."""
    return [reference.name for reference in _references(decode_text(data)[0])]


def relink(data: bytes, links: Links, faults: list[str]) -> bytes:
    """Return the document with new paths and colour spaces, and no name of what is left out."""
    text, encoding = decode_text(data)
    pieces = []
    position = 0
    for reference in _references(text):
        if reference.name in links:
            pieces.append(text[position : reference.tag.start()])
            pieces.append(_relinked(reference, links[reference.name]))
            position = reference.tag.end()
    pieces.append(text[position:])
    return "".join(pieces).encode(encoding)


def _references(text: str) -> Iterator[_Reference]:
    """Yield the tags that name files."""
    prefixes = [""]  # that of the document, and of each element that is open
    for tag in COMMENT_OR_TAG.finditer(text):
        element = tag["element"]
        if not element:
            continue
        if element.startswith("/"):
            prefixes = prefixes[:-1] or [""]
            continue
        values = {key: html.unescape(value[1:-1]) for key, value in ATTRIBUTE.findall(tag[0])}
        prefix = values.get("fileprefix", prefixes[-1])
        if not tag[0].endswith("/>"):
            prefixes.append(prefix)
        if values.get("type") == "filename" and values.get("value"):
            yield _Reference(tag, "value", prefix, prefix + values["value"])
        elif element == "xi:include" and values.get("href"):
            yield _Reference(tag, "href", "", values["href"])


def _relinked(reference: _Reference, link: Link | None) -> str:
    """Return a tag that says what the link does."""
    tag = reference.tag[0]
    if link is None:
        return "" if tag.endswith("/>") else _with_value(tag, reference.key, "")
    if link.curve:
        tag = _with_value(tag, "colorspace", COLOUR_SPACES[link.curve])
    if link.path == reference.name:
        return tag
    if not link.path.startswith(reference.prefix):
        tag = _with_value(tag, "fileprefix", "")
    return _with_value(tag, reference.key, link.path.removeprefix(reference.prefix))


def _with_value(tag: str, key: str, value: str) -> str:
    """Return a tag with an attribute set, which goes last if it is new."""
    written = f'{key}="{html.escape(value)}"'
    attributes = list(ATTRIBUTE.finditer(tag))
    for attribute in attributes:
        if attribute[1] == key:
            return tag[: attribute.start()] + written + tag[attribute.end() :]
    end = attributes[-1].end()
    return f"{tag[:end]} {written}{tag[end:]}"
