"""Telling what earlier runs wrote from new inputs."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from quiltcli.errors import QuiltError
from quiltcli.jobs.inputs.archives import Location
from quiltcli.jobs.inputs.identity import same_file
from quiltcli.jobs.inputs.names import is_picture
from quiltcli.jobs.kinds import ENDLESS_FILES

File = TypeVar("File", bound=Location)
# The ending of a file name that quilt gives by default, with any variant's seed. A blend's
# .weights is not among them, since downloads have splat maps of that name.
RESULT_NAME = re.compile(
    r"\.(quilt|pass-\d+|preview|seams|error-profile|(?:source|synthesis|position)-map)(-\d+)?\.\w+$"
)
# Other results are told by their first bytes.
RESULT_EXTENSIONS = ".npy", ".npz"  # which no download has
RESULT_SIGNATURE = re.compile(rb'"generator"(: ?| content=)"quilt"')
SIGNATURE_BYTES = 512


def is_earlier_result(path: str) -> bool:
    """Whether a file in an input's folder is one that quilt wrote, and so may be replaced."""
    if RESULT_NAME.search(path) or path.endswith(RESULT_EXTENSIONS):
        return True
    with suppress(OSError), open(path, "rb") as file:
        return bool(RESULT_SIGNATURE.search(file.read(SIGNATURE_BYTES)))
    return False


def pictures_in(folder: str, output: str | None) -> list[str]:
    """Return the pictures directly in a folder, sorted, and refuse a folder that has none.

    If the run's `output` is the same folder, earlier results there are no new samples.
    """
    is_output = same_file(output or ".", folder)
    pictures = []
    for path in sorted(Path(folder).iterdir()):
        is_sample = is_picture(path.name) and not path.is_dir()
        is_result = is_output and RESULT_NAME.search(path.name)
        if is_sample and not is_result and not path.name.startswith("."):
            pictures.append(os.path.join(folder, path.name))
    pictures = without_endless_files(pictures)
    if not pictures:
        raise QuiltError(f"There are no pictures in the folder {folder}.")
    return pictures


def results_among(paths: Sequence[str], output: str | None) -> list[str]:
    """Return those paths that a run on the others left in its `output` folder, as *.png finds."""
    stems = {Path(path).stem for path in paths}
    results = []
    for path in paths:
        ending = RESULT_NAME.search(name := os.path.basename(path))
        has_original = ending and name[: ending.start()] in stems
        if has_original and same_file(output or ".", os.path.dirname(path) or "."):
            results.append(path)
    return results


def without_endless_files(files: Sequence[File]) -> list[File]:
    """Return the files, but for those that --endless writes beside a material's maps.

    They are known by coming together, so a download's own rock_macro.png is still a map.
    """
    owners = list(map(_owner_of, files))
    counts = Counter(owners)
    return [path for path, owner in zip(files, owners) if owner is None or counts[owner] < 2]


def _owner_of(path: Location) -> str | None:
    """Return a file's folder and the material's name, if it is called as an endless file is."""
    for kind in ENDLESS_FILES:
        if str(path).endswith(kind.value):
            return os.path.normpath(str(path).removesuffix(kind.value))
    return None
