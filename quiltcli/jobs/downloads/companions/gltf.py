"""glTF: JSON whose buffers and images have a `uri`, unless they are embedded."""

import json
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote, unquote

from quiltcli.jobs.downloads.companions.links import (
    SAME,
    Coverage,
    Links,
    converted,
    decode_text,
    extension,
    format_faults,
    tiling_faults,
)

STANDARD_EXTENSIONS = ".png", ".jpg", ".jpeg"  # any other needs an extension of the standard
# The factors that would act at full strength once the texture that they scale is gone.
FACTORS_WITHOUT: dict[str, dict[str, Any]] = {
    "metallicRoughnessTexture": {"metallicFactor": 0},
    "emissiveTexture": {"emissiveFactor": [0, 0, 0]},
}
TRANSFORM = "KHR_texture_transform"
# What JSON of another shape raises when it is used as a glTF.
WRONG_SHAPE = TypeError, AttributeError, LookupError, RecursionError

Json = dict[str, Any]


def names(data: bytes) -> list[str]:
    """Return the paths of the buffers and the images."""
    try:
        document = json.loads(decode_text(data)[0])
        return [name for name, _ in _files(document, "buffers") + _files(document, "images")]
    except WRONG_SHAPE:
        raise ValueError("it is JSON, but no glTF") from None


def relink(data: bytes, links: Links, faults: list[str], coverage: Coverage = SAME) -> bytes:
    """Return the glTF with new paths, and without the textures whose images are left out."""
    document = json.loads(decode_text(data)[0])
    faults += _faults(document, links)
    faults += tiling_faults(f"the {TRANSFORM} scale", _tilings(document.get("materials")), coverage)
    changed = {name: link for name, link in links.items() if not link or link.path != name}
    if not changed:
        return data
    for name, part in _files(document, "buffers") + _files(document, "images"):
        if link := changed.get(name):
            part["uri"] = quote(link.path)
            if converted(name, link):
                part.pop("mimeType", None)
    left_out = {name for name, link in changed.items() if not link}
    if any(name in left_out for name, _ in _files(document, "buffers")):
        raise ValueError("its mesh cannot be left out")
    try:
        _remove_images(
            document, [part for name, part in _files(document, "images") if name in left_out]
        )
    except WRONG_SHAPE:
        raise ValueError("it is JSON, but no glTF") from None
    return json.dumps(document, indent=2).encode()


def _files(document: Json, key: str) -> list[tuple[str, Json]]:
    """Return each of the "buffers" or "images" that is a file, after its path."""
    parts = [part for part in document.get(key, ()) if "uri" in part]
    return [(unquote(part["uri"]), part) for part in parts if not part["uri"].startswith("data:")]


def _faults(document: Json, links: Links) -> list[str]:
    """Return what new paths cannot mend: embedded images, and formats."""
    faults = format_faults(links, "glTF", STANDARD_EXTENSIONS)
    if len(_files(document, "images")) < len(document.get("images", ())):
        faults.append("has pictures embedded in it, which stay as they were.")
    for name, link in links.items():
        if link and converted(name, link) and extension(name) not in STANDARD_EXTENSIONS:
            faults.append(f"may still declare its {extension(name)} maps as such. Check it.")
    return faults


def _tilings(part: object) -> Iterator[list[float]]:
    """Yield the scale of each texture transform, at any depth in a part of a glTF."""
    if isinstance(part, list):
        part = dict(enumerate(part))
    if not isinstance(part, dict):
        return
    for key, value in part.items():
        scale = value.get("scale") if key == TRANSFORM and isinstance(value, dict) else None
        if isinstance(scale, list) and all(isinstance(each, int | float) for each in scale):
            yield scale
        yield from _tilings(value)


def _remove_images(document: Json, images: list[Json]) -> None:
    """Take images out of a glTF, with the textures that show them and every use of those."""
    if not images:
        return
    image_indices = _remove(document, "images", images)
    unused = []
    for texture in document.get("textures", ()):
        # An extension may offer the same picture in another format.
        offers = [texture, *texture.get("extensions", {}).values()]
        for offer in [each for each in offers if "source" in each]:
            offer["source"] = image_indices.get(offer["source"])
            if offer["source"] is None:
                unused.append(texture)
    texture_indices = _remove(document, "textures", unused)
    for material in document.get("materials", ()):
        _renumber_textures(material, texture_indices)


def _remove(document: Json, key: str, parts: list[Json]) -> dict[int, int]:
    """Take parts out of one of a glTF's lists, and return the others' new indices by their old."""
    kept = {index: part for index, part in enumerate(document.get(key, ())) if part not in parts}
    document[key] = list(kept.values())
    if not kept:
        del document[key]  # the standard allows no empty list
    return {old: new for new, old in enumerate(kept)}


def _renumber_textures(owner: Json, indices: dict[int, int]) -> None:
    """Give a material's textures, at any depth, their new indices, and drop those without one."""
    for key, value in list(owner.items()):
        if not isinstance(value, dict):
            continue
        if not (key.endswith("Texture") and "index" in value):
            _renumber_textures(value, indices)
        elif value["index"] in indices:
            value["index"] = indices[value["index"]]
        else:
            del owner[key]
            owner.update(FACTORS_WITHOUT.get(key, {}))
