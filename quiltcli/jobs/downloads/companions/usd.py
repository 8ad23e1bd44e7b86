"""USD: asset paths such as `@./rock.png@` in text, or tokens in its binary form, the crate."""

import posixpath
import re

from quiltcli import images
from quiltcli.jobs.downloads.companions import MODULES, usd_crate
from quiltcli.jobs.downloads.companions.links import (
    COLOUR_SPACES,
    SAME,
    STOCK_FORMATS,
    Coverage,
    Link,
    Links,
    Stated,
    as_text,
    decode_text,
    extension,
    format_faults,
    numbers_in,
    role_in,
    sign_faults,
    tiling_faults,
)
from quiltcli.jobs.downloads.companions.usd_text import Layer, Prim

# A crate keeps asset paths among all its other words, so they are told by their extensions.
FILE_EXTENSIONS = {*images.READABLE, *MODULES}
SOURCE_SPACE = "inputs:sourceColorSpace"
SOURCE_SPACES = {"linear": "raw", "sRGB": "sRGB", "raw": "raw"}
OWN_SPACE = re.compile(r"""\s*\([^()]*?\bcolorSpace\s*=\s*["']([^"']*)["']""")
PRIM_SPACE = r"""colorSpace:name\s*=\s*["']([^"']*)["']"""
PRIM_SPACES = {"linear": "lin_rec709_scene", "sRGB": "srgb_rec709_scene"}
LINEAR_SPACE = re.compile(r"acescg|lin_\w+")
CONNECTION = re.compile(r"[^\r\n;{}]*\.connect\s*=\s*\[?\s*<([^<>]*?)\.outputs:[^<>]*>\s*\]?")
TILING = r"(?:inputs:scale|inputs:uvtiling)\s*=\s*\(([^(),]*,[^(),]*)\)"
# What a crate's words become once none of its colours has a curve.
WITHOUT_CURVE = {
    "sRGB": "raw",
    "srgb_texture": "lin_rec709",
    "srgb_rec709_scene": "lin_rec709_scene",
}
# The inputs of a preview surface that a missing map would set to 0, by that map's role.
SURFACE_INPUTS = {
    "colour": "inputs:diffuseColor",
    "opacity": "inputs:opacity",
    "ao": "inputs:occlusion",
    "roughness": "inputs:roughness",
    "normal": "inputs:normal",
}


def names(data: bytes) -> list[str]:
    """Return the asset paths."""
    if usd_crate.is_crate(data):
        return [word for word in usd_crate.tokens(data) if extension(word) in FILE_EXTENSIONS]
    return [asset["name"] for asset in Layer(decode_text(data)[0]).assets]


def spaces(data: bytes) -> dict[str, Stated]:
    """Return the colour space of each asset that has one, in its metadata or from a prim."""
    if usd_crate.is_crate(data):
        # A crate's words do not tell whose they are, so only a lone linear space is believed.
        words = [word for word in usd_crate.tokens(data) if LINEAR_SPACE.fullmatch(word)]
        return dict.fromkeys(names(data), Stated(words[0], True)) if len(words) == 1 else {}
    layer = Layer(decode_text(data)[0])
    stated = {}
    for asset in layer.assets:
        for prim in layer.prims_around(asset.start()):
            if found := layer.find(prim, PRIM_SPACE):
                stated[asset["name"]] = Stated(found[1], prim is not layer.prim_at(asset.start()))
        if own := OWN_SPACE.match(layer.text, asset.end()):
            stated[asset["name"]] = Stated(own[1])
    return stated


def relink(data: bytes, links: Links, faults: list[str], coverage: Coverage = SAME) -> bytes:
    """Return the layer with new asset paths and colour spaces, and without the maps left out."""
    faults += format_faults(links, "USD's own reader", STOCK_FORMATS)
    if usd_crate.is_crate(data):
        old = usd_crate.tokens(data)
        new = _new_words(old, links, faults)
        if coverage != SAME and "UsdTransform2d" in old:
            faults.append("keeps the scale of its UsdTransform2d. Divide that as the tiling.")
        return data if new == old else usd_crate.with_tokens(data, new)
    text, encoding = decode_text(data)
    layer = Layer(text)
    for asset in layer.assets:
        if asset["name"] in links:
            faults += _relink(layer, asset, links[asset["name"]])
    faults += tiling_faults("inputs:scale", map(numbers_in, re.findall(TILING, text)), coverage)
    return layer.edited().encode(encoding)


def _relink(layer: Layer, asset: re.Match[str], link: Link | None) -> list[str]:
    """Make a text say of one asset what its link does, and return what cannot be said."""
    path = link.path if link else ""
    mark = "@@@" if "@" in path else asset["mark"]
    layer.edits.append((*asset.span(), mark + path + mark))
    prim = layer.prim_at(asset.start())
    readers = [prim] if _is_texture(layer, prim) else _textures_fed_by(layer, prim, asset)
    if link is None:
        _disconnect(layer, readers or [prim])
        return []
    own_space = OWN_SPACE.match(layer.text, asset.end())
    prim_space = layer.find(prim, PRIM_SPACE) if readers == [prim] else None
    for stated, spellings in ((own_space, COLOUR_SPACES), (prim_space, PRIM_SPACES)):
        if stated and link.curve in spellings:
            layer.edits.append((*stated.span(1), spellings[link.curve]))
    for reader in readers:
        _describe(layer, reader, link)
    inherits = any(layer.find(each, PRIM_SPACE) for each in layer.prims_around(asset.start()))
    is_said = own_space or prim_space or (readers and not inherits)
    return [] if is_said else _unsaid(layer.text, [link])


def _is_texture(layer: Layer, prim: Prim) -> bool:
    """Whether a prim is the shader that reads a picture for a preview surface."""
    return bool(layer.find(prim, r"""info:id\s*=\s*["']UsdUVTexture["']"""))


def _textures_fed_by(layer: Layer, owner: Prim, asset: re.Match[str]) -> list[Prim]:
    """Return the textures whose file is connected to an input of a material that has the asset."""
    before = re.search(r"(inputs:[\w:]+)\s*=\s*$", layer.text[: asset.start()][-200:])
    if not before:
        return []
    source = rf"inputs:file\.connect\s*=\s*<{re.escape(f'{owner.path}.{before[1]}')}>"
    return [prim for prim in layer.prims if layer.find(prim, source) and _is_texture(layer, prim)]


def _describe(layer: Layer, texture: Prim, link: Link) -> None:
    """Make a texture say how its new file is to be read."""
    # Data keeps its numbers, and so any curve that it was read with.
    is_stated = link.curve == "raw" and layer.find(texture, rf"{SOURCE_SPACE}\s*=\s*.(?!auto)\w")
    if link.curve and not is_stated:
        layer.set(texture, "token", SOURCE_SPACE, f'"{SOURCE_SPACES[link.curve]}"')
    if not link.repacked:
        return
    scale, bias = (
        numbers_in(found[1]) if (found := layer.find(texture, rf"{name}\s*=\s*\((.*?)\)")) else ()
        for name in ("inputs:scale", "inputs:bias")
    )
    *scale_xyz, scale_alpha = scale if len(scale) == 4 else (1, 1, 1, 1)
    *bias_xyz, bias_alpha = bias if len(bias) == 4 else (0, 0, 0, 0)
    new_scale = *(2 * each for each in scale_xyz), scale_alpha
    new_bias = *(each - factor for each, factor in zip(bias_xyz, scale_xyz)), bias_alpha
    layer.set(texture, "float4", "inputs:scale", f"({as_text(new_scale)})")
    layer.set(texture, "float4", "inputs:bias", f"({as_text(new_bias)})")


def _disconnect(layer: Layer, shaders: list[Prim]) -> None:
    """Remove every connection to some shaders, so that what read them takes its own default."""
    paths = {each.path for each in shaders}
    for found in CONNECTION.finditer(layer.text):
        owner = layer.prim_at(found.end())
        if posixpath.normpath(posixpath.join(owner.path, found[1])) in paths:
            layer.edits.append((*found.span(), ""))


def _new_words(words: list[str], links: Links, faults: list[str]) -> list[str]:
    """Return a crate's words as the links need them. A word changes wherever it is used."""
    changes = {name: link.path if link else "" for name, link in links.items()}
    pictures = [each for each in links.values() if each and extension(each.path) in images.READABLE]
    if pictures and all(extension(each.path) == ".exr" for each in pictures):
        linear = [each for each in pictures if each.curve == "linear"]
        changes |= WITHOUT_CURVE if linear else {}
        pictures = [each for each in pictures if each not in linear]
    faults += _unsaid(" ".join(words), pictures)
    if all(each.is_map for each in pictures):
        # Under another name, an input is not read.
        lost = {role_in([name]) for name, link in links.items() if link is None}
        changes |= {word: f"{word}LeftOut" for role, word in SURFACE_INPUTS.items() if role in lost}
    return [changes.get(word, word) for word in words]


def _unsaid(text: str, links: list[Link]) -> list[str]:
    """Return a fault for each map that is now to be read in another way than a layer may say."""
    faults = sign_faults(links)
    if "colorspace" not in text.lower():
        return faults
    return faults + [
        f"may state the old colour space for {link.path}, which is now {link.curve}. Check it."
        for link in links
        if link.curve in COLOUR_SPACES
    ]
