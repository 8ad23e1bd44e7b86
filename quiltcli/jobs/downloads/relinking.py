"""Making a material's companions right for its output, with a note where that cannot be done."""

import os
import posixpath
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from quiltcli.jobs.downloads.companions import format_of
from quiltcli.jobs.downloads.companions.links import SAME, Link, Links, Stated
from quiltcli.jobs.downloads.grouping import MaterialFiles, References
from quiltcli.jobs.inputs.archives import Location
from quiltcli.jobs.inputs.names import is_picture
from quiltcli.jobs.inputs.pictures import open_input
from quiltcli.jobs.job import Rewrite
from quiltcli.maps.directions import has_signed_vectors
from quiltcli.rendering.decision import Decision

SAME_COVERAGE = 0.005  # a result that differs less from its sample in size changes no scale
Placed = Mapping[str, Link]  # by each input's absolute path, where it is within the output folder


def top_folder(found: MaterialFiles) -> Path | None:
    """Return the folder that holds all of a material's companions and all that they name."""
    if not found.companions:
        return None
    files = list(found.companions)
    for references in found.references.values():
        files += filter(None, references.values())
    return Path(os.path.commonpath([os.path.dirname(os.path.abspath(path)) for path in files]))


def plan_rewrites(
    found: MaterialFiles, placed: Placed, notes: list[str]
) -> dict[Location, Rewrite]:
    """Return the function that makes each companion right, and add to `notes` what none can."""
    notes += [_unchanged_note(path, error) for path, error in found.unreadable.items()]
    rewrites: dict[Location, Rewrite] = {}
    for companion, references in found.references.items():
        links = _links(companion, references, placed)
        notes += [f"{Path(companion).name} {each}" for each in _faults(found, references, links)]
        rewrites[companion] = partial(_rewritten, companion, references, links)
    return rewrites


def stated_spaces(found: MaterialFiles) -> dict[str, Stated]:
    """Return what the companions call each map's colour space, by the map's absolute path."""
    stated: dict[str, Stated] = {}
    for companion, references in found.references.items():
        read = getattr(format_of(companion), "spaces", None)
        if read:
            with open_input(companion, {}) as file:
                spaces = read(file.read())
            paths = {name: path for name in spaces if (path := references.get(name))}
            stated |= {os.path.abspath(path): spaces[name] for name, path in paths.items()}
    return stated


def _rewritten(
    companion: Location, references: References, links: Links, old: bytes, decision: Decision
) -> tuple[bytes, list[str]]:
    """Return a companion's bytes for a decision's result, and notes on what is still amiss."""
    signed = {each.name for each in decision.maps if has_signed_vectors(each)}
    links = {
        name: link
        and link._replace(repacked=link.curve == "raw" and str(references[name]) in signed)
        for name, link in links.items()
    }
    coverage = decision.coverage
    if max(abs(each - 1) for each in coverage) < SAME_COVERAGE:
        coverage = SAME
    faults: list[str] = []
    try:
        new = format_of(companion).relink(old, links, faults, coverage)
    except ValueError as error:
        return old, [_unchanged_note(companion, error)]
    return new, [f"{Path(companion).name} {fault}" for fault in dict.fromkeys(faults)]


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
