"""Wavefront MTL: lines such as `map_Bump -bm 0.5 rock normal.png`."""

import re

from quiltcli.jobs.downloads.companions.links import (
    SAME,
    Coverage,
    Links,
    decode_text,
    numbers_in,
    tiling_faults,
)

STATEMENT = re.compile(
    r"""(?<![^\r\n]) [ \t]* (?:map_\w+|bump|disp|decal|refl|norm) [ \t]++
    (?: -(?:[ost]|mm) (?:[ \t]+[-+.\d][-+.\de]*(?=[ \t])){1,3} [ \t]+  # an option with numbers
      | -[a-z]+ [ \t]+ \S+ [ \t]+                                      # or with one word
    )*+
    "? (?P<name>[^\r\n"]*?\.\w+) "?                                    # it may hold spaces
    (?: [ \t]+ (?:\#|-[a-z]+[ \t]) [^\r\n]* )? [ \t]* (?:\r\n?|\n|\Z)""",
    re.VERBOSE | re.IGNORECASE,
)
TILING = re.compile(r"(?<=[ \t])-s((?:[ \t]+[-+.\d][-+.\de]*(?=[ \t])){1,2})", re.IGNORECASE)


def names(data: bytes) -> list[str]:
    """Return the path in each statement of a map."""
    return [statement["name"] for statement in STATEMENT.finditer(decode_text(data)[0])]


def relink(data: bytes, links: Links, faults: list[str], coverage: Coverage = SAME) -> bytes:
    """Return the file with new paths, and without the lines of maps that are left out."""
    text, encoding = decode_text(data)

    def relinked(statement: re.Match[str]) -> str:
        if statement["name"] not in links:
            return statement[0]
        link = links[statement["name"]]
        if link is None:
            return ""
        before = text[statement.start() : statement.start("name")]
        faults.extend(tiling_faults("-s", map(numbers_in, TILING.findall(before)), coverage))
        after = text[statement.end("name") : statement.end()]
        return before + link.path + after

    return STATEMENT.sub(relinked, text).encode(encoding)
