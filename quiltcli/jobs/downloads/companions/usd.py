"""USD: asset paths such as `@./rock.png@` in text, or tokens in its binary form, the crate."""

import re

from quiltcli import images
from quiltcli.jobs.downloads.companions import MODULES, usd_crate
from quiltcli.jobs.downloads.companions.links import Links, decode_text, extension

# Comments and strings are matched too, so that an @ within one is passed over.
ASSET_OR_PROSE = re.compile(
    r"""(?P<mark>@@@|@) (?P<name>[^\r\n]*?) (?P=mark)
    | \#[^\r\n]* | /\*.*?(?:\*/|\Z)
    | (?P<quote>"{3}|'{3}|"|') (?:\\.|[^\\])*? (?:(?P=quote)|\Z)""",
    re.VERBOSE | re.DOTALL,
)
# A crate keeps asset paths among all its other words, so they are told by their extensions.
FILE_EXTENSIONS = {*images.READABLE, *MODULES}


def names(data: bytes) -> list[str]:
    """Return the asset paths."""
    if usd_crate.is_crate(data):
        return [word for word in usd_crate.tokens(data) if extension(word) in FILE_EXTENSIONS]
    matches = ASSET_OR_PROSE.finditer(decode_text(data)[0])
    return [match["name"] for match in matches if match["name"]]


def relink(data: bytes, links: Links, faults: list[str]) -> bytes:
    """Return the layer with new asset paths, which are empty for maps that are left out."""
    paths = {name: link.path if link else "" for name, link in links.items()}
    if usd_crate.is_crate(data):
        old = usd_crate.tokens(data)
        faults += _colour_faults(" ".join(old), links)
        new = [paths.get(word, word) for word in old]
        return data if new == old else usd_crate.with_tokens(data, new)
    text, encoding = decode_text(data)
    faults += _colour_faults(text, links)

    def relinked(match: re.Match[str]) -> str:
        if match["name"] not in paths:
            return match[0]
        path = paths[match["name"]]
        mark = "@@@" if "@" in path else match["mark"]
        return mark + path + mark

    return ASSET_OR_PROSE.sub(relinked, text).encode(encoding)


def _colour_faults(text: str, links: Links) -> list[str]:
    """Return a fault for each map with a new transfer curve, if the layer states colour spaces."""
    if "colorspace" not in text.lower():
        return []
    return [
        f"may state the old colour space for {link.path}, which is now {link.curve}. Check it."
        for link in links.values()
        if link and link.curve
    ]
