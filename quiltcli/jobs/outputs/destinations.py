"""Naming outputs, and refusing those that cannot be written or would destroy something."""

import errno
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from quiltcli import images
from quiltcli.errors import Input, InputName, OptionError, QuiltError, kind_of
from quiltcli.jobs.inputs.archives import Location, ZipMember
from quiltcli.jobs.inputs.identity import FileTable
from quiltcli.jobs.inputs.pictures import STREAM
from quiltcli.jobs.job import Job
from quiltcli.jobs.kinds import NOT_PICTURES, Kind, Output
from quiltcli.jobs.outputs.earlier import is_earlier_result

LONGEST_NAME = 255  # characters, on any usual drive
BAD_NAME = errno.ENAMETOOLONG, errno.EINVAL, errno.EILSEQ, errno.ELOOP


def is_folder(path: str) -> bool:
    """Whether an output's path means a folder: one that exists, or any with a final slash."""
    return path != STREAM and (path.endswith(("/", os.sep)) or os.path.isdir(path))


def with_seed(path: str, seed: int) -> str:
    """Return the path of one variant, such as wall-7.png for wall.png."""
    if path == STREAM:
        raise OptionError("--variants makes several pictures, and standard output takes one.")
    root, extension = os.path.splitext(path)
    return f"{root}-{seed}{extension}"


class Destinations(NamedTuple):
    """Gives the paths of the outputs that are named after one input."""

    name: str  # the input's path
    batch: bool = False  # whether there are other inputs, so that only folders will do
    batch_hint: str = ""  # what else a user who names one output for a batch may have meant

    @property
    def stem(self) -> str:
        """The start of each output's name."""
        return "stdin" if self.name == STREAM else Path(self.name).stem

    def path_for(self, given: str | None, flag: str, ending: str) -> str:
        """Return an output's path, from what was `given` for its `flag`.

        A file is taken as it is. In a folder, by default the current one, the name is the input's
        stem and `ending`.
        """
        if given == "":
            raise OptionError(f"{flag} is empty. Give a file or a folder.")
        if given is None or is_folder(given):
            return os.path.join(given or "", self.stem + ending)
        if self.batch:
            raise OptionError(
                f"{flag} {given} names one file, but a batch has one for each input. "
                f"Give a folder, such as out/. {self.batch_hint}".strip()
            )
        return given

    def beside(self, output: str, ending: str) -> str:
        """Return the path of the input's stem and `ending`, in the folder of another output."""
        return os.path.join(os.path.dirname(output), self.stem + ending)


def check_outputs(
    jobs: list[Job],
    output_folders: list[str],
    as_json: bool,
    *,
    listed: Sequence[str] = (),
    offered: Sequence[Location] = (),
) -> None:
    """Refuse an output that cannot be written, or would replace an input or another output.

    The `output_folders` need not exist: they are created with their files. Even if no job reads it,
    a file is an input if it was `listed` on the command line, or `offered` by a folder there.
    """
    creatable = {each for path in map(Path, output_folders) for each in (path, *path.parents)}
    read = _table([*listed, *(path for job in jobs for path in job.inputs.values())])
    in_folders = _table(offered)
    written = FileTable()  # for each output, the input that it comes from
    for job in jobs:
        outputs = [item for variant in job.variants for item in variant.items()]
        for output, path in outputs:
            if path == STREAM:
                _check_stream(output, as_json)
                continue
            _check_name(path)
            _check_folder(path, creatable)
            _check_file(output, path)
            origin = job.inputs[output] if isinstance(output, InputName) else job.name
            if replaced := read.find(path) or _foreign_file(path, in_folders):
                raise OptionError(
                    f"{path} would overwrite the input {replaced}. Choose another name."
                )
            if rival := written.find(path):
                raise OptionError(
                    f"Two outputs, of {rival} and of {origin}, would both be {path}. "
                    "Rename one, or run them apart."
                )
            written.add(path, origin)


def _table(inputs: Iterable[Location]) -> FileTable:
    """Return the files on disk that hold some inputs. For a member of a zip, that is the zip."""
    table = FileTable()
    for path in inputs:
        file = path.archive if isinstance(path, ZipMember) else path
        if file != STREAM:
            table.add(file, file)
    return table


def _foreign_file(path: str, in_folders: FileTable) -> Location | None:
    """Return the file in an input's folder that is at a path, unless quilt wrote it."""
    found = in_folders.find(path) if os.path.isfile(path) else None
    return found if found and not is_earlier_result(path) else None


def _nearest(folder: Path) -> Path:
    """Return a folder if it exists, or else its nearest ancestor that does."""
    return next((each for each in (folder, *folder.parents) if os.path.lexists(each)), folder)


def _check_name(path: str) -> None:
    """Refuse a path that its drive cannot hold, such as one with too long a name in it."""
    nearest = _nearest(Path(path).parent)
    # The system stops at the first part that is missing, so it is asked about each on its own.
    for asked in (Path(path), *(nearest / part for part in Path(path).relative_to(nearest).parts)):
        try:
            if len(asked.name) > LONGEST_NAME:  # Windows would only say that it is not there
                raise OSError(errno.ENAMETOOLONG, "File name too long")
            os.stat(asked)
        except OSError as error:
            if error.errno in BAD_NAME:
                raise OptionError(
                    f"Cannot write {path}: {error.strerror}. Choose another name."
                ) from None


def _check_stream(output: Output, as_json: bool) -> None:
    """Refuse standard output for any but the main picture, or if it is taken or a terminal."""
    if isinstance(output, Kind) and output is not Kind.IMAGE:
        raise OptionError(f"{output.flag} needs a file; only --output takes -.")
    if as_json:
        raise OptionError("--json and --output - both need standard output. Use one of them.")
    if sys.stdout is None or sys.stdout.isatty():
        raise OptionError("--output - would print a picture on the terminal. Redirect or pipe it.")


def _check_folder(path: str, creatable: set[Path]) -> None:
    """Refuse an output whose folder is read-only, or is missing and not `creatable`."""
    folder = Path(path).parent
    nearest = _nearest(folder)
    if folder.anchor and not os.path.exists(folder.anchor):
        raise OptionError(f"Cannot write {path}: there is no drive {folder.drive}.")
    if nearest != folder and folder not in creatable:
        raise OptionError(
            f"Cannot write {path}: the folder {folder} does not exist. "
            f"Create it, or give {folder}/ as the output."
        )
    if not nearest.is_dir():
        raise QuiltError(f"Cannot create the folder {folder}: {nearest} is a file.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise OptionError(f"Cannot write {path}: the folder {nearest} is read-only.")


def _check_file(output: Output, path: str) -> None:
    """Refuse a path that is a folder, or whose extension does not suit the output."""
    if os.path.isdir(path):
        raise OptionError(f"Cannot write {path}: it is a folder.")
    extension = Path(path).suffix.lower()
    if output is Kind.GLTF and extension != ".glb":
        raise OptionError(f"--gltf writes a binary glTF file, so {path} should end in .glb.")
    if output is Kind.REPORT and extension not in (".html", ".htm"):
        raise OptionError(
            f"--report writes a web page, so {path or 'its file'} should end in .html."
        )
    is_companion = isinstance(output, InputName) and kind_of(output) is Input.COMPANION
    if output not in NOT_PICTURES and not is_companion:
        images.check_writable(extension, 1, 1, path)  # only the format: the job checks the size
