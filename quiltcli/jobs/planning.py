"""Planning the jobs of a command that takes either lone pictures or, with --material, downloads."""

import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from quiltcli.errors import OptionError
from quiltcli.jobs.inputs.archives import is_zip
from quiltcli.jobs.job import Job, Make
from quiltcli.jobs.request import Request
from quiltcli.maps.names import parse_names

# The flags that are for lone pictures alone, and those that are for downloads alone.
LONE_FLAGS = {
    "maps": "--with",
    "normals": "--normal",
    "normal_inputs": "--normal",
    "labels": "--label",
    "label_inputs": "--label",
    "match_on": "--match-on",
}
DOWNLOAD_FLAGS = {"roles": "--map", "format": "--format"}
ADD_MATERIAL_ADVICE = "To treat them as one, add --material."


def material_jobs(request: Request, make: Make, *, endless: bool = False) -> list[Job] | None:
    """Return a job for each download, or None if the inputs are lone pictures."""
    flags = request.flags
    if not (flags["material"] or any(map(is_zip, flags["inputs"]))):
        for key, flag in DOWNLOAD_FLAGS.items():
            if flags.get(key):
                raise OptionError(f"{flag} is for the maps of a material. Add --material.")
        return None
    for key, flag in LONE_FLAGS.items():
        if flags.get(key):
            raise OptionError(
                f"{flag} is for a lone picture. Give all of a material's maps as its inputs, "
                "and any role that a name does not tell with --map."
            )
    if flags.get("sample"):
        raise OptionError("--from gives one picture, so it cannot fill all of a material's maps.")
    from quiltcli.jobs.downloads.planning import download_jobs

    return download_jobs(request, make, endless=endless)


def note_materials(jobs: Sequence[Job], advice: str = ADD_MATERIAL_ADVICE) -> list[Job]:
    """Add a note to a batch's first job in each folder whose names look like a material's maps."""
    by_folder = defaultdict(list)
    for job in jobs:
        by_folder[os.path.dirname(job.name)].append(job)
    for folder, neighbours in by_folder.items():
        if len(neighbours) < 2:
            continue
        names = parse_names([Path(job.name).stem for job in neighbours])
        roles = defaultdict(set)
        for name in names:
            if name.sure and name.role not in (None, "ignore"):
                roles[name.material].add(name.role)
        for job, name in zip(neighbours, names):
            if len(roles[name.material]) > 1:
                job.notes.append(
                    f"Some pictures in {folder or 'this folder'} look like the maps of one "
                    f"material, but each is done on its own, as a plain picture. {advice}"
                )
                break
    return list(jobs)
