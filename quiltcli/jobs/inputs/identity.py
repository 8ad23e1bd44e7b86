"""Telling whether two paths are one file: through links, or on a drive that ignores case."""

import os
import unicodedata
from collections import defaultdict
from pathlib import Path

from quiltcli.jobs.inputs.archives import Location


class FileTable:
    """A table whose keys are files, which need not exist. Any name of a file finds its entry."""

    def __init__(self) -> None:
        self.by_inode: dict[tuple[int, int], Location] = {}
        # By the folded real path, the entries of each real path that has that folding.
        self.by_name: dict[str, dict[str, Location]] = defaultdict(dict)

    def add(self, path: str, value: Location) -> None:
        """Store a value for a file."""
        if inode := _inode(path):
            self.by_inode[inode] = value
        real = os.path.realpath(path)
        self.by_name[folded(real)][real] = value

    def find(self, path: str) -> Location | None:
        """Return the value that was stored for a file, or None."""
        inode = _inode(path)
        if inode in self.by_inode:
            return self.by_inode[inode]
        real = os.path.realpath(path)
        for other, value in self.by_name[folded(real)].items():
            if other == real or _ignores_case(os.path.commonpath([other, real])):
                return value
        return None


def same_file(first: str, second: str) -> bool:
    """Whether two paths are one file or folder, or would be once it is made."""
    table = FileTable()
    table.add(first, first)
    return table.find(second) is not None


def folded(name: str) -> str:
    """Return a name without its case, and with its accents composed, as macOS compares names."""
    return unicodedata.normalize("NFC", name).casefold()


def _inode(path: str) -> tuple[int, int] | None:
    """Return a file's device and number, or None if it has none. WebDAV numbers every file 0."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else None


def _ignores_case(folder: str) -> bool:
    """Whether names that differ only in case are one file in a folder, which need not exist.

    No system call tells, so a file is made and asked for in capitals.
    """
    from tempfile import NamedTemporaryFile

    nearest = next(each for each in (Path(folder), *Path(folder).parents) if each.is_dir())
    try:
        with NamedTemporaryFile(prefix=".quilt-", dir=nearest) as probe:
            return os.path.exists(nearest / Path(probe.name).name.upper())
    except OSError:
        return nearest.name != nearest.name.swapcase() and os.path.exists(str(nearest).swapcase())
