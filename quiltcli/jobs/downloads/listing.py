"""Listing a download's folder, without hidden files and the results of earlier runs."""

import os
import re
from pathlib import Path

from quiltcli.jobs.downloads.companions import is_companion
from quiltcli.jobs.inputs.archives import HIDDEN_PREFIXES, Location, is_zip
from quiltcli.jobs.inputs.identity import same_file
from quiltcli.jobs.inputs.names import is_picture
from quiltcli.jobs.outputs.earlier import RESULT_NAME
from quiltcli.jobs.outputs.manifest import read_manifest

# The name of a quilted picture, which begins with the stem of its original.
QUILTED_NAME = re.compile(r"(.*)\.quilt(?:-\d+)?\.\w+")


def files_under(folder: str, output: str | None) -> list[Location]:
    """Return the files at any depth in a folder, but for hidden ones and views of results.

    Materials that earlier runs wrote there count only if the folder is itself such a result, or
    holds nothing else to work on. They never do if it is the run's `output`.
    """
    is_output = output is not None and same_file(output, folder)
    own = set(read_manifest(folder) or ())
    # Under a companion, a result keeps its maps in their subfolders.
    own_companions = set(filter(is_companion, own))
    files: list[Location] = []
    others: set[Location] = set()  # those of the files that are results, but not the folder's own
    for parent, subfolders, names in os.walk(folder):
        results = set(read_manifest(parent) or ())
        if parent != folder and results & own_companions:
            subfolders.clear()  # a result that was grown from this one
            continue
        subfolders[:] = sorted(
            name for name in subfolders if _may_hold_inputs(parent, name, output)
        )
        files += [os.path.join(parent, name) for name in sorted(names) if _may_be_input(name)]
        if is_output or not (parent == folder or own_companions):
            others.update(os.path.join(parent, name) for name in results)
    rest = [path for path in files if path not in others]
    if is_output or any(is_picture(path) or is_zip(path) for path in rest):
        return rest
    return files


def without_quilted_twins(files: list[Location]) -> list[Location]:
    """Return the files, but for those such as wall.quilt.png whose original is among them."""
    stems = {Path(path).stem for path in files if is_picture(path)}
    matches = [QUILTED_NAME.fullmatch(Path(path).name) for path in files]
    return [path for path, match in zip(files, matches) if not (match and match[1] in stems)]


def _may_be_input(name: str) -> bool:
    """Whether a file is neither hidden nor a view of a result, such as its preview."""
    is_view = RESULT_NAME.search(name) and not QUILTED_NAME.fullmatch(name)
    return not (name.startswith(".") or is_view)


def _may_hold_inputs(parent: str, name: str, output: str | None) -> bool:
    """Whether a subfolder is neither hidden nor an output folder, by default or of this run."""
    if name.startswith(HIDDEN_PREFIXES) or name.endswith(".quilt"):
        return False
    return output is None or not same_file(os.path.join(parent, name), output)
