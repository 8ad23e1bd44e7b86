"""Finding the files that companions name, and giving each material its companions."""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import takewhile
from pathlib import Path

from quiltcli.errors import QuiltError
from quiltcli.jobs.downloads.companions import format_of, is_companion
from quiltcli.jobs.downloads.grouping import MaterialFiles, References, parse_name
from quiltcli.jobs.inputs.archives import HIDDEN_PREFIXES, Location
from quiltcli.jobs.inputs.identity import folded
from quiltcli.jobs.inputs.names import is_picture
from quiltcli.jobs.inputs.pictures import open_input

# The start of a path that does not begin at the companion: /, C:, or such as res:.
ROOT = re.compile(r"/|[A-Za-z]+:")


class Catalogue:
    """The files of a download, to be found by the names that its companions have for them."""

    def __init__(self, files: Iterable[Location]) -> None:
        self.files = list(dict.fromkeys(files))
        self.by_name: dict[str, list[Location]] = defaultdict(list)  # by the folded file name
        for path in self.files:
            self.by_name[folded(os.path.basename(path))].append(path)
        self.references: dict[Location, References] = {}  # of the companions read so far
        self.errors: dict[Location, Exception] = {}  # of those that could not be read

    def named_by(self, companion: Location) -> References:
        """Return the file for each name in a companion. One that cannot be read names none."""
        if companion not in self.references:
            names = []
            try:
                with open_input(companion, {}) as file:
                    names = format_of(companion).names(file.read())
            except (ValueError, QuiltError) as error:
                self.errors[companion] = error
            folder = Path(os.path.abspath(companion)).parent
            found = {name: self._find(name, folder) for name in names if name}
            self.references[companion] = found
        return self.references[companion]

    def files_named_by(self, companion: Location) -> list[Location]:
        """Return the files that a companion names, and that were found."""
        return [path for path in self.named_by(companion).values() if path]

    def _find(self, name: str, folder: Path) -> Location | None:
        """Return the file that a name means to a companion in `folder`."""
        name = name.replace("\\", "/")
        wanted = os.path.normpath(os.path.join(folder, name))
        namesakes = self.by_name[folded(os.path.basename(wanted))]
        for spelling in (str, folded):  # Windows ignores case, and so do files from there
            for path in namesakes:
                if spelling(os.path.abspath(path)) == spelling(wanted):
                    return path
        if _may_be_fetched(wanted, folder):
            return wanted.removeprefix(os.getcwd() + os.sep)
        return _moved_file(name, folder, namesakes)


def add_companions(
    materials: list[MaterialFiles], catalogue: Catalogue, listed: Collection[Location] = ()
) -> None:
    """Give each companion to the materials that it describes, with the other files that it names.

    One that was `listed` on the command line needs no other tie to the only material.
    """
    for path in filter(is_companion, catalogue.files):
        named = set(catalogue.files_named_by(path))
        owners = [each for each in materials if not named.isdisjoint(each.maps)]
        if not owners and path in listed and len(materials) == 1:
            owners = materials
        for material in owners or _described_by(Path(path), materials):
            _add_with_its_files(material, path, catalogue)


def _add_with_its_files(material: MaterialFiles, companion: Location, catalogue: Catalogue) -> None:
    """Add a companion to a material, and all that it names, itself or through other companions."""
    have = set(map(os.path.abspath, material.maps + material.companions))
    waiting = [companion]
    while waiting:
        path = waiting.pop(0)
        if os.path.abspath(path) in have or material.given.get(path) == "ignore":
            continue
        have.add(os.path.abspath(path))
        material.companions.append(path)
        if not is_companion(path):
            continue
        waiting += catalogue.files_named_by(path)
        if path in catalogue.errors:
            material.unreadable[path] = catalogue.errors[path]
        else:
            material.references[path] = catalogue.named_by(path)


def _described_by(companion: Path, materials: list[MaterialFiles]) -> list[MaterialFiles]:
    """Return the materials beside a companion that names no map, or else just below it.

    Of several, those count that have its name, and if possible its tags (such as 2K) too.
    """
    folder = companion.parent
    near = [each for each in materials if Path(each.maps[0]).parent == folder]
    if not near:
        near = [each for each in materials if Path(each.maps[0]).parent.parent == folder]
    if len(near) == 1:
        return near
    name = parse_name(companion.stem)
    same_name = [each for each in near if each.names[0].material == name.words]
    same_tags = [each for each in same_name if each.names[0].tags == name.tags]
    return same_tags or same_name


def _may_be_fetched(path: str, folder: Path) -> bool:
    """Whether a file that is no input may be copied because a companion in `folder` names it.

    A download must not pull private files into its result. So it has to lie under that folder, in
    plain sight, and be of a kind that belongs to a material.
    """
    is_of_a_material = is_picture(path) or is_companion(path) or path.lower().endswith(".bin")
    if not (is_of_a_material and os.path.isfile(path) and folder in Path(path).parents):
        return False
    is_hidden = any(
        part.startswith(HIDDEN_PREFIXES) for part in Path(path).relative_to(folder).parts
    )
    return not is_hidden and folder.resolve() in Path(path).resolve().parents


def _moved_file(name: str, folder: Path, namesakes: list[Location]) -> Location | None:
    """Return the one file that a path which leads nowhere must have meant, if there is one.

    Any under the companion's `folder` may be it. A path from a root, such as the author's drive or
    a Godot project, may also mean one elsewhere, if more than the file's name agrees or is given.
    """
    parts = [folded(part) for part in ROOT.sub("", name, count=1).split("/") if part]
    ranked = defaultdict(list)
    for path in namesakes:
        absolute = Path(os.path.abspath(path))
        pairs = zip(reversed(parts), map(folded, reversed(absolute.parts)))
        agreeing = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
        is_below = folder in absolute.parents
        if is_below or (ROOT.match(name) and agreeing >= min(len(parts), 2)):
            ranked[agreeing, is_below].append(path)
    best = ranked[max(ranked)] if ranked else []
    return best[0] if len(best) == 1 else None
