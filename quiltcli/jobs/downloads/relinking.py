"""Making a material's companions right for its output, with a note where that cannot be done."""

import os
import posixpath
from collections.abc import Mapping
from pathlib import Path

from quiltcli.jobs.downloads.companions import format_of
from quiltcli.jobs.downloads.companions.links import Link, Links
from quiltcli.jobs.downloads.grouping import MaterialFiles, References
from quiltcli.jobs.inputs.archives import Location
from quiltcli.jobs.inputs.names import is_picture
from quiltcli.jobs.inputs.pictures import open_input

Placed = Mapping[str, Link]  # by each input's absolute path, where it is within the output folder


def top_folder(found: MaterialFiles) -> Path | None:
    """Return the folder that holds all of a material's companions and all that they name."""
    if not found.companions:
        return None
    files = list(found.companions)
    for references in found.references.values():
        files += filter(None, references.values())
    return Path(os.path.commonpath([os.path.dirname(os.path.abspath(path)) for path in files]))


def relinked_companions(
    found: MaterialFiles, placed: Placed, notes: list[str]
) -> dict[Location, bytes]:
    """Return the new bytes of each companion that must change, and add to `notes`."""
    notes += [_unchanged_note(path, error) for path, error in found.unreadable.items()]
    rewritten: dict[Location, bytes] = {}
    for companion, references in found.references.items():
        with open_input(companion, {}) as file:
            old = file.read()
        links = _links(companion, references, placed)
        faults = _faults(found, references, links)
        try:
            new = format_of(companion).relink(old, links, faults)
        except ValueError as error:
            notes.append(_unchanged_note(companion, error))
            continue
        if new != old:
            rewritten[companion] = new
        notes += [f"{Path(companion).name} {fault}" for fault in dict.fromkeys(faults)]
    return rewritten


def _unchanged_note(companion: Location, error: Exception) -> str:
    """Return the note on a companion that an error keeps from being made right."""
    return (
        f"{Path(companion).name} is copied as it is, since quilt cannot follow it ({error}). "
        "Check the files that it names."
    )


def _links(companion: Location, references: References, placed: Placed) -> Links:
    """Return where each name that leads to a file should lead in the output."""
    folder = posixpath.dirname(placed[os.path.abspath(companion)].path)
    links: dict[str, Link | None] = {}
    for name, path in references.items():
        if path is None:
            continue
        link = placed.get(os.path.abspath(path))
        if link:
            relative = posixpath.relpath(f"/{link.path}", f"/{folder}")
            if name.startswith("./") and not relative.startswith("../"):
                relative = f"./{relative}"  # to USD, this says not to search other folders
            link = link._replace(path=relative)
        links[name] = link
    return links


def _faults(found: MaterialFiles, references: References, links: Links) -> list[str]:
    """Return what is amiss with a companion's names, in words that follow its own."""
    missing = [name for name in references if name not in links]
    ignored = [name for name, link in links.items() if link is None]
    maps = set(map(os.path.abspath, found.maps))
    pictures = {name: path for name, path in references.items() if path and is_picture(path)}
    foreign = [name for name, path in pictures.items() if os.path.abspath(path) not in maps]
    faults = []
    if missing:
        faults.append(f"names files that are not in the download: {', '.join(missing)}.")
    if ignored:
        faults.append(f"no longer names {', '.join(ignored)}. Check what it uses instead.")
    if foreign:
        faults.append(
            f"names pictures that are no maps of {found.title}, and are copied as they are: "
            f"{', '.join(foreign)}. See --map."
        )
    return faults
