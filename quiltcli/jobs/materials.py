"""Finding materials among files: which belong together, and which are no maps at all."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from quiltcli import images
from quiltcli.errors import OptionError
from quiltcli.jobs.archives import Location, is_zip
from quiltcli.maps.material import same_shape
from quiltcli.maps.names import ParsedName, parse_names
from quiltcli.options import MapRole
from quiltcli.raster.arrays import Pair

COMPANIONS = ".mtlx", ".usdc", ".usda", ".usd", ".tres", ".gltf", ".mtl"  # these name the maps
PLAIN_FOLDERS = "textures", "texture", "maps"  # the name of a material is that of the one above


@dataclass(eq=False, repr=False)
class Found:
    """One material's files."""

    title: str
    maps: list[Location] = field(default_factory=list)
    names: list[ParsedName] = field(default_factory=list)
    companions: list[Location] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    given: dict[Location, MapRole] = field(default_factory=dict)  # by --map

    def add(self, path: Location, name: ParsedName) -> None:
        self.maps.append(path)
        self.names.append(name)


ShapeOf = Callable[[Location], Pair | None]


def _alone(stem: str) -> ParsedName:
    return parse_names([stem])[0]


def is_picture(path: Location) -> bool:
    return Path(path).suffix.lower() in images.READABLE


def title_of(folder: str) -> str:
    path = Path(os.path.abspath(folder))
    path = path.parent if path.name.lower() in PLAIN_FOLDERS else path
    return (path.stem if is_zip(str(path)) else path.name) or "material"


def find_materials(files: Sequence[Location], shape_of: ShapeOf) -> list[Found]:
    """The materials of a tree or a zip. Maps of one material share a folder, or its parent."""
    by_folder: dict[str, list[Location]] = {}
    for path in filter(is_picture, files):
        by_folder.setdefault(os.path.dirname(path), []).append(path)
    found = []
    for folder, paths in by_folder.items():
        here = group(paths, shape_of)
        for each in here:
            each.title = each.title if len(here) > 1 and each.title else title_of(folder)
        found += here
    return _with_companions(_joined_across_folders(found), files)


def _joined_across_folders(found: list[Found]) -> list[Found]:
    """Join what sibling folders hold of one name, such as color/wall_color and normal/wall_normal.

    If any role occurs twice they are not parts of one material, but versions of it.
    """
    namesakes: dict[tuple[Path, tuple[str, ...]], list[Found]] = {}
    for each in found:
        parent = Path(os.path.abspath(each.maps[0])).parent.parent
        namesakes.setdefault((parent, each.names[0].material), []).append(each)
    for (parent, material), parts in namesakes.items():
        folders = {os.path.dirname(part.maps[0]) for part in parts}
        roles = [role for part in parts for role in set(map(_role_or_words, part.names))]
        if not material or not 1 < len(folders) == len(parts) or len(set(roles)) < len(roles):
            continue
        whole, *others = parts
        whole.title = whole.names[0].title or title_of(str(parent))
        for part in others:
            whole.maps += part.maps
            whole.names += part.names
            whole.notes += part.notes
            found.remove(part)
    return found


def _role_or_words(name: ParsedName) -> object:
    """Return what must not occur twice in a material. Kinds of data are told by their words."""
    return name.words if name.role in (None, "data", "label") else name.role


def group(paths: Sequence[Location], shape_of: ShapeOf, chosen: bool = False) -> list[Found]:
    """Tell materials apart by their names. `chosen` pictures are maps, whatever they are called."""
    names = dict(zip(paths, parse_names([Path(path).stem for path in paths])))
    groups: dict[tuple[str, ...], Found] = {}
    for path, name in names.items():
        if name.role not in (None, "ignore"):
            groups.setdefault(name.material, Found(name.title)).add(path, name)
    # Mat_Coat_Roughness belongs to Mat. Only a colour map stands alone, unless it is Mat_Col_2.
    for key, each in list(groups.items()):
        name = each.names[0]
        numbered = len(key) > name.span[0]
        hosts = [
            k
            for k in groups
            if k == key[: len(k)] != key and (numbered or (k and groups[k].maps[1:]))
        ]
        if hosts and len(each.maps) == 1 and (numbered or name.role != "colour"):
            groups[max(hosts, key=len)].add(groups.pop(key).maps[0], name._replace(minor=True))
    roles = [name.role for each in groups.values() for name in each.names]
    if chosen and not groups:
        # With nothing to go by, the first is the colour.
        names[paths[0]] = first = names[paths[0]]._replace(role="colour", sure=True)
        groups[()] = Found(first.title, [paths[0]], [first])
    elif chosen and len(set(roles)) == len(roles) == len(groups):
        # Single maps of different roles are one material, however they are called.
        singles = [each.maps[0] for each in groups.values()]
        groups = {(): Found("", singles, [names[path] for path in singles])}
    for path, name in names.items():
        if name.role in (None, "ignore") and groups:
            owners = [key for key in groups if name.words[: len(key)] == key]
            owner = groups[max(owners, key=len) if owners else next(iter(groups))]
            _place_stray(path, name, owner, bool(owners), shape_of, chosen)
    return [part for each in groups.values() for part in _by_resolution(each)]


def _place_stray(
    path: Location, name: ParsedName, owner: Found, related: bool, shape_of: ShapeOf, chosen: bool
) -> None:
    """A picture whose name has no role: the colour, the thumbnail, data, or nothing of ours."""
    first, shape, usual = owner.names[0], shape_of(path), shape_of(owner.maps[0])
    colourless = all(each.role != "colour" for each in owner.names)
    folder = _alone(title_of(os.path.dirname(path))).words
    bare = name.words == (first.material or folder) or name.words == first.material
    fits = shape is None or usual is None or same_shape(shape, usual)
    if bare and colourless and shape == usual and name.tags == first.tags:
        owner.add(path, name._replace(role="colour", sure=True))
    elif bare or name.role == "ignore":
        owner.notes.append(f"Left out {path}, which looks like the thumbnail. See --map.")
    elif chosen or (related and (first.material or fits)):
        owner.add(path, name)
    else:
        owner.notes.append(f"Left out {path}, which is no map of a material. See --map.")


def _by_resolution(found: Found) -> list[Found]:
    """A download at 1K and the same at 2K are two materials, if each has all the maps."""
    parts: dict[tuple[str, ...], Found] = {}
    for path, name in zip(found.maps, found.names):
        title = "_".join([found.title, *name.tags]).lstrip("_")
        parts.setdefault(name.tags, Found(title, notes=found.notes)).add(path, name)
    roles = {frozenset(name.role for name in part.names) for part in parts.values()}
    whole = len(parts) > 1 == len(roles) and len(roles.pop()) > 1
    return list(parts.values()) if whole else [found]


def _with_companions(found: list[Found], files: Sequence[Location]) -> list[Found]:
    """Each goes to the materials beside or just below it; among several, to those of its name."""
    for path in filter(is_companion, files):
        folder, name = Path(path).parent, _alone(Path(path).stem)
        near = [each for each in found if Path(each.maps[0]).parent == folder]
        near = near or [each for each in found if Path(each.maps[0]).parents[:2][-1] == folder]
        named = [each for each in near if each.names[0].material == name.words]
        tagged = [each for each in named if each.names[0].tags == name.tags]
        for each in near if len(near) == 1 else tagged or named:
            each.companions.append(path)
    return found


def overruled(
    files: list[Location],
    loose: Sequence[Location],
    roles: Sequence[tuple[MapRole, str]],
    shape_of: ShapeOf,
) -> Found:
    """The one material of a run with --map, whose FILE is a path or a name within the input."""
    given: dict[Location, MapRole] = {}
    path: Location
    for role, path in roles:
        same = [f for f in [*files, *loose] if os.path.realpath(f) == os.path.realpath(path)]
        same = same or [
            f for f in [*files, *loose] if str(f).endswith(os.sep + os.path.normpath(path))
        ]
        given[same[0] if len(same) == 1 else path] = role
    found = find_materials([path for path in files if path not in given], shape_of)
    if not found:
        loose = [*loose, *(path for path in files if is_picture(path) and path not in given)]
    if len(found) > 1:
        titles = ", ".join(each.title for each in found)
        raise OptionError(f"--map is for one material, and there are several: {titles}.")
    title = title_of(os.path.dirname(files[0])) if files else ""
    title = title or _alone(Path([*loose, *given][0]).stem).title
    first = found[0] if found else Found(title or "material")
    added = [path for path in dict.fromkeys([*loose, *given]) if path not in first.maps]
    first.companions += filter(is_companion, added)
    added = [path for path in added if not is_companion(path)]
    first.maps += added
    first.names += parse_names([Path(path).stem for path in first.maps])[len(first.names) :]
    first.given = given
    coloured = "colour" in {*given.values(), *(n.role for n in first.names)}
    if loose and first.names[0].role is None and not coloured:
        first.names[0] = first.names[0]._replace(role="colour", sure=True)
    return first


def loose_materials(paths: Sequence[str], shape_of: ShapeOf) -> list[Found]:
    """The materials among files that were named one by one."""
    pictures = [path for path in paths if not is_companion(path)]
    if not pictures:
        raise OptionError(f"There are no maps among {', '.join(paths)}.")
    found = group(pictures, shape_of, chosen=True)
    for each in found:
        each.title = each.title or title_of(os.path.dirname(each.maps[0]))
    return _with_companions(found, paths)


def is_companion(path: Location) -> bool:
    return Path(path).suffix.lower() in COMPANIONS
