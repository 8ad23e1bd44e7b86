"""Reading a zip's members in place.

Nothing is extracted, so a member's path, such as ../../x, never decides where a file is written.
"""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, BinaryIO

from quiltcli.errors import QuiltError
from quiltcli.limits import MAX_INPUT_PIXELS, require_memory
from quiltcli.records import Record

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

HEADER_BYTES = 1 << 25  # the most that one read unpacks while a header is probed
MAX_MEMBER_BYTES = 16 * MAX_INPUT_PIXELS + 2**20  # four channels of float32, and a header
HIDDEN_PREFIXES = ".", "__MACOSX"  # of files and folders that are no part of a download
# Bits in the flags of a zip's entry.
ENCRYPTED_FLAG = 0x1
UTF8_FLAG = 0x800


class ZipMember(Record):
    """A file in a zip. For `os.path` and in messages, it acts as if the zip were a folder."""

    archive: str  # the zip's path
    name: str  # as the zip spells it
    path: str  # the zip's path, followed by the cleaned name

    def __fspath__(self) -> str:
        """Return the path by which it is named. No file of that path exists."""
        return self.path

    __str__ = __fspath__

    @contextmanager
    def open_header(self) -> Iterator[BinaryIO]:
        """Open it for a look at its header, in a way that never unpacks much at once."""
        with _open_zip(self.archive) as archive, archive.open(self.name) as file:
            if archive.getinfo(self.name).file_size < HEADER_BYTES:
                yield io.BytesIO(file.read(HEADER_BYTES))
            else:
                yield _CappedReader(file)  # type: ignore[arg-type]

    def read(self) -> bytes:
        """Return all its bytes, unless they are too many for any picture or for the memory."""
        with _open_zip(self.archive) as archive:
            entry = archive.getinfo(self.name)
            if entry.file_size > MAX_MEMBER_BYTES:
                raise QuiltError(
                    f"{self} unpacks to {entry.file_size / 1e9:.0f} GB, which is too much."
                )
            require_memory(2 * entry.file_size, f"Reading {self}")
            # Asked for by size, so that a lying entry cannot unpack to more.
            with archive.open(entry) as file:
                return file.read(entry.file_size + 1)


Location = str | ZipMember  # where an input is


class _CappedReader(io.BufferedReader):
    """A file that gives at most `HEADER_BYTES` in one read."""

    def read(self, size: int | None = -1) -> bytes:
        """Read `size` bytes, or as many as the cap allows."""
        if size is None or size < 0:
            size = HEADER_BYTES
        return super().read(min(size, HEADER_BYTES))


def is_zip(path: Location) -> bool:
    """Whether a path ends in .zip and is no folder."""
    return str(path).lower().endswith(".zip") and not os.path.isdir(path)


def members(path: str) -> list[Location]:
    """Return the files in a zip, sorted, but for hidden ones."""
    files: list[Location] = []
    with _open_zip(path) as archive:
        for entry in archive.infolist():
            if entry.flag_bits & ENCRYPTED_FLAG:
                raise QuiltError(f"{path} is encrypted. Unpack it, and give the folder.")
            parts = _path_parts(entry)
            hidden = any(part.startswith(HIDDEN_PREFIXES) for part in parts)
            if parts and not hidden and not entry.is_dir():
                files.append(ZipMember(path, entry.filename, os.path.join(path, *parts)))
    return sorted(files, key=str)


def _path_parts(entry: "ZipInfo") -> list[str]:
    """Return an entry's folders and file name, without the parts that are empty or only dots."""
    name = entry.filename
    if not entry.flag_bits & UTF8_FLAG:
        # Many programs write UTF-8 without saying so, which `zipfile` then reads as code page 437.
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return [part for part in re.split(r"[/\\:]", name) if part.strip(".")]


@contextmanager
def _open_zip(path: str) -> Iterator["ZipFile"]:
    """Open a zip, and turn any failure within the block into an error for the user."""
    from zipfile import ZipFile

    try:
        with ZipFile(path) as archive:
            yield archive
    except (QuiltError, MemoryError):
        raise
    except (FileNotFoundError, PermissionError) as error:
        raise QuiltError(f"Cannot read {path}: {error.strerror}.") from None
    except Exception as error:  # each compression has its own ways to fail
        raise QuiltError(
            f"{path} is a damaged zip, or one that quilt cannot read ({error})."
        ) from None
