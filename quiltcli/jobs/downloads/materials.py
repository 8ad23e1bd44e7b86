"""Finding the materials in a folder tree or a zip, among loose files, or as --map states them.

`grouping.py` sorts the pictures of one folder. This module joins folders, and gives each material
its title. `references.py` then adds the companion files.
"""

import os
from collections.abc import Sequence
from pathlib import Path

from quiltcli.errors import OptionError
from quiltcli.jobs.downloads.companions import is_companion
from quiltcli.jobs.downloads.grouping import (
    MaterialFiles,
    ShapeOf,
    Words,
    as_colour,
    group_by_name,
    parse_name,
)
from quiltcli.jobs.inputs.archives import Location
from quiltcli.jobs.inputs.names import is_picture, stem_of, title_of
from quiltcli.maps.names import ParsedName, parse_names
from quiltcli.options import MapRole


def find_materials(files: Sequence[Location], shape_of: ShapeOf) -> list[MaterialFiles]:
    """Return the materials among all the files of a folder tree or a zip.

    The maps of one material lie in one folder, or in sibling folders.
    """
    by_folder: dict[str, list[Location]] = {}
    for path in filter(is_picture, files):
        by_folder.setdefault(os.path.dirname(path), []).append(path)
    materials = []
    for folder, paths in by_folder.items():
        in_folder = group_by_name(paths, shape_of)
        for material in in_folder:
            if len(in_folder) == 1 or not material.title:
                material.title = title_of(folder)
        materials += in_folder
    _join_sibling_folders(materials)
    return materials


def loose_materials(paths: Sequence[str], shape_of: ShapeOf) -> list[MaterialFiles]:
    """Return the materials among pictures that were listed one by one on the command line."""
    materials = group_by_name(paths, shape_of, explicit=True)
    for material in materials:
        material.title = material.title or title_of(os.path.dirname(material.maps[0]))
    return materials


def material_with_roles(
    files: list[Location],
    loose: Sequence[Location],
    roles: Sequence[tuple[MapRole, str]],
    shape_of: ShapeOf,
) -> MaterialFiles:
    """Return the one material of a run with --map.

    `files` are those in the folders and zips among the inputs, `loose` are the listed maps, and
    `roles` has the ROLE and the FILE of each --map.
    """
    given = {_locate(file, [*files, *loose]): role for role, file in roles}
    others = [path for path in files if path not in given]
    found = find_materials(others, shape_of)
    if len(found) > 1:
        titles = ", ".join(material.title for material in found)
        raise OptionError(f"--map is for one material, and there are several: {titles}.")
    if found:
        material = found[0]
    else:
        # No name tells a role, so every picture counts as if it had been listed.
        loose = [*loose, *filter(is_picture, others)]
        material = MaterialFiles(_fallback_title(files, [*loose, *given]))
    _add_maps(material, [*loose, *given])
    material.given = given

    has_colour = "colour" in {*given.values(), *(name.role for name in material.names)}
    if loose and material.names[0].role is None and not has_colour:
        material.names[0] = as_colour(material.names[0])
    return material


def inputs_matching(file: str, inputs: Sequence[Location]) -> list[Location]:
    """Return the inputs that a --map's FILE may mean: by their path, or else by the end of it."""
    real = os.path.realpath(file)
    same = [path for path in inputs if os.path.realpath(path) == real]
    ending = os.sep + os.path.normpath(file)
    return same or [path for path in inputs if str(path).endswith(ending)]


def _join_sibling_folders(materials: list[MaterialFiles]) -> None:
    """Merge, in place, the parts of a material such as color/wall_color and normal/wall_normal."""
    namesakes: dict[tuple[Path, Words], list[MaterialFiles]] = {}
    for material in materials:
        parent = Path(os.path.abspath(material.maps[0])).parent.parent
        namesakes.setdefault((parent, material.names[0].material), []).append(material)
    for (parent, words), parts in namesakes.items():
        if not words or not _are_parts_of_one(parts):
            continue
        whole = parts[0]
        whole.title = whole.names[0].title or title_of(str(parent))
        for part in parts[1:]:
            whole.maps += part.maps
            whole.names += part.names
            whole.notes += part.notes
            materials.remove(part)


def _are_parts_of_one(parts: list[MaterialFiles]) -> bool:
    """Whether several namesakes each have a folder of their own, and share no role.

    If a role occurs in two of them, they are versions of a material and not its parts.
    """
    folders = {os.path.dirname(part.maps[0]) for part in parts}
    roles = [role for part in parts for role in set(map(_role_or_words, part.names))]
    return len(parts) > 1 and len(folders) == len(parts) and len(set(roles)) == len(roles)


def _role_or_words(name: ParsedName) -> object:
    """Return what must not occur twice in a material. Kinds of data are told by their words."""
    return name.words if name.role in (None, "data", "label") else name.role


def _locate(file: str, inputs: list[Location]) -> Location:
    """Return the input that a --map's FILE means, or FILE itself if it matches none or several."""
    matches = inputs_matching(file, inputs)
    return matches[0] if len(matches) == 1 else file


def _fallback_title(files: list[Location], listed: list[Location]) -> str:
    """Return a title after the folder of the `files`, or else after the first `listed` file."""
    if files:
        return title_of(os.path.dirname(files[0]))
    return parse_name(stem_of(listed[0])).title or "material"


def _add_maps(material: MaterialFiles, paths: list[Location]) -> None:
    """Add the maps that a material does not have yet. --map may also name a companion."""
    new = [path for path in dict.fromkeys(paths) if path not in material.maps]
    material.maps += [path for path in new if not is_companion(path)]
    # A name is parsed by comparing it with its neighbours, so the old ones take part.
    names = parse_names([stem_of(path) for path in material.maps])
    material.names += names[len(material.names) :]
