"""Naming outputs, and refusing those that cannot be written or would destroy something."""

import os
import re
import sys
from pathlib import Path
from typing import NamedTuple

from quiltcli import images
from quiltcli.errors import Input, InputName, OptionError, QuiltError, kind_of
from quiltcli.jobs.archives import Location, Member, is_zip
from quiltcli.jobs.inputs import STREAM
from quiltcli.jobs.job import NOT_PICTURES, Job, Kind, Output

OUR_NAMES = re.compile(
    r"\.(quilt|pass-\d+|preview|seams|error-profile|(?:source|synthesis|position)-map)(-\d+)?\.\w+$"
)


def is_folder(path: str) -> bool:
    return path != STREAM and (path.endswith(("/", os.sep)) or os.path.isdir(path))


class Destinations(NamedTuple):
    """The outputs that are named after one input."""

    name: str
    batch: bool = False
    instead: str = ""  # what else a user who names one output for a batch may have meant

    @property
    def stem(self) -> str:
        return "stdin" if self.name == STREAM else Path(self.name).stem

    def of(self, given: str | None, flag: str, ending: str) -> str:
        if given == "":
            raise OptionError(f"{flag} is empty. Give a file or a folder.")
        if given is None or is_folder(given):
            return os.path.join(given or "", self.stem + ending)
        if self.batch:
            raise OptionError(
                f"{flag} {given} names one file, but a batch has one for each input. "
                f"Give a folder, such as out/. {self.instead}".strip()
            )
        return given

    def beside(self, output: str, ending: str) -> str:
        return os.path.join(os.path.dirname(output), self.stem + ending)

    @staticmethod
    def numbered(path: str, seed: int) -> str:
        if path == STREAM:
            raise OptionError("--variants makes several pictures, and standard output takes one.")
        root, extension = os.path.splitext(path)
        return f"{root}-{seed}{extension}"


def _identity(path: Location) -> object:
    """Equal for two names of one file, through links and case-blind file systems."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def check_outputs(jobs: list[Job], named: list[str], as_json: bool) -> None:
    """Refuse bad outputs. The `named` folders need not exist: they appear with their files."""
    folders = set(map(Path, named))
    paths = (path for job in jobs for path in job.inputs.values() if path != STREAM)
    files = [path.archive if isinstance(path, Member) else path for path in paths]
    read = {
        _identity(path): path for path in (*files, *(job.name for job in jobs if is_zip(job.name)))
    }
    written: dict[object, Location] = {}
    for job in jobs:
        for kind, path in (item for variant in job.variants for item in variant.items()):
            if path == STREAM:
                _check_stream(kind, as_json)
                continue
            _check_file(kind, path, folders)
            identity = _identity(path)
            owner = job.inputs[kind] if isinstance(kind, InputName) else job.name
            if identity in read:
                raise OptionError(
                    f"{path} would overwrite the input {read[identity]}. Choose another name."
                )
            if identity in written:
                raise OptionError(
                    f"Two outputs, of {written[identity]} and of {owner}, would both be {path}. "
                    "Rename one, or run them apart."
                )
            written[identity] = owner


def _check_stream(kind: Output, as_json: bool) -> None:
    if isinstance(kind, Kind) and kind is not Kind.IMAGE:
        raise OptionError(f"{kind.flag} needs a file; only --output takes -.")
    if as_json:
        raise OptionError("--json and --output - both need standard output. Use one of them.")
    if sys.stdout is None or sys.stdout.isatty():
        raise OptionError("--output - would print a picture on the terminal. Redirect or pipe it.")


def _check_file(kind: Output, path: str, folders: set[Path]) -> None:
    folder = Path(path).parent
    nearest = next((each for each in (folder, *folder.parents) if os.path.lexists(each)), folder)
    if nearest == folder or folder in folders:
        if not nearest.is_dir():
            raise QuiltError(f"Cannot create the folder {folder}: {nearest} is a file.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise OptionError(f"Cannot write {path}: the folder {nearest} is read-only.")
    else:
        raise OptionError(
            f"Cannot write {path}: the folder {folder} does not exist. "
            f"Create it, or give {folder}/ as the output."
        )
    if os.path.isdir(path):
        raise OptionError(f"Cannot write {path}: it is a folder.")
    if kind is Kind.GLTF and Path(path).suffix.lower() != ".glb":
        raise OptionError(f"--gltf writes a binary glTF file, so {path} should end in .glb.")
    if kind not in NOT_PICTURES and not (
        isinstance(kind, InputName) and kind_of(kind) is Input.COMPANION
    ):
        images.check_writable(Path(path).suffix.lower(), 1, 1, path)
