"""Telling from their file names which material some maps belong to, and what role each has.

A name is a material, a role, perhaps a second role that is packed into alpha, and qualifiers:
`rusty_metal_diff_2k` is the colour of "rusty_metal". It can often be read in several ways, since
"metal" is a role too. The reading wins whose material is shared by the most roles in the folder.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from quiltcli.errors import Option, OptionError
from quiltcli.maps.words import ROLES
from quiltcli.options import MapRole, NormalFormat
from quiltcli.raster.arrays import Pair

# One word of a name: a resolution such as 2K, a run of capitals, a camel-case word, or a number.
WORD = re.compile(r"\d+[kK](?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+")
# A word for a resolution or a format.
TAG = re.compile(r"\d+k|512|1024|2048|4096|8192|16384|jpe?g|png|exr|tiff?|tga|webp|bits?")
UDIM_TILE = re.compile(r"([\W_])(1\d{3})(?!\d)")  # a separator, and a tile's number
# A word after the role that says nothing of the material.
FILLER = re.compile(r"map|tex|texture|s|rgb|srgb|linear|raw|x|var|\d+")
# The roles of normal maps, and the convention that each states.
NORMALS: dict[MapRole, NormalFormat | None] = {
    "normal": None,
    "normal-gl": "opengl",
    "normal-dx": "directx",
}
MAIN_ROLES = {"colour", *NORMALS}  # a whole material is expected to have one of these
IN_ALPHA = "height", "roughness", "gloss", "metallic", "ao", "opacity"  # grey, so fit for an alpha
WORKFLOWS = {"metalness", "specular"}  # after the role, these name a shading model and no map
MINOR_WORDS = {"bump", "var", "b", "8", "16", "32"}  # such a map gives way to another of its role
REPEATABLE_ROLES = "data", "label", "ignore", *NORMALS  # more than one map may have these


class ParsedName(NamedTuple):
    """One reading of a file's name."""

    words: tuple[str, ...]  # in lower case, without the tags
    tags: tuple[str, ...]  # the words for a resolution or a format
    material: tuple[str, ...]  # the words that tell its material from others
    title: str  # the material's name, as it was written
    role: MapRole | None = None  # None if no word is read as one
    alpha: MapRole | None = None  # the role of a second map that is packed into its alpha
    minor: bool = False  # whether it gives way to another map of its role
    sure: bool = False  # whether the name settles the role, which a single letter does not
    span: Pair = (0, 0)  # the start and stop in `words` of those for the role and the alpha

    @property
    def role_word(self) -> str:
        """The role as the name spells it, such as "bentnormal"."""
        return "".join(self.words[slice(*self.span)])


# A material's words, and whether a workflow follows the role.
_MaterialKey = tuple[tuple[str, ...], bool]


def parse_names(stems: Sequence[str]) -> list[ParsedName]:
    """Return the likeliest reading of each file name, given the others. Stems lack extensions."""
    beside_tile = {around for stem in stems for around, tile in _udim_tiles(stem) if tile != "1024"}
    readings = []
    for stem in stems:
        is_tile = any(around in beside_tile for around, _ in _udim_tiles(stem))
        readings.append(_readings(stem, is_tile))
    roles_by_material = _possible_roles(readings)
    chosen = [_likeliest(names, roles_by_material) for names in readings]

    # Beside rusty_metal_diff, the "metal" of rusty_metal and rusty_metal_rough is no role. So a
    # name that begins with a longer material, of at least as many maps, is read again.
    map_counts = Counter(name.material for name in chosen if name.role not in (None, "ignore"))
    for index, name in enumerate(chosen):
        lengths = [
            len(material)
            for material, count in map_counts.items()
            if count >= map_counts[name.material] and name.words[: len(material)] == material
        ]
        longest = max(lengths, default=0)
        if longest > len(name.material):
            left = [
                other for other in readings[index] if other.span[0] >= longest or not other.role
            ]
            chosen[index] = _likeliest(left, roles_by_material)
    return chosen


def _udim_tiles(stem: str) -> list[tuple[tuple[str, str], str]]:
    """Return each number in a name that could be a UDIM tile's, with the text around it.

    That is the separator before the number, and all that follows it.
    """
    return [((found[1], stem[found.end() :]), found[2]) for found in UDIM_TILE.finditer(stem)]


def _material_key(name: ParsedName) -> _MaterialKey:
    """Return what the readings of one material's maps have in common."""
    return name.material, not WORKFLOWS.isdisjoint(name.words[name.span[1] :])


def _possible_roles(readings: list[list[ParsedName]]) -> dict[_MaterialKey, set[MapRole]]:
    """Return the roles that each material has in any reading of any name."""
    roles: dict[_MaterialKey, set[MapRole]] = defaultdict(set)
    for names in readings:
        for name in names:
            if name.role and name.role != "ignore":
                roles[_material_key(name)].add(name.role)
    return roles


def _support(name: ParsedName, roles_by_material: dict[_MaterialKey, set[MapRole]]) -> float:
    """Return how many roles a reading's material has; or 0 if they make no whole material.

    A workflow after the role adds a half, which breaks the tie with reading that as the role.
    """
    if not name.role:
        return 0
    key = _material_key(name)
    roles = roles_by_material.get(key, set())
    if len(roles) < 2 or not roles & MAIN_ROLES:
        return 0
    _, has_workflow = key
    return len(roles) + 0.5 if has_workflow else len(roles)


def _likeliest(
    readings: list[ParsedName], roles_by_material: dict[_MaterialKey, set[MapRole]]
) -> ParsedName:
    """Return the reading with most support; or the last, without a role, if that is doubtful."""
    best = max(readings, key=lambda name: _support(name, roles_by_material))
    start, stop = best.span
    ends_with_role = all(FILLER.fullmatch(word) for word in best.words[stop:])
    follows_material = best.sure and start > 0
    if ends_with_role or follows_material or _support(best, roles_by_material):
        return best
    return readings[-1]


def _readings(stem: str, is_tile: bool) -> list[ParsedName]:
    """Return all readings of a name: first the likeliest on its own, and last one with no role.

    In the name of a UDIM tile, 1024 is the tile's number and no resolution.
    """
    # "Non-Color" is a colour space, and no role.
    blanked = re.sub(r"(?i)(non.?)(colou?r)", lambda found: found[1].ljust(len(found[0])), stem)
    matches = list(WORD.finditer(blanked))
    tags = tuple(match[0].lower() for match in matches if TAG.fullmatch(match[0].lower()))
    if is_tile:
        tags = tuple(tag for tag in tags if tag != "1024")
    matches = [match for match in matches if match[0].lower() not in tags]
    words = tuple(match[0].lower() for match in matches)

    ranked = []
    for (start, stop), role, alpha, sure in _role_spans(stem, words, matches):
        rest = [word for word in words[stop:] if not FILLER.fullmatch(word)]
        if any(len(word) > 1 and word in ROLES and word not in WORKFLOWS for word in rest):
            continue  # a later word is the role
        suffix = _material_numbers(words, stop)
        if start > 0:
            title = "_".join([stem[: matches[start - 1].end()], *suffix])
        else:
            suffix += rest  # the role comes first, as in diffuse_rock
            title = "_".join(suffix)
        material = *words[:start], *suffix
        minor = not MINOR_WORDS.isdisjoint(words[start:])
        name = ParsedName(words, tags, material, title, role, alpha, minor, sure, (start, stop))
        # Best is a role with nothing after it, then one that ends later, then one of more words.
        ranked.append(((bool(rest), -stop, start), name))
    ranked.sort(key=lambda pair: pair[0])
    return [name for _, name in ranked] + [ParsedName(words, tags, words, stem)]


def _role_spans(
    stem: str, words: tuple[str, ...], matches: list[re.Match[str]]
) -> Iterator[tuple[Pair, MapRole, MapRole | None, bool]]:
    """Yield each run of `words` that names a role, or a role and its alpha. `matches` locate them.

    Each comes as the `span`, `role`, `alpha` and `sure` of a `ParsedName`.
    """
    roles = {
        (start, stop): ROLES.get("".join(words[start:stop]))
        for start, stop in combinations(range(len(words) + 1), 2)
    }
    for (start, stop), role in roles.items():
        if not role:
            continue
        is_letter = len("".join(words[start:stop])) == 1
        if is_letter and not _is_set_apart(stem, matches[start].start()):
            continue
        yield (start, stop), role, None, not is_letter
        for alpha_stop in range(stop + 1, len(words) + 1):
            alpha = roles[stop, alpha_stop]
            if alpha in _alpha_roles(role):
                yield (start, alpha_stop), role, alpha, not is_letter


def _is_set_apart(stem: str, index: int) -> bool:
    """Return whether the letter at `index` follows a separator and precedes no other letter.

    Only then is it a role: Wood049C is no colour map.
    """
    return bool(re.fullmatch(r"[\W_].[\W_\d]?", stem[index - 1 : index + 2]))


def _alpha_roles(role: MapRole) -> tuple[str, ...]:
    """Return the roles that may be packed into the alpha of a map with this `role`."""
    if role in MAIN_ROLES:
        return IN_ALPHA
    if role == "metallic":
        return ("gloss",)
    return ()


def _material_numbers(words: tuple[str, ...], role_stop: int) -> list[str]:
    """Return the numbers after the role that belong to the material's name.

    rock_color_02 is another material, but COL_VAR2 and NRM16 are further maps of the same one.
    """
    if "var" in words:
        return []
    return [word for word in words[role_stop:] if word.isdigit() and word not in MINOR_WORDS]


class AssignedRole(NamedTuple):
    """What a map is to its material."""

    role: MapRole  # "data" if it has no role, or if another map has taken it
    kind: MapRole  # what its values are, even if another map has taken that role
    alpha: MapRole | None  # the role of a second map that is packed into its alpha
    sure: bool  # whether the user or its name settles that, so that its pixels have no say
    guess: bool  # whether its name has no role, or one that another map has as much right to
    word: str = ""  # its name's word for the role, which tells the kinds of data apart
    alone: bool = False  # whether it has no other map beside it, so that its name proves little


def assign_roles(
    names: Sequence[ParsedName], given: Sequence[MapRole | None]
) -> list[AssignedRole]:
    """Return the role of each map of one material. Of several with one role, the rest are data.

    `given` has the role that the user gave each map, or None. Raises OptionError if the user gave
    two maps a role that only one may have.
    """
    # Lower ranks claim their role first.
    ranks = [(not role, name.minor, not name.sure) for name, role in zip(names, given)]
    holders: dict[MapRole, int] = {}
    assigned: dict[int, AssignedRole] = {}
    for index in sorted(range(len(names)), key=ranks.__getitem__):
        name = names[index]
        role = given[index] or name.role or "data"
        sure = bool(given[index]) or name.sure
        unnamed = not (sure or name.role)
        holder = index if role in REPEATABLE_ROLES else holders.setdefault(role, index)
        if holder == index:
            word = name.role_word if role == name.role else ""
            assigned[index] = AssignedRole(role, role, name.alpha, sure, unnamed, word)
        elif given[index]:
            raise OptionError(
                Option("roles"), f" gives two maps the role {role}. Make one of them data."
            )
        else:
            tied = ranks[holder] == ranks[index] and names[holder].words != name.words
            kind = role if sure else "data"
            assigned[index] = AssignedRole("data", kind, name.alpha, sure, guess=tied or unnamed)
    if len(names) == 1 and not given[0]:
        return [assigned[0]._replace(alone=True)]
    return [assigned[index] for index in range(len(names))]
