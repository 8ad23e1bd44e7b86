"""Reading a zip's members where they are. Nothing is extracted, so their paths decide nothing."""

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
    from zipfile import ZipFile

HEADER_BYTES = 1 << 25
UTF8 = 0x800
LARGEST_MEMBER = 16 * MAX_INPUT_PIXELS + 2**20  # bytes: four channels of float


class _Sparing(io.BufferedReader):
    def read(self, size: int | None = -1) -> bytes:
        return super().read(HEADER_BYTES if size is None or size < 0 else min(size, HEADER_BYTES))


class Member(Record):
    """A file in a zip."""

    archive: str
    name: str
    path: str  # the zip's followed by its own, for names and messages

    def __fspath__(self) -> str:
        return self.path

    __str__ = __fspath__

    @contextmanager
    def start(self) -> Iterator[BinaryIO]:
        """Open for a look at its header, which never unpacks much at once."""
        with _opened(self.archive) as archive, archive.open(self.name) as file:
            small = archive.getinfo(self.name).file_size < HEADER_BYTES
            yield io.BytesIO(file.read(HEADER_BYTES)) if small else _Sparing(file)  # type: ignore[arg-type]

    def read(self) -> bytes:
        with _opened(self.archive) as archive:
            entry = archive.getinfo(self.name)
            if entry.file_size > LARGEST_MEMBER:
                raise QuiltError(
                    f"{self} unpacks to {entry.file_size / 1e9:.0f} GB, which is too much."
                )
            require_memory(2 * entry.file_size, f"Reading {self}")
            # Asked for by size, so that a lying entry cannot unpack to more.
            with archive.open(entry) as file:
                return file.read(entry.file_size + 1)


Location = str | Member


def is_zip(path: Location) -> bool:
    return str(path).lower().endswith(".zip") and not os.path.isdir(path)


def members(path: str) -> list[Location]:
    found: list[Location] = []
    with _opened(path) as archive:
        for entry in archive.infolist():
            if entry.flag_bits & 1:
                raise QuiltError(f"{path} is encrypted. Unpack it, and give the folder.")
            name = entry.filename
            # Many programs write UTF-8 without saying so.
            with suppress(UnicodeError):
                name = name if entry.flag_bits & UTF8 else name.encode("cp437").decode()
            parts = [part for part in re.split(r"[/\\:]", name) if part.strip(".")]
            hidden = any(part.startswith((".", "__MACOSX")) for part in parts)
            if parts and not hidden and not entry.is_dir():
                found.append(Member(path, entry.filename, os.path.join(path, *parts)))
    return sorted(found, key=str)


@contextmanager
def _opened(path: str) -> Iterator["ZipFile"]:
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
