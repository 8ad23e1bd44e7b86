"""A material on a square, as a binary glTF 2.0 file."""

import json
import struct
from collections.abc import Callable, Sequence

import numpy as np

from quiltcli.errors import OptionError
from quiltcli.maps.material import Map, channel_with_role, normal_of
from quiltcli.maps.normals import NormalEncoding
from quiltcli.maps.srgb import to_srgb
from quiltcli.raster.arrays import Array, Wrap, shape_of
from quiltcli.raster.pixels import BYTE, split_alpha, to_rgb8, with_depth
from quiltcli.raster.resize import resize

FLOAT, SHORT, REPEAT, CLAMP = 5126, 5123, 10497, 33071


def _fitted(planes: Sequence[Array]) -> Array:
    """8-bit channels side by side, at the size of the largest."""
    shape = max(map(shape_of, planes))
    return np.concatenate([resize(with_depth(each, BYTE), shape) for each in planes], axis=2)


def _textures(maps: Sequence[Map]) -> dict[str, Array]:
    """The pictures that the specification asks for, by name."""
    found, white = {}, np.full((1, 1, 1), 255, BYTE)
    colour = next((each for each in maps if each.role == "colour"), None)
    alpha = channel_with_role(maps, "opacity")
    if colour and alpha is None and not colour.meaning.opaque:
        alpha = split_alpha(colour.pixels)[1]
    if colour or alpha is not None:
        pixels = to_srgb(split_alpha(colour.pixels)[0]) if colour else white
        see_through = alpha is not None and (with_depth(alpha, BYTE) < 255).any()
        found["colour"] = _fitted(
            [to_rgb8(pixels), *([alpha] if alpha is not None and see_through else [])]
        )
    if normal := normal_of(maps):
        found["normal"] = NormalEncoding(*normal).standard(normal[0])
    ao, roughness, metallic, gloss = (
        channel_with_role(maps, r) for r in ("ao", "roughness", "metallic", "gloss")
    )
    if roughness is None and gloss is not None:
        roughness = ~with_depth(gloss, BYTE)
    planes = ao, roughness, metallic
    if any(plane is not None for plane in planes):
        usual = white, white, ~white
        found["orm"] = _fitted([b if a is None else a for a, b in zip(planes, usual)])
    return found


def as_glb(maps: Sequence[Map], wrap: Wrap, png: Callable[[Array], bytes]) -> bytes:
    rows, columns = max(shape_of(each.pixels) for each in maps)
    x, y = columns / max(rows, columns) / 2, rows / max(rows, columns) / 2
    corners = np.array([[-x, y, 0], [-x, -y, 0], [x, -y, 0], [x, y, 0]], "<f4")
    attributes = {
        "POSITION": corners,
        "NORMAL": np.array([[0, 0, 1]] * 4, "<f4"),
        "TANGENT": np.array([[1, 0, 0, 1]] * 4, "<f4"),
        "TEXCOORD_0": np.array([[0, 0], [0, 1], [1, 1], [1, 0]], "<f4"),
    }
    accessors: list[dict[str, object]] = [
        {"bufferView": k, "componentType": FLOAT, "count": 4, "type": f"VEC{values.shape[1]}"}
        for k, values in enumerate(attributes.values())
    ]
    accessors[0] |= {"min": corners.min(axis=0).tolist(), "max": corners.max(axis=0).tolist()}
    accessors.append({"bufferView": 4, "componentType": SHORT, "count": 6, "type": "SCALAR"})
    textures = _textures(maps)
    parts = [values.tobytes() for values in attributes.values()]
    parts += [struct.pack("<6H", 0, 1, 2, 0, 2, 3), *map(png, textures.values())]
    data, views = bytearray(), []
    for part in parts:
        views.append({"buffer": 0, "byteOffset": len(data), "byteLength": len(part)})
        data += part + bytes(-len(part) % 4)
    primitive = {"attributes": {name: k for k, name in enumerate(attributes)}, "indices": 4}
    document = {
        "asset": {"version": "2.0", "generator": "quilt"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [primitive | {"material": 0}]}],
        "materials": [_material(textures, channel_with_role(maps, "ao") is not None)],
        "samplers": [
            {"wrapS": REPEAT if wrap[1] else CLAMP, "wrapT": REPEAT if wrap[0] else CLAMP}
        ],
        "textures": [{"source": k, "sampler": 0} for k in range(len(textures))],
        "images": [
            {"name": name, "bufferView": k, "mimeType": "image/png"}
            for k, name in enumerate(textures, len(accessors))
        ],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": len(data)}],
    }
    text = json.dumps({key: value for key, value in document.items() if value != []}).encode()
    text += b" " * (-len(text) % 4)
    if (size := 28 + len(text) + len(data)) >= 2**32:
        raise OptionError("--gltf would pass the 4 GB that the format holds. Use a smaller size.")
    head = struct.pack("<4sIII4s", b"glTF", 2, size, len(text), b"JSON")
    return head + text + struct.pack("<I4s", len(data), b"BIN") + data


def _material(textures: dict[str, Array], occluded: bool) -> dict[str, object]:
    index = {name: {"index": k} for k, name in enumerate(textures)}
    surface: dict[str, object] = {"metallicFactor": int("orm" in index)}
    material: dict[str, object] = {"pbrMetallicRoughness": surface, "doubleSided": True}
    if "colour" in index:
        surface["baseColorTexture"] = index["colour"]
        material["alphaMode"] = "BLEND" if textures["colour"].shape[2] == 4 else "OPAQUE"
    if "orm" in index:
        surface["metallicRoughnessTexture"] = index["orm"]
    if occluded:
        material["occlusionTexture"] = index["orm"]
    if "normal" in index:
        material["normalTexture"] = index["normal"]
    return material
