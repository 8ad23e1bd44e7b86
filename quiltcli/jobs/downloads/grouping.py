"""Sorting one set of pictures into materials by their names, and leaving out those that are no map.

A name such as Rock_Color_2K is parsed into a material (rock), a role (colour) and tags (2k).
Pictures with the same material words form a group, and the steps of `group_by_name` then deal with
the names that do not follow that pattern.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from quiltcli.jobs.inputs.archives import Location
from quiltcli.jobs.inputs.names import stem_of, title_of
from quiltcli.maps.material import same_shape
from quiltcli.maps.names import ParsedName, parse_names
from quiltcli.options import MapRole
from quiltcli.raster.arrays import Pair

# The parsed roles of a name that does not mark a map: no role at all, or that of a preview.
NO_MAP_ROLES = None, "ignore"

Words = tuple[str, ...]  # of a file's name, in lower case
References = dict[str, Location | None]  # by a companion's name for it, each file if it was found
ShapeOf = Callable[[Location], Pair | None]  # a picture's rows and columns; None if unreadable


@dataclass(eq=False, repr=False)
class MaterialFiles:
    """The files of one material."""

    title: str  # what its output folder is called
    maps: list[Location] = field(default_factory=list)
    names: list[ParsedName] = field(default_factory=list)  # one for each of `maps`
    companions: list[Location] = field(default_factory=list)  # files to copy, such as a glTF
    # What each companion that describes the material names, if it can be read.
    references: dict[Location, References] = field(default_factory=dict)
    # For each companion that cannot be read, the reason.
    unreadable: dict[Location, Exception] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # for the user, such as what was left out
    given: dict[Location, MapRole] = field(default_factory=dict)  # the roles that --map states

    def add(self, path: Location, name: ParsedName) -> None:
        """Add a map with its parsed name."""
        self.maps.append(path)
        self.names.append(name)


Groups = dict[Words, MaterialFiles]  # by the words that name the material


def group_by_name(
    paths: Sequence[Location], shape_of: ShapeOf, *, explicit: bool = False
) -> list[MaterialFiles]:
    """Return the materials among some pictures.

    `explicit` pictures were listed on the command line, so they need no role in their names.
    """
    names = dict(zip(paths, parse_names([stem_of(path) for path in paths])))
    groups: Groups = {}
    for path, name in names.items():
        if name.role not in NO_MAP_ROLES:
            groups.setdefault(name.material, MaterialFiles(name.title)).add(path, name)
    _merge_secondary_maps(groups)

    if explicit and not groups:
        # With no role in any name, the first picture is the colour.
        colour = as_colour(names[paths[0]])
        names[paths[0]] = colour
        groups[()] = MaterialFiles(colour.title, [paths[0]], [colour])
    elif explicit and _are_single_maps_of_different_roles(groups):
        # Such as stone_color and scan_height: one material, however they are called.
        singles = [group.maps[0] for group in groups.values()]
        groups = {(): MaterialFiles("", singles, [names[path] for path in singles])}

    for path, name in names.items():
        if name.role in NO_MAP_ROLES and groups:
            _place_without_role(path, name, groups, shape_of, explicit=explicit)
    return [part for group in groups.values() for part in _split_by_tags(group)]


def parse_name(stem: str) -> ParsedName:
    """Parse one name, without neighbours to compare it with."""
    return parse_names([stem])[0]


def as_colour(name: ParsedName) -> ParsedName:
    """Return a parsed name with the role of the colour map."""
    return name._replace(role="colour", sure=True)


def _starts_with(words: Words, prefix: Words) -> bool:
    """Whether `prefix` is the first of the words, or all of them."""
    return words[: len(prefix)] == prefix


def _merge_secondary_maps(groups: Groups) -> None:
    """Move each map that is alone in its group to the group whose name its own extends.

    Mat_Coat_Roughness belongs to Mat, if Mat has several maps. A colour map such as Mat_Coat_Color
    stays a material of its own. A numbered map such as Mat_Col_2 belongs to Mat in any case.
    """
    for words, group in list(groups.items()):
        if len(group.maps) > 1:
            continue
        name = group.names[0]
        # Some of the material's words come after the role, as the 2 does.
        numbered = len(words) > name.span[0]
        if name.role == "colour" and not numbered:
            continue
        hosts = [other for other in groups if other != words and _starts_with(words, other)]
        if not numbered:
            hosts = [host for host in hosts if host and len(groups[host].maps) > 1]
        if hosts:
            groups[max(hosts, key=len)].add(group.maps[0], name._replace(minor=True))
            del groups[words]


def _are_single_maps_of_different_roles(groups: Groups) -> bool:
    """Whether each group has one map, and no two of them have the same role."""
    roles = [name.role for group in groups.values() for name in group.names]
    return len(set(roles)) == len(roles) == len(groups)


def _place_without_role(
    path: Location, name: ParsedName, groups: Groups, shape_of: ShapeOf, *, explicit: bool
) -> None:
    """Add a picture whose name has no role to a group, as its colour or as data, or leave it out.

    Rock.png beside Rock_Normal.png is the colour map if there is no other and it has the maps'
    size. Otherwise it is the download's thumbnail. Rock_Edge.png is a further map of Rock.
    """
    related = [words for words in groups if _starts_with(name.words, words)]
    group = groups[max(related, key=len)] if related else next(iter(groups.values()))
    first_name = group.names[0]
    shape = shape_of(path)
    map_shape = shape_of(group.maps[0])

    # Maps that are called only color.png and normal.png take their material from the folder.
    folder_words = parse_name(title_of(os.path.dirname(path))).words
    is_bare_name = name.words in (first_name.material, first_name.material or folder_words)
    lacks_colour = all(each.role != "colour" for each in group.names)
    could_be_map = shape is None or map_shape is None or same_shape(shape, map_shape)

    if is_bare_name and lacks_colour and shape == map_shape and name.tags == first_name.tags:
        group.add(path, as_colour(name))
    elif is_bare_name or name.role == "ignore":
        group.notes.append(f"Left out {path}, which looks like the thumbnail. See --map.")
    elif explicit or (related and (first_name.material or could_be_map)):
        group.add(path, name)
    else:
        group.notes.append(f"Left out {path}, which is no map of a material. See --map.")


def _split_by_tags(group: MaterialFiles) -> list[MaterialFiles]:
    """Return a material for each resolution or format, if each has the same two or more roles.

    So a download at 1K and the same at 2K are two materials, but a 4K height map among 2K maps
    stays with them.
    """
    parts: dict[Words, MaterialFiles] = {}
    for path, name in zip(group.maps, group.names):
        title = "_".join([group.title, *name.tags]).lstrip("_")
        parts.setdefault(name.tags, MaterialFiles(title, notes=group.notes)).add(path, name)
    role_sets = [{name.role for name in part.names} for part in parts.values()]
    same_roles = all(roles == role_sets[0] for roles in role_sets)
    if len(parts) > 1 and same_roles and len(role_sets[0]) > 1:
        return list(parts.values())
    return [group]
