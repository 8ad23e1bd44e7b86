"""What a material's map is, by its name."""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple, Self, cast

from quiltcli.errors import OptionError
from quiltcli.options import MAP_ROLES, MapRole, NormalFormat, check_choice
from quiltcli.raster.arrays import Pair, size_text

# A name's last words, run together. After a plus comes what the alpha channel holds.
ENDINGS = {
    "colour": "color colour col basecolor basecolour albedo alb diffuse diff dif diffusecolor "
    "basemap maintex albedotransparency basecoloropacity bc d c",
    "colour+height": "albht albedoheight colorheight basecolorheight",
    "colour+roughness": "albrgh albedoroughness basecolorroughness",
    "normal": "normal normals nor norm nrm nml n",
    "normal+roughness": "nrmrgh normalroughness",
    "normal-gl": "normalgl normalogl normalopengl norgl nrmgl glnormal openglnormal",
    "normal-dx": "normaldx normaldirectx nordx nrmdx dxnormal directxnormal",
    "height": "height displacement displace disp depth parallax bump hgt ht h",
    "roughness": "roughness rough rgh r",
    "gloss": "gloss glossiness smoothness",
    "metallic": "metallic metalness metal mtl met m",
    "metallic+gloss": "metallicsmoothness metallicgloss",
    "ao": "ao ambientocclusion occlusion occ mixedao",
    "orm": "orm arm occlusionroughnessmetallic aoroughnessmetallic aorm",
    "opacity": "opacity alpha transparency cutout",
    "data": "specular spec specularlevel specularsmoothness reflection refl emission emissive "
    "emissivecolor cavity curvature translucency translucent transmission sss thickness mask "
    "scatteringcolor subsurfacecolor specularcolor sheencolor coatcolor metalrough "
    "maskmap roughao metallicroughness rma mra mrao bentnormal ior e s",
    "label": "id materialid matid colorid label labels",
    "ignore": "preview thumbnail thumb sphere cube",
}
WORDS = re.compile(r"\d+[kK](?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+")
# Words for a resolution, a depth or a format.
TAG = re.compile(r"\d+k|512|1024|2048|4096|8192|16384|jpe?g|png|exr|tiff?|tga|webp|bits?")
FILLER = re.compile(r"map|tex|texture|srgb|linear|raw|x|var|\d+")
DEPTHS = "8", "16", "32"
BY_ENDING = {end: roles for roles, endings in ENDINGS.items() for end in endings.split()}
NORMALS: dict[MapRole, NormalFormat | None] = {
    "normal": None,
    "normal-gl": "opengl",
    "normal-dx": "directx",
}
SEVERAL = "data", "label", "ignore"  # the roles that more than one map may have


class Name(NamedTuple):
    """What a map's name says."""

    words: tuple[str, ...]  # in lower case, without the tags
    tags: tuple[str, ...]
    material: tuple[str, ...]  # the words before the role
    title: str  # those as they were written
    role: MapRole | None
    alpha: MapRole | None = None  # what a packed pair keeps in alpha
    minor: bool = False  # whether it gives way to another map of its role

    @classmethod
    def of(cls, stem: str, known: int = 0) -> Self:
        """The first `known` words are the material's, whatever they are."""
        found = list(WORDS.finditer(stem))
        tags = tuple(m[0].lower() for m in found if TAG.fullmatch(m[0].lower()))
        found = [m for m in found if m[0].lower() not in tags]
        words = tuple(m[0].lower() for m in found)
        for stop in range(len(words), 0, -1):
            for start in range(max(stop - 4, known), stop):
                roles = BY_ENDING.get("".join(words[start:stop]))
                # A single letter is a role only as a word of its own: Wood049C is no colour map.
                at = found[start].start()
                lone = len(words[start]) == 1 and start == stop - 1
                if roles and not (lone and (start == 0 or stem[at - 1].isalnum())):
                    title = stem[: found[start - 1].end()] if start else ""
                    role, alpha = cast(list[MapRole | None], [*roles.split("+"), None][:2])
                    after = words[stop:]
                    # rock_color_02 is another material; COL_VAR2 and NRM16 are further maps.
                    number = [
                        w for w in after if w.isdigit() and w not in DEPTHS and "var" not in after
                    ]
                    minor = "bump" in words[start:] or "var" in after or bool({*after} & {*DEPTHS})
                    title = "_".join([title, *number])
                    return cls(words, tags, (*words[:start], *number), title, role, alpha, minor)
            if not FILLER.fullmatch(words[stop - 1]):
                break
        return cls(words, tags, words, stem, None)


def as_role(value: str) -> MapRole:
    role = "colour" if value == "color" else value
    check_choice("--map", role, MAP_ROLES)
    return cast(MapRole, role)


def assign_roles(names: Sequence[Name], given: Sequence[MapRole | None]) -> list[MapRole]:
    """A role for each map. One that gives way becomes data, unless it is a normal map."""
    roles, taken = list[MapRole](), {*given}
    firm = {name.role for name, role in zip(names, given) if not (name.minor or role)}
    for name, role in zip(names, given):
        yields = name.role in taken or (name.minor and name.role in {*firm, *roles})
        if name.role is None and {*name.words} & {"normal", "nrm"}:
            role = role or "normal"
        stays = name.role in (*NORMALS, *SEVERAL) or not yields
        roles.append(role or (name.role if stays else None) or "data")
    return roles


def check_roles(
    names: Sequence[Name], given: Sequence[MapRole | None], maps: Sequence[str]
) -> None:
    """Refuse two maps with an equal claim to one role."""
    taken = {*given}
    claims = [
        role or (None if n.minor or n.role in taken else n.role) for n, role in zip(names, given)
    ]
    for (a, first), (b, second) in combinations(zip(maps, claims), 2):
        if first and first == second and first not in SEVERAL:
            raise OptionError(
                f"{a} and {b} could both be the {first} map. "
                f"Choose with --map {first}=FILE, or leave one out with --map ignore=FILE."
            )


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
