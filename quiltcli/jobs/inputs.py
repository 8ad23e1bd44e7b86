"""Reading a job's inputs."""

import io
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import BinaryIO

from quiltcli import images
from quiltcli.errors import Input, QuiltError, Role, role_of
from quiltcli.jobs.archives import Member
from quiltcli.raster.arrays import Array

STREAM = "-"


def shown(path: str) -> str:
    return "standard input" if path == STREAM else path


def open_input(path: str, contents: dict[str, bytes]) -> BinaryIO:
    """A seekable file. Pipes can be read only once, so they are kept in `contents`."""
    if isinstance(path, Member) and path not in contents:
        return io.BytesIO(path.read())
    try:
        if path == STREAM and path not in contents:
            if sys.stdin is None or sys.stdin.isatty():
                raise QuiltError("Cannot read standard input: nothing is piped into it.")
            contents[path] = sys.stdin.buffer.read()
        elif path not in contents and not os.path.isfile(path):
            with open(path, "rb") as pipe:
                contents[path] = pipe.read()
        return io.BytesIO(contents[path]) if path in contents else open(path, "rb")
    except OSError as error:
        raise QuiltError(f"Cannot read {shown(path)}: {error.strerror}.") from None


@dataclass
class Inputs:
    """A job's files, decoded when first asked for."""

    paths: dict[Input, str]
    contents: dict[str, bytes]  # those that were read already
    pictures: dict[str, images.Picture] = field(default_factory=dict)

    def open(self, which: Input) -> BinaryIO:
        return open_input(self.paths[which], self.contents)

    def picture(self, which: Input) -> images.Picture:
        if (path := self.paths[which]) not in self.pictures:
            with self.open(which) as file:
                self.pictures[path] = images.decode(file.read(), shown(path))
        return self.pictures[path]

    def __getitem__(self, which: Input) -> Array:
        return self.picture(which).pixels

    def get(self, which: Input) -> Array | None:
        return self[which] if which in self.paths else None

    def having(self, *roles: Role) -> list[Input]:
        return [which for which in self.paths if role_of(which) in roles]

    def all(self, role: Role) -> list[Array]:
        return [self[which] for which in self.having(role)]

    @property
    def names(self) -> dict[Input, str]:
        return {which: shown(path) for which, path in self.paths.items()}


def assign(role: Role, paths: Sequence[str]) -> dict[Input, str]:
    return dict(zip(role.each(len(paths)), paths))
