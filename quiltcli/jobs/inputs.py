"""Reading a job's inputs."""

import io
import os
import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import BinaryIO

import numpy as np

from quiltcli import images
from quiltcli.errors import Input, OptionError, QuiltError, Role, role_of
from quiltcli.images.convert import as_signed, with_alpha
from quiltcli.jobs.archives import Member
from quiltcli.raster.arrays import Array, dilate, shape_of
from quiltcli.raster.resize import resize_nearest
from quiltcli.sample.checks import as_mask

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
    packed: Collection[Input] = ()  # those whose alpha is data
    pictures: dict[str, images.Picture] = field(default_factory=dict)

    def open(self, which: Input) -> BinaryIO:
        return open_input(self.paths[which], self.contents)

    def picture(self, which: Input) -> images.Picture:
        if (path := self.paths[which]) not in self.pictures:
            with self.open(which) as file:
                self.pictures[path] = images.decode(file.read(), shown(path), which in self.packed)
        return self.pictures[path]

    def __getitem__(self, which: Input) -> Array:
        return self.picture(which).pixels

    def get(self, which: Input) -> Array | None:
        return self[which] if which in self.paths else None

    def having(self, *roles: Role) -> list[Input]:
        return [which for which in self.paths if role_of(which) in roles]

    def all(self, role: Role) -> list[Array]:
        return [self[which] for which in self.having(role)]

    def agree(self, *roles: Role) -> None:
        """Pictures that end up in one result must have one kind of alpha, and of sign."""
        pictures = {self.paths[which]: self.picture(which) for which in self.having(*roles)}
        for path, picture in pictures.items():
            if len({each.premultiplied for each in pictures.values()}) > 1:
                self.pictures[path] = replace(with_alpha(picture, False), premultiplied=False)
            if picture.signed and not all(each.signed for each in pictures.values()):
                values = as_signed(picture.pixels).astype(np.float32)
                no_data = picture.no_data and picture.no_data - 2 ** (
                    8 * picture.pixels.itemsize - 1
                )
                self.pictures[path] = replace(picture, pixels=values, signed=False, no_data=no_data)

    def usable(self) -> Array | None:
        """The sample mask, less the pixels for which the sample or any of its maps has no data."""
        mask, copied = self.get(Role.SAMPLE_MASK), self.having(Role.SAMPLE, Role.SOURCE)
        copied = copied or self.having(Role.IMAGE)
        for which in (*copied, *self.having(Role.MAP, Role.NORMAL_MAP, Role.MATCH_MAP)):
            if (voids := self.picture(which).voids) is None:
                continue
            if len(copied) > 1:
                raise OptionError(
                    "Cannot mix ", which, ": it has pixels that hold no data. Fill them first."
                )
            owner = copied[0] if copied else which
            shape = shape_of(self[owner] if mask is None or copied else mask)
            usable = ~resize_nearest(dilate(voids, (len(voids) // shape[0] // 2,) * 2), shape)
            mask = (
                usable if mask is None else usable & as_mask(mask, Role.SAMPLE_MASK, shape, owner)
            )
        return mask

    @property
    def names(self) -> dict[Input, str]:
        return {which: shown(path) for which, path in self.paths.items()}


def assign(role: Role, paths: Sequence[str]) -> dict[Input, str]:
    return dict(zip(role.each(len(paths)), paths))
