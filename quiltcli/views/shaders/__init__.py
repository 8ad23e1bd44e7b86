"""The shaders of an endless material, for GLSL, Godot 4 and Blender.

Each is a template in this folder, filled in with the material's maps. GLSL and Godot share
picking.glsl, so that running one tests the other's picks.
"""

import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import NamedTuple

from quiltcli.maps.material import NORMAL_ROLES, Map, place_of_role
from quiltcli.options import MapRole
from quiltcli.rendering.endless.macro import TILES

AMOUNTS: tuple[MapRole, ...] = "height", "roughness", "gloss", "metallic", "ao", "opacity"
# What Godot does with each thing that a material may have.
GODOT_OUTPUTS = {
    "colour": "ALBEDO = {}.rgb;",
    "normal": "NORMAL_MAP = {}.rgb;",
    "gloss": "ROUGHNESS = 1.0 - {};",
    "roughness": "ROUGHNESS = {};",
    "metallic": "METALLIC = {};",
    "ao": "AO = {};",
    "opacity": "ALPHA = {};",
    "emission": "EMISSION = {}.rgb;",
}


class Texture(NamedTuple):
    """One map, as a shader reads it."""

    name: str  # an identifier, such as "colour" or "data2"
    file: str  # from the shader's folder, with forward slashes
    is_colour: bool  # so it is decoded to linear light; any other is data
    takes_macro: bool
    green_down: bool  # whether it holds DirectX's vectors, which the shader turns into OpenGL's


class Shaders:
    """Writes the text of each shader for one material."""

    def __init__(self, title: str, blocks: int, maps: Sequence[Map], paths: Sequence[str]) -> None:
        """`paths` lead to the maps' files. The shuffle and the macro map lie beside the shaders."""
        self.title = title
        self.blocks = blocks
        self.paths = {name: f"{title}_{name}.png" for name in ("shuffle", "macro")}
        names = _identifiers(maps)
        self.textures = [_texture(each, names[each.name], path) for each, path in zip(maps, paths)]
        uses = _uses(maps)
        self.uses = {use: (names[each.name], part) for use, (each, part) in uses.items()}
        # An opacity of two values is among a map's codes.
        self.is_cut_out = "opacity" in uses and bool(uses["opacity"][0].meaning.codes)

    def glsl(self) -> str:
        """Return the functions for WebGL 2 and desktop GL."""
        uniforms = [
            f"uniform sampler2D endless_{each.name};  // {json.dumps(each.file)}, as "
            + ("sRGB, unless it holds floats" if each.is_colour else "linear data")
            for each in self.textures
        ]
        return self._filled(
            "endless.glsl",
            shuffle=json.dumps(self.paths["shuffle"]),
            macro=json.dumps(self.paths["macro"]),
            uniforms="\n".join(uniforms),
            fields=_indented([f"vec4 {each.name};" for each in self.textures]),
            reads=_indented([line for each in self.textures for line in _read(each, "surface.")]),
        )

    def godot_shader(self) -> str:
        """Return the spatial shader for Godot 4."""
        uniforms = [
            f"uniform sampler2D endless_{each.name} : {self._godot_hint(each)}"
            "filter_linear_mipmap_anisotropic, repeat_enable;"
            for each in self.textures
        ]
        lines = [line for each in self.textures for line in _read(each, "", "vec4 ")]
        for use, output in GODOT_OUTPUTS.items():
            if use in self.uses:
                lines.append(output.format(".".join(self.uses[use]).rstrip(".")))
        if self.is_cut_out:
            lines.append("ALPHA_SCISSOR_THRESHOLD = 0.5;")
        raising = ""
        if "height" in self.uses:
            name, channel = self.uses["height"]
            raising = "\n" + self._filled("raising.gdshader", name=name, channel=channel)
        return self._filled(
            "endless.gdshader", uniforms="\n".join(uniforms), raising=raising, body=_indented(lines)
        )

    def godot_material(self, shader: str) -> str:
        """Return the resource that gives every map to the Godot shader in the file `shader`."""
        textures = self.paths | {each.name: each.file for each in self.textures}
        lines = [f'[gd_resource type="ShaderMaterial" load_steps={len(textures) + 2} format=3]', ""]
        lines.append(f'[ext_resource type="Shader" path={_godot_text(shader)} id="shader"]')
        for name, file in textures.items():
            lines.append(f'[ext_resource type="Texture2D" path={_godot_text(file)} id="{name}"]')
        lines += ["", "[resource]", f"resource_name = {_godot_text(self.title)}"]
        lines.append('shader = ExtResource("shader")')
        lines += [f'shader_parameter/endless_{name} = ExtResource("{name}")' for name in textures]
        return "\n".join(lines) + "\n"

    def blender(self) -> str:
        """Return the script that builds the node tree in Blender."""
        return self._filled(
            "endless.py.in",
            title=ascii(self.title),
            shuffle=ascii(self.paths["shuffle"]),
            macro=ascii(self.paths["macro"]),
            textures=_indented([f"{each!a}," for each in self.textures]),
            uses=_indented([f"{use!r}: {place!r}," for use, place in self.uses.items()]),
        )

    def _godot_hint(self, texture: Texture) -> str:
        """Return the hint, with its comma, that tells Godot what a texture's values are."""
        if texture.is_colour:
            return "source_color, "
        return "hint_normal, " if self.uses.get("normal") == (texture.name, "") else ""

    def _filled(self, template: str, **values: str) -> str:
        """Return a template with these values, and with those that all of them have."""
        picking = Template(picking_template()).substitute(blocks=self.blocks)
        text = Template(_source(template))
        return text.substitute(values, picking=picking.rstrip(), blocks=self.blocks, tiles=TILES)


def picking_template() -> str:
    """Return the GLSL that picks each region's block, with $blocks for how many a side has."""
    return Template(_source("picking.glsl")).safe_substitute(tiles=TILES)


def _source(name: str) -> str:
    """Return the text of a file in this folder."""
    return files(__name__).joinpath(name).read_text(encoding="ascii")


def _identifiers(maps: Sequence[Map]) -> dict[str, str]:
    """Return what a shader calls each map, by its name: its role, with a number if that recurs."""
    roles = ["normal" if each.role in NORMAL_ROLES else str(each.role) for each in maps]
    numbers = [roles[: index + 1].count(role) for index, role in enumerate(roles)]
    return {
        each.name: f"{role}{number}" if number > 1 else role
        for each, role, number in zip(maps, roles, numbers)
    }


def _texture(each: Map, name: str, file: str) -> Texture:
    """Return how a map is read."""
    meaning = each.meaning
    is_colour = meaning.colour or meaning.emissive
    return Texture(name, file, is_colour, meaning.colour, meaning.direction == "directx")


def _uses(maps: Sequence[Map]) -> dict[str, tuple[Map, str]]:
    """Return the map for each thing that an engine can use, with the channel of an amount."""
    colours = [each for each in maps if each.role == "colour"]
    whole = {
        "colour": colours,
        "normal": [each for role in NORMAL_ROLES for each in maps if each.role == role],
        "emission": [each for each in maps if each.meaning.glows],
    }
    uses = {use: (found[0], "") for use, found in whole.items() if found}
    if colours and colours[0].meaning.transparent(colours[0].pixels) and _has_holes(colours[0]):
        uses["opacity"] = colours[0], "a"
    for role in AMOUNTS:
        if place := place_of_role(maps, role):
            each, channel = place
            is_alpha = channel == 1 and each.pixels.shape[2] == 2
            uses[role] = each, "a" if is_alpha else "rgba"[channel]
    return uses


def _has_holes(colour: Map) -> bool:
    """Whether a colour's alpha varies. Many files have one that is all white."""
    alpha = colour.pixels[..., -1]
    return bool(alpha.min() < alpha.max())


def _read(texture: Texture, owner: str, declaration: str = "") -> list[str]:
    """Return the lines that read a texture into a variable of its name, or a field of `owner`."""
    variable = owner + texture.name
    lines = [f"{declaration}{variable} = textureGrad(endless_{texture.name}, at, dx, dy);"]
    if texture.takes_macro:
        lines.append(f"{variable}.rgb *= tone;")
    if texture.green_down:
        lines.append(f"{variable}.g = 1.0 - {variable}.g;")
    return lines


def _indented(lines: list[str]) -> str:
    """Return lines as the body of a block."""
    return "\n".join(f"    {line}" for line in lines)


def _godot_text(text: str) -> str:
    """Return a string as Godot's resources spell it."""
    return json.dumps(text, ensure_ascii=False)
