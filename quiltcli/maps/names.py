"""What a material's maps are, by their names.

A name is a material, a role, perhaps a second one in alpha, and qualifiers. Of the ways to read it,
the one wins that most of its neighbours share, since what all names have in common is no role.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple, cast

from quiltcli.errors import OptionError
from quiltcli.options import MapRole, NormalFormat
from quiltcli.raster.arrays import Pair

# Up to four words, run together.
WORDS_FOR = {
    "colour": "color colour col basecolor basecolour albedo alb diffuse diff dif diffusecolor "
    "basemap maintex bc d c b",
    "normal": "normal normals nor norm nrm nml n",
    "normal-gl": "normalgl normalogl normalopengl norgl nrmgl glnormal openglnormal",
    "normal-dx": "normaldx normaldirectx nordx nrmdx dxnormal directxnormal",
    "height": "height displacement displace disp depth parallax bump hgt ht h",
    "roughness": "roughness rough rgh r",
    "gloss": "gloss glossiness smoothness",
    "metallic": "metallic metalness metal mtl met m",
    "ao": "ao ambientocclusion occlusion occ mixedao",
    "orm": "orm arm occlusionroughnessmetallic aoroughnessmetallic aorm",
    "opacity": "opacity alpha transparency cutout",
    "data": "specular spec specularlevel specularsmoothness reflection refl emission emissive "
    "emissivecolor cavity curvature translucency translucent transmission sss thickness mask "
    "scatteringcolor subsurfacecolor specularcolor sheencolor coatcolor metalrough splat data "
    "maskmap roughao metallicroughness rma mra mrao bentnormal ior e s",
    "label": "id materialid matid objectid colorid label labels",
    "ignore": "preview thumbnail thumb sphere cube flat",
}
WORDS = re.compile(r"\d+[kK](?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+")
# Words for a resolution or a format; and others that say nothing of the material.
TAG = re.compile(r"\d+k|512|1024|2048|4096|8192|16384|jpe?g|png|exr|tiff?|tga|webp|bits?")
FILLER = re.compile(r"map|tex|texture|s|rgb|srgb|linear|raw|x|var|\d+")
ROLES = {word: cast(MapRole, role) for role, words in WORDS_FOR.items() for word in words.split()}
NORMALS: dict[MapRole, NormalFormat | None] = {
    "normal": None,
    "normal-gl": "opengl",
    "normal-dx": "directx",
}
IN_ALPHA = "height", "roughness", "gloss", "metallic", "ao", "opacity"
WORKFLOWS = "metalness", "specular"
MINOR = {"bump", "var", "b", "8", "16", "32"}  # such a map gives way to another of its role
SEVERAL = "data", "label", "ignore", *NORMALS  # the roles that more than one map may have


class ParsedName(NamedTuple):
    words: tuple[str, ...]  # in lower case, without the tags
    tags: tuple[str, ...]
    material: tuple[str, ...]  # the words that tell it from another's maps
    title: str  # those as they were written
    role: MapRole | None = None
    alpha: MapRole | None = None  # what a packed pair keeps in alpha
    minor: bool = False
    sure: bool = False  # whether words alone decide: a letter or an unknown ending does not
    span: Pair = (0, 0)  # of the role's words


def _readings(stem: str) -> list[ParsedName]:
    """The likeliest alone first, and the one without a role last."""
    found = list(WORDS.finditer(re.sub(r"(?i)(non.?)colou?r", r"\1", stem)))
    tags = tuple(m[0].lower() for m in found if TAG.fullmatch(m[0].lower()))
    found = [m for m in found if m[0].lower() not in tags]
    words, readings = tuple(m[0].lower() for m in found), []
    spans = {
        s: ROLES.get("".join(words[slice(*s)])) for s in combinations(range(len(words) + 1), 2)
    }
    for (start, stop), role in spans.items():
        # A letter is a role only as a word of its own: Wood049C is no colour map.
        letter, at = len("".join(words[start:stop])) == 1, found[start].start()
        if not role or (letter and not re.fullmatch(r"[\W_].[\W_\d]?", stem[at - 1 : at + 2])):
            continue
        packs = IN_ALPHA if role in ("colour", *NORMALS) else ("gloss",) * (role == "metallic")
        pairs = [(end, each) for (k, end), each in spans.items() if k == stop and each in packs]
        for end, alpha in [(stop, None), *pairs]:
            rest = [word for word in words[end:] if not FILLER.fullmatch(word)]
            # rock_color_02 is another material; COL_VAR2 and NRM16 are further maps.
            own = [w for w in words[end:] if w.isdigit() and w not in MINOR and "var" not in words]
            own += rest * (not start)
            title = "_".join([stem[: found[start - 1].end()]] * bool(start) + own)
            name = ParsedName(words, tags, (*words[:start], *own), title, role, alpha)
            name = name._replace(minor=bool(MINOR & {*words[start:]}), sure=not letter)
            if all(len(word) < 2 or word in WORKFLOWS or word not in ROLES for word in rest):
                readings.append(((bool(rest), -end, start), name._replace(span=(start, end))))
    return [name for _, name in sorted(readings)] + [ParsedName(words, tags, words, stem)]


def parse_names(stems: Sequence[str]) -> list[ParsedName]:
    options, roles = list(map(_readings, stems)), defaultdict[object, set[object]](set)

    def key(name: ParsedName) -> tuple[tuple[str, ...], bool]:
        return name.material, bool({*name.words[name.span[1] :]} & {*WORKFLOWS})

    def support(name: ParsedName) -> float:
        whole = name.role and len(found := roles[key(name)]) > 1 and found & {"colour", *NORMALS}
        return len(found) + key(name)[1] / 2 if whole else 0

    def likeliest(readings: list[ParsedName]) -> ParsedName:
        best = max(readings, key=support)
        plain = all(map(FILLER.fullmatch, best.words[best.span[1] :]))
        return best if plain or support(best) or (best.sure and best.span[0]) else readings[-1]

    for name in (name for each in options for name in each[:-1] if name.role != "ignore"):
        roles[key(name)].add(name.role)
    chosen = list(map(likeliest, options))
    # Beside rusty_metal_diff, the "metal" of rusty_metal and rusty_metal_rough is no role.
    maps = Counter(name.material for name in chosen if name.role not in (None, "ignore"))
    for k, (name, readings) in enumerate(zip(chosen, options)):
        likely = (m for m in maps if maps[m] >= maps[name.material] and name.words[: len(m)] == m)
        if (known := max(map(len, likely), default=0)) > len(name.material):
            chosen[k] = likeliest([n for n in readings if n.span[0] >= known or not n.role])
    return chosen


class AssignedRole(NamedTuple):
    """What a map is to its material."""

    role: MapRole
    kind: MapRole  # what its values are, though another map may have taken that role
    alpha: MapRole | None
    sure: bool
    guess: bool  # whether its name has no role, or one that another map has as much right to


def assign_roles(
    names: Sequence[ParsedName], given: Sequence[MapRole | None]
) -> list[AssignedRole]:
    """Of several maps with one role, the others become data."""
    parts, holders = dict[int, AssignedRole](), dict[MapRole, int]()
    ranks = [(not role, name.minor, not name.sure) for name, role in zip(names, given)]
    for k in sorted(range(len(names)), key=ranks.__getitem__):
        role, sure = given[k] or names[k].role or "data", bool(given[k]) or names[k].sure
        if (first := k if role in SEVERAL else holders.setdefault(role, k)) != k and given[k]:
            raise OptionError(f"--map gives two maps the role {role}. Make one of them data.")
        tie = first != k and ranks[first] == ranks[k] and names[first].words != names[k].words
        own, kind = (role, role) if first == k else ("data", role if sure else "data")
        parts[k] = AssignedRole(own, kind, names[k].alpha, sure, tie or not (sure or names[k].role))
    return [parts[k] for k in range(len(names))]
