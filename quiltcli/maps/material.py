"""A material's maps, each with its role."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from quiltcli.errors import Which
from quiltcli.maps.meaning import Meaning
from quiltcli.maps.names import NORMALS
from quiltcli.maps.normals import convention_of, require_normal_map
from quiltcli.options import MAP_ROLES, MapRole, NormalFormat, Options
from quiltcli.raster.arrays import Array


@dataclass(frozen=True)
class Map:
    name: str
    which: Which
    pixels: Array
    role: MapRole
    alpha: MapRole | None  # what a packed pair keeps in alpha
    flat: bool = False  # whether the caller's array had no channel axis

    def meaning(self, options: Options) -> Meaning:
        return meaning_of(self.role, self.alpha, options)


def meaning_of(role: MapRole, alpha: MapRole | None, options: Options) -> Meaning:
    """Alpha is transparency in a colour map alone."""
    colour, code = role == "colour", role == "label" or options.keep_palette
    direction = (NORMALS[role] or "opengl") if role in NORMALS else None
    return Meaning(colour, direction, code, options.packed or not colour or alpha is not None)


def main_map(roles: Sequence[MapRole]) -> int:
    """The map that stands for the material: the colour, or the next most telling."""
    order = "colour", "height", *NORMALS, "ao", "orm", *MAP_ROLES
    return min(range(len(roles)), key=lambda k: order.index(roles[k]))


def with_conventions(maps: list[Map]) -> tuple[list[Map], tuple[str, ...]]:
    """Give each normal map the convention that its pixels tell, where its name did not."""
    found, notes = [], list[str]()
    for each in maps:
        if each.role in NORMALS:
            require_normal_map(each.pixels, each.which)
        if each.role == "normal" and (convention := convention_of(each.pixels)):
            each = replace(each, role="normal-gl" if convention == "opengl" else "normal-dx")
        elif each.role == "normal":
            notes.append(
                f"Neither the name nor the pixels of {each.name} tell its convention, so it is "
                "taken for OpenGL (green up). If it is not, use --map normal-dx=FILE."
            )
        found.append(each)
    return found, tuple(notes)


def channel(maps: Sequence[Map], role: MapRole) -> Array | None:
    """The one channel that has a role: a map of its own, or part of a packed one."""
    packed = ("ao", "roughness", "metallic")
    for each in sorted(maps, key=lambda each: each.role != role):
        if each.role == role:
            return each.pixels[..., :1]
        if each.alpha == role and each.pixels.shape[2] in (2, 4):
            return each.pixels[..., -1:]
        if each.role == "orm" and role in packed and each.pixels.shape[2] > 2:
            return each.pixels[..., packed.index(role), None]
    return None


def normal_of(maps: Sequence[Map]) -> tuple[Array, NormalFormat] | None:
    for role in ("normal-gl", "normal-dx", "normal"):
        for each in maps:
            if each.role == role:
                return each.pixels, NORMALS[each.role] or "opengl"
    return None
