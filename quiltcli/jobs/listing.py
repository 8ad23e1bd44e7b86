"""Listing the inputs in a folder, without hidden files and the results of earlier runs."""

import os
from pathlib import Path

from quiltcli import images
from quiltcli.errors import QuiltError
from quiltcli.jobs.archives import HIDDEN_PREFIXES, Location
from quiltcli.jobs.destinations import RESULT_NAME
from quiltcli.jobs.manifest import read_manifest


def pictures_in(folder: str, output: str | None) -> list[str]:
    """Return the pictures directly in a folder, sorted, and refuse a folder that has none.

    If the run's `output` is the same folder, earlier results there are no new samples.
    """
    is_output = Path(output or ".").resolve() == Path(folder).resolve()
    pictures = []
    for path in sorted(Path(folder).iterdir()):
        is_picture = path.suffix.lower() in images.READABLE and not path.is_dir()
        is_result = is_output and RESULT_NAME.search(path.name)
        if is_picture and not is_result and not path.name.startswith("."):
            pictures.append(os.path.join(folder, path.name))
    if not pictures:
        raise QuiltError(f"There are no pictures in the folder {folder}.")
    return pictures


def files_under(folder: str, output: str | None) -> list[Location]:
    """Return the files at any depth in a folder, but for hidden ones and earlier results.

    The run's `output` folder is not entered.
    """
    real_output = os.path.realpath(output or os.devnull)
    files: list[Location] = []
    for parent, subfolders, names in os.walk(folder):
        subfolders[:] = sorted(
            name for name in subfolders if _may_hold_inputs(parent, name, real_output)
        )
        if _results_are_inputs(parent, folder, real_output):
            results = {}
        else:
            results = read_manifest(parent) or {}
        for name in sorted(names):
            if not (name.startswith(".") or name in results or RESULT_NAME.search(name)):
                files.append(os.path.join(parent, name))
    return files


def _may_hold_inputs(parent: str, name: str, real_output: str) -> bool:
    """Whether a subfolder is neither hidden nor an output folder, by default or of this run."""
    if name.startswith(HIDDEN_PREFIXES) or name.endswith(".quilt"):
        return False
    return os.path.realpath(os.path.join(parent, name)) != real_output


def _results_are_inputs(parent: str, top: str, real_output: str) -> bool:
    """Whether earlier results in `parent` count as inputs, when the folder `top` is given.

    They never do if `top` is the output folder. Otherwise they do in `top` itself, and also in its
    subfolders if it holds a glTF, which keeps its maps in one.
    """
    if os.path.realpath(top) == real_output:
        return False
    return parent == top or any(name.endswith(".gltf") for name in read_manifest(top) or ())
