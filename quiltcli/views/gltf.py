"""A material on a flat rectangle, as a binary glTF 2.0 file (.glb)."""

import json
import struct
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from quiltcli.errors import Option, OptionError
from quiltcli.maps.material import Map, channel_with_role, normal_of
from quiltcli.maps.normals import NormalEncoding
from quiltcli.maps.srgb import to_srgb
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.raster.pixels import BYTE, split_alpha, to_rgb8, with_depth
from quiltcli.raster.resize import resize
from quiltcli.views.slopes import normals_from_height

# The specification's codes, for component types and for a sampler's wrap.
FLOAT = 5126
UNSIGNED_SHORT = 5123
REPEAT = 10497
CLAMP_TO_EDGE = 33071

GLB_VERSION = 2
HEADER_BYTES = 28  # 12 for the file, and 8 for each of its two chunks
ALIGNMENT = 4  # bytes: chunks and buffer views start at a multiple of this
TRIANGLES = 0, 1, 2, 0, 2, 3  # the rectangle's two halves, by their corners' indices

Json = dict[str, Any]


def as_glb(
    maps: Sequence[Map], wrap: Wrap, png: Callable[[Array], bytes], title: str = "material"
) -> bytes:
    """Return the contents of a .glb file that shows the maps as a material called `title`.

    `png` encodes one picture.
    """
    attributes = _vertex_attributes(max(shape_of(each.pixels) for each in maps))
    textures = _textures(maps, wrap)
    # The buffer holds the attributes, then the triangles, then the pictures.
    parts = [values.tobytes() for values in attributes.values()]
    parts.append(struct.pack("<6H", *TRIANGLES))
    parts += map(png, textures.values())
    buffer, views = _join_parts(parts)
    accessors = _accessors(attributes)
    primitive = {
        "attributes": {name: index for index, name in enumerate(attributes)},
        "indices": len(attributes),
        "material": 0,
    }
    sampler = {
        "wrapS": REPEAT if wrap[1] else CLAMP_TO_EDGE,
        "wrapT": REPEAT if wrap[0] else CLAMP_TO_EDGE,
    }
    material = _material(textures, occluded=channel_with_role(maps, "ao") is not None)
    document = {
        "asset": {"version": "2.0", "generator": "quilt"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"name": title, "mesh": 0}],
        "meshes": [{"name": title, "primitives": [primitive]}],
        "materials": [{"name": title, **material}],
        "samplers": [sampler],
        "textures": [{"source": index, "sampler": 0} for index in range(len(textures))],
        "images": [
            {"name": name, "bufferView": index, "mimeType": "image/png"}
            for index, name in enumerate(textures, len(accessors))
        ],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": len(buffer)}],
    }
    # The specification forbids empty lists.
    return _container({key: value for key, value in document.items() if value != []}, buffer)


def _vertex_attributes(shape: Pair) -> dict[str, Array]:
    """Return the attributes, (4, n) each, of a rectangle like `shape` whose longer side is 1."""
    x = shape[1] / max(shape) / 2
    y = shape[0] / max(shape) / 2
    return {
        "POSITION": np.array([[-x, y, 0], [-x, -y, 0], [x, -y, 0], [x, y, 0]], "<f4"),
        "NORMAL": np.array([[0, 0, 1]] * 4, "<f4"),
        "TANGENT": np.array([[1, 0, 0, 1]] * 4, "<f4"),
        "TEXCOORD_0": np.array([[0, 0], [0, 1], [1, 1], [1, 0]], "<f4"),
    }


def _accessors(attributes: dict[str, Array]) -> list[Json]:
    """Return the descriptions of the attributes' buffer views, and then that of the triangles'."""
    accessors: list[Json] = []
    for index, (name, values) in enumerate(attributes.items()):
        accessor = _accessor(index, FLOAT, len(values), f"VEC{values.shape[1]}")
        if name == "POSITION":
            accessor["min"] = values.min(axis=0).tolist()
            accessor["max"] = values.max(axis=0).tolist()
        accessors.append(accessor)
    accessors.append(_accessor(len(attributes), UNSIGNED_SHORT, len(TRIANGLES), "SCALAR"))
    return accessors


def _accessor(view: int, component_type: int, count: int, element_type: str) -> Json:
    """Return the description of a buffer view that holds `count` elements."""
    return {
        "bufferView": view,
        "componentType": component_type,
        "count": count,
        "type": element_type,
    }


def _textures(maps: Sequence[Map], wrap: Wrap) -> dict[str, Array]:
    """Return those 8-bit pictures that the maps can supply: "colour", "normal" and "orm"."""
    textures = {
        "colour": _colour_texture(maps),
        "normal": normal_texture(maps, wrap),
        "orm": orm_texture(maps),
    }
    return {name: texture for name, texture in textures.items() if texture is not None}


def _colour_texture(maps: Sequence[Map]) -> Array | None:
    """Return the sRGB colour, with an alpha channel if any of it is see-through."""
    colour = next((each for each in maps if each.role == "colour"), None)
    alpha = channel_with_role(maps, "opacity")
    if colour and alpha is None and not colour.meaning.opaque:
        alpha = split_alpha(colour.pixels)[1]
    if not colour and alpha is None:
        return None
    planes = [to_rgb8(to_srgb(split_alpha(colour.pixels)[0]) if colour else _one_pixel(255))]
    if alpha is not None and (with_depth(alpha, BYTE) < 255).any():
        planes.append(alpha)
    return _merged(planes)


def normal_texture(maps: Sequence[Map], wrap: Wrap) -> Array | None:
    """Return the OpenGL normals: the material's own, or else its height's, which glTF lacks."""
    if normal := normal_of(maps):
        pixels, convention = normal
        return NormalEncoding(pixels, convention).standard(pixels)
    height = channel_with_role(maps, "height")
    return None if height is None else normals_from_height(height, wrap)


def orm_texture(maps: Sequence[Map]) -> Array | None:
    """Return the occlusion, roughness and metalness as one picture's red, green and blue."""
    occlusion = channel_with_role(maps, "ao")
    roughness = channel_with_role(maps, "roughness")
    metallic = channel_with_role(maps, "metallic")
    gloss = channel_with_role(maps, "gloss")
    if roughness is None and gloss is not None:
        roughness = ~with_depth(gloss, BYTE)
    if occlusion is None and roughness is None and metallic is None:
        return None
    return _merged(
        [
            _one_pixel(255) if occlusion is None else occlusion,
            _one_pixel(255) if roughness is None else roughness,
            _one_pixel(0) if metallic is None else metallic,
        ]
    )


def _one_pixel(value: int) -> Array:
    """Return an 8-bit grey picture of one pixel, to stand in for a missing map."""
    return np.full((1, 1, 1), value, BYTE)


def _merged(planes: Sequence[Array]) -> Array:
    """Return the pictures as the channels of one 8-bit picture, at the size of the largest."""
    shape = max(map(shape_of, planes))
    return np.concatenate([resize(with_depth(each, BYTE), shape) for each in planes], axis=2)


def _material(textures: dict[str, Array], occluded: bool) -> Json:
    """Return the material that uses the textures. If `occluded`, "orm" has a real occlusion."""
    references = {name: {"index": index} for index, name in enumerate(textures)}
    surface: Json = {"metallicFactor": 1 if "orm" in textures else 0}
    material: Json = {"pbrMetallicRoughness": surface, "doubleSided": True}
    if "colour" in textures:
        surface["baseColorTexture"] = references["colour"]
        material["alphaMode"] = "BLEND" if textures["colour"].shape[2] == 4 else "OPAQUE"
    if "orm" in textures:
        surface["metallicRoughnessTexture"] = references["orm"]
    if occluded:
        material["occlusionTexture"] = references["orm"]
    if "normal" in textures:
        material["normalTexture"] = references["normal"]
    return material


def _join_parts(parts: Sequence[bytes]) -> tuple[bytearray, list[Json]]:
    """Return one buffer that holds the parts, and the buffer view of each."""
    buffer = bytearray()
    views = []
    for part in parts:
        views.append({"buffer": 0, "byteOffset": len(buffer), "byteLength": len(part)})
        buffer += part + bytes(-len(part) % ALIGNMENT)
    return buffer, views


def _container(document: Json, buffer: bytearray) -> bytes:
    """Return a .glb file: a header, the document's chunk and the buffer's chunk."""
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % ALIGNMENT)
    size = HEADER_BYTES + len(text) + len(buffer)
    if size >= 2**32:
        raise OptionError(
            Option("gltf"), " would pass the 4 GB that the format holds. Use a smaller size."
        )
    header = struct.pack("<4sII", b"glTF", GLB_VERSION, size)
    text_header = struct.pack("<I4s", len(text), b"JSON")
    buffer_header = struct.pack("<I4s", len(buffer), b"BIN")
    return header + text_header + text + buffer_header + buffer
