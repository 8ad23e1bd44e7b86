"""A material's maps, each with its role."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from quiltcli.errors import Input, OptionError, Role
from quiltcli.options import MapRole, NormalFormat
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.sample.checks import as_image, require_normal_map
from quiltcli.sample.relief import convention_of
from quiltcli.sample.roles import NORMALS, Name, as_role, assign_roles, check_roles, check_shapes


@dataclass(frozen=True)
class Map:
    name: str
    which: Input
    pixels: Array
    role: MapRole
    alpha: MapRole | None  # what a packed pair keeps in alpha
    flat: bool = False  # whether the caller's array had no channel axis


def named_maps(maps: Mapping[str, Array], roles: Mapping[str, MapRole]) -> list[Map]:
    if stray := [name for name in roles if name not in maps]:
        raise OptionError(f"{stray[0]} has a role, but is none of the maps: {', '.join(maps)}.")
    names = [Name.of(name) for name in maps]
    given = [as_role(roles[key]) if key in roles else None for key in maps]
    check_roles(names, given, list(maps))
    decided = assign_roles(names, given)
    found = [
        Map(key, which, as_image(value, which), role, name.alpha, np.ndim(value) == 2)
        for (key, value), name, role, which in zip(
            maps.items(), names, decided, Role.MAP.each(len(maps))
        )
        if role != "ignore"
    ]
    if not found:
        raise OptionError("A material needs at least one map.")
    check_shapes([shape_of(each.pixels) for each in found], [each.name for each in found])
    return found


def main_map(roles: Sequence[MapRole]) -> int:
    """The map that stands for the material: the colour, or the next most telling."""
    order = (
        "colour",
        "height",
        *NORMALS,
        "ao",
        "orm",
        "roughness",
        "gloss",
        "metallic",
        "opacity",
        "data",
        "label",
    )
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
