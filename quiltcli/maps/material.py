"""A material's maps, each with its role."""

from collections.abc import Sequence
from dataclasses import replace

from quiltcli.errors import InputName, OptionError
from quiltcli.maps.meaning import Meaning
from quiltcli.maps.names import NORMALS, AssignedRole
from quiltcli.maps.normals import convention_of, require_normal_map
from quiltcli.maps.pixel_clues import coded_channels, role_by_pixels, weight_channels
from quiltcli.options import MAP_ROLES, MapRole, NormalFormat, Options
from quiltcli.raster.arrays import Array, Pair, size_text
from quiltcli.records import Record


class Map(Record):
    name: str
    input_name: InputName
    pixels: Array
    part: AssignedRole
    flat: bool = False  # whether the caller's array had no channel axis

    @property
    def role(self) -> MapRole:
        return self.part.role

    def meaning(self, options: Options) -> Meaning:
        """With what only the pixels tell."""
        meaning, pixels = meaning_of(self.part, options), self.pixels
        if self.part.kind != "data":
            return meaning
        return replace(meaning, codes=coded_channels(pixels), weights=weight_channels(pixels))


def meaning_of(part: AssignedRole, options: Options) -> Meaning:
    """Alpha is transparency in a colour map alone."""
    colour, code = part.kind == "colour", part.kind == "label" or options.keep_palette
    direction = (NORMALS[part.kind] or "opengl") if part.kind in NORMALS else None
    return Meaning(colour, direction, code, options.packed or not colour or part.alpha is not None)


def main_map(roles: Sequence[MapRole]) -> int:
    """The map that stands for the material: the colour, or the next most telling."""
    order = "colour", "height", *NORMALS, "ao", "orm", *MAP_ROLES
    return min(range(len(roles)), key=lambda k: order.index(roles[k]))


def looked_at(maps: list[Map]) -> tuple[list[Map], tuple[str, ...]]:
    """Where words did not decide a role or a convention, the pixels do."""
    found, notes = [], list[str]()
    for each in maps:
        role = each.role if each.part.sure else role_by_pixels(each.pixels, each.role)
        if role != each.role or each.part.guess:
            notes.append(
                f"Took {each.name} for {role}, which is a guess. --map ROLE=FILE overrules it."
            )
        if role in NORMALS:
            require_normal_map(each.pixels, each.input_name)
        if role == "normal" and (convention := convention_of(each.pixels)):
            role = "normal-gl" if convention == "opengl" else "normal-dx"
        elif role == "normal":
            notes.append(
                f"Neither the name nor the pixels of {each.name} tell its convention, so it is "
                "taken for OpenGL (green up). If it is not, use --map normal-dx=FILE."
            )
        found.append(
            each
            if role == each.role
            else replace(each, part=each.part._replace(role=role, kind=role))
        )
    return found, tuple(notes)


def channel_with_role(maps: Sequence[Map], role: MapRole) -> Array | None:
    """The one channel that has a role: a map of its own, or part of a packed one."""
    packed = ("ao", "roughness", "metallic")
    for each in sorted(maps, key=lambda each: each.role != role):
        if each.role == role:
            return each.pixels[..., :1]
        if each.part.alpha == role and each.pixels.shape[2] in (2, 4):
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


def check_shapes(shapes: Sequence[Pair], maps: Sequence[str]) -> None:
    largest = shapes.index(max(shapes))
    for shape, name in zip(shapes, maps):
        if not same_shape(shape, shapes[largest]):
            raise OptionError(
                f"The shapes differ: {name} is {size_text(shape)} and {maps[largest]} is "
                f"{size_text(shapes[largest])}. A material's maps must cover the same area; "
                "leave one out with --map ignore=FILE."
            )


def same_shape(a: Pair, b: Pair) -> bool:
    """Whether one is the other at another resolution, to the nearest pixel."""
    return 2 * abs(a[0] * b[1] - a[1] * b[0]) <= max(*a, *b)
