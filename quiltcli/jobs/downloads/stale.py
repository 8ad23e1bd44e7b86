"""Finding the maps that an earlier run left beside a material's new ones."""

import os
from pathlib import Path

from quiltcli.jobs.downloads.materials import find_materials
from quiltcli.jobs.inputs.archives import Location
from quiltcli.jobs.inputs.identity import FileTable
from quiltcli.jobs.inputs.names import is_picture, stem_of
from quiltcli.jobs.job import Job, Report
from quiltcli.jobs.outputs.earlier import without_endless_files
from quiltcli.jobs.outputs.manifest import read_manifest


def stale_notes(job: Job, reports: list[Report]) -> list[str]:
    """Return a note for each older map of a job's material, beside the variants it has written."""
    in_manifest = set(job.in_manifest)
    notes = []
    for report in reports:
        new = [path for path in report["outputs"] if path in in_manifest and is_picture(path)]
        for path in _stale_maps(new, job.ignored):
            notes.append(f"{path} is left from an earlier run, and may not match the new maps.")
    return notes


def _stale_maps(new: list[str], ignored: list[Location]) -> list[str]:
    """Return the other results beside the `new` maps that are, by name, of the same material."""
    folders = dict.fromkeys(map(os.path.dirname, new))
    written = FileTable()
    for path in new:
        written.add(path, path)
    older = [path for folder in folders for path in _results_in(folder) if not written.find(path)]
    if not older:
        return []
    # A map whose name has no role is known by its namesake among the inputs.
    stems = {stem_of(path) for path in (*new, *ignored)}
    materials = find_materials([*new, *older], lambda _: None)
    relatives = {path for each in materials if set(new) & set(each.maps) for path in each.maps}
    relatives.update(set(older).difference(without_endless_files(older)))
    return [path for path in older if path in relatives or stem_of(path) in stems]


def _results_in(folder: str) -> list[str]:
    """Return the pictures in a folder that its manifest lists, and that are still there."""
    paths = [os.path.join(folder, name) for name in sorted(read_manifest(folder) or ())]
    return [path for path in paths if is_picture(path) and Path(path).is_file()]
