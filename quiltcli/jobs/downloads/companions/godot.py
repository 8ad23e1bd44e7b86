"""Godot's text resources: tags such as `[ext_resource uid="uid://b1" path="res://a.png" id="1"]`.

Godot looks a file up by its uid before its path, and a `res://` path starts at the project's root.
Either would load the old maps, so the copy has relative paths and no uids.
"""

import math
import re

from quiltcli.jobs.downloads.companions.links import (
    NUMBER,
    SAME,
    Coverage,
    Links,
    as_text,
    decode_text,
    format_faults,
    numbers_in,
    tiling_faults,
)

STRING = r'"(?:[^"\\]|\\.)*+"'
HEADER = re.compile(r"\[gd_resource\b[^\]]*\]")
RESOURCE = re.compile(rf'\[ext_resource\b(?:{STRING}|[^\]"])*+\](?:\r\n?|\n)?')
ATTRIBUTE = re.compile(rf"(\s+(\w+)\s*=\s*)({STRING}|\w+)")
USE = re.compile(r'ExtResource\(\s*"?([^"()\s]+)"?\s*\)')
IMPORTED = re.compile(r"^load_path\s*=", re.MULTILINE)  # a texture from the project's cache
LOADABLE = ".png", ".jpg", ".jpeg", ".webp", ".exr", ".hdr", ".tga", ".bmp", ".dds"
LINE = r"(?<![^\r\n])"  # the start of one, whatever ends the one before
TILING = re.compile(rf"{LINE}uv1_scale\s*=\s*Vector3\(([^()]*)\)")
# A height's scale counts in UVs. It has a default in Godot 4, and another name in Godot 3.
HEIGHT_SCALES = {"heightmap": 5, "depth": 0.05}


def names(data: bytes) -> list[str]:
    """Return the path of each external resource, or its uid if it has none."""
    return [_name(tag) for tag in RESOURCE.findall(decode_text(data)[0])]


def relink(data: bytes, links: Links, faults: list[str], coverage: Coverage = SAME) -> bytes:
    """Return the resource with relative paths, and with null for the maps that are left out."""
    text, encoding = decode_text(data)
    faults += format_faults(links, "Godot", LOADABLE)
    if IMPORTED.search(text):
        faults.append("loads textures from Godot's import cache, which holds the old maps.")
    left_out = set()

    def relinked(tag: re.Match[str]) -> str:
        name = _name(tag[0])
        if name not in links:
            return tag[0]
        link = links[name]
        if link is None:
            left_out.add(_attributes(tag[0]).get("id"))
            return ""
        return _edited(tag[0], path=link.path, uid=None)

    text = RESOURCE.sub(relinked, text)
    text = USE.sub(lambda use: "null" if use[1] in left_out else use[0], text)
    if left_out and re.search(rf"{LINE}metallic_texture\s*=\s*null", text):
        # It scaled the map, and would now act at full strength.
        text = re.sub(rf"({LINE}metallic\s*=\s*){NUMBER.pattern}", r"\g<1>0.0", text)
    if coverage != SAME:
        text = _with_lower_heights(text, math.sqrt(coverage[0] * coverage[1]))
    faults += tiling_faults("uv1_scale", map(numbers_in, TILING.findall(text)), coverage)
    # The copy must not claim the original's identity.
    text = HEADER.sub(lambda tag: _edited(tag[0], uid=None), text, count=1)
    return text.encode(encoding)


def _with_lower_heights(text: str, growth: float) -> str:
    """Return a resource whose heights keep their size in a texture that covers more ground."""
    for name, default in HEIGHT_SCALES.items():
        stated = re.compile(rf"({LINE}{name}_scale\s*=\s*)({NUMBER.pattern})")
        if not stated.search(text):
            newline = "\r\n" if "\r\n" in text else "\n"
            enabled = rf"{LINE}{name}_enabled\s*=\s*true"
            text = re.sub(enabled, rf"\g<0>{newline}{name}_scale = {default}", text)
        text = stated.sub(lambda found: found[1] + as_text([float(found[2]) / growth]), text)
    return text


def _name(tag: str) -> str:
    """Return what a tag calls its file."""
    attributes = _attributes(tag)
    return attributes.get("path") or attributes.get("uid", "")


def _attributes(tag: str) -> dict[str, str]:
    """Return a tag's values by their keys, without quotes and escapes."""
    values = {
        key: value.removeprefix('"').removesuffix('"') for _, key, value in ATTRIBUTE.findall(tag)
    }
    return {key: re.sub(r"""\\([\\"'])""", r"\1", value) for key, value in values.items()}


def _edited(tag: str, **values: str | None) -> str:
    """Return a tag with new values for some of its attributes. None removes one."""

    def edited(attribute: re.Match[str]) -> str:
        start, key, _ = attribute.groups()
        if key not in values:
            return attribute[0]
        value = values[key]
        if value is None:
            return ""
        escaped = re.sub(r'([\\"])', r"\\\1", value)
        return f'{start}"{escaped}"'

    return ATTRIBUTE.sub(edited, tag)
