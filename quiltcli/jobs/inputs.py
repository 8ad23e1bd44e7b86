"""Reading a job's inputs."""

import io
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import BinaryIO

import numpy as np

from quiltcli import images
from quiltcli.errors import Input, InputName, OptionError, QuiltError, kind_of
from quiltcli.images.convert import as_signed, with_alpha
from quiltcli.jobs.archives import Location, Member
from quiltcli.maps.meaning import PICTURE, Meaning
from quiltcli.raster.arrays import Array, dilate, shape_of
from quiltcli.raster.checks import as_mask
from quiltcli.raster.resize import resize_nearest

STREAM = "-"


def display_name(path: Location) -> str:
    return "standard input" if path == STREAM else str(path)


def open_input(path: Location, contents: dict[Location, bytes]) -> BinaryIO:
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
        raise QuiltError(f"Cannot read {display_name(path)}: {error.strerror}.") from None


@dataclass(eq=False, repr=False)
class Inputs:
    """A job's files, decoded when first asked for."""

    paths: dict[InputName, Location]
    contents: dict[Location, bytes]  # those that were read already
    meanings: Mapping[InputName, Meaning]  # of those that are not plain pictures
    pictures: dict[Location, images.Picture] = field(default_factory=dict)

    def open(self, input_name: InputName) -> BinaryIO:
        return open_input(self.paths[input_name], self.contents)

    def picture(self, input_name: InputName) -> images.Picture:
        if (path := self.paths[input_name]) not in self.pictures:
            with self.open(input_name) as file:
                meaning = self.meanings.get(input_name, PICTURE)
                self.pictures[path] = images.decode(file.read(), display_name(path), meaning)
        return self.pictures[path]

    def __getitem__(self, input_name: InputName) -> Array:
        return self.picture(input_name).pixels

    def get(self, input_name: InputName) -> Array | None:
        return self[input_name] if input_name in self.paths else None

    def having(self, *kinds: Input) -> list[InputName]:
        return [input_name for input_name in self.paths if kind_of(input_name) in kinds]

    def all(self, kind: Input) -> list[Array]:
        return [self[input_name] for input_name in self.having(kind)]

    def agree(self, *kinds: Input) -> None:
        """Pictures that end up in one result must have one kind of alpha, and of sign."""
        pictures = {
            self.paths[input_name]: self.picture(input_name) for input_name in self.having(*kinds)
        }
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
        mask, copied = self.get(Input.SAMPLE_MASK), self.having(Input.SAMPLE, Input.SOURCE)
        copied = copied or self.having(Input.IMAGE)
        for input_name in (*copied, *self.having(Input.MAP, Input.NORMAL_MAP, Input.MATCH_MAP)):
            if (voids := self.picture(input_name).voids) is None:
                continue
            if len(copied) > 1:
                raise OptionError(
                    "Cannot mix ", input_name, ": it has pixels that hold no data. Fill them first."
                )
            owner = copied[0] if copied else input_name
            shape = shape_of(self[owner] if mask is None or copied else mask)
            usable = ~resize_nearest(dilate(voids, (len(voids) // shape[0] // 2,) * 2), shape)
            mask = (
                usable if mask is None else usable & as_mask(mask, Input.SAMPLE_MASK, shape, owner)
            )
        return mask

    @property
    def names(self) -> dict[InputName, str]:
        return {input_name: display_name(path) for input_name, path in self.paths.items()}


def assign(kind: Input, paths: Sequence[Location]) -> dict[InputName, Location]:
    return dict(zip(kind.each(len(paths)), paths))
