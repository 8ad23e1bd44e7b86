"""Opening and decoding a job's inputs: files, members of zips, and pipes."""

import io
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import BinaryIO

from quiltcli import images
from quiltcli.errors import Input, InputName, OptionError, QuiltError, kind_of
from quiltcli.images.convert import as_numbers, with_alpha
from quiltcli.images.spaces import stated_as
from quiltcli.jobs.inputs.archives import Location, ZipMember
from quiltcli.maps.meaning import PICTURE, Meaning
from quiltcli.raster.arrays import Array, Pair, dilate, shape_of
from quiltcli.raster.checks import as_mask
from quiltcli.raster.resize import resize_nearest

STREAM = "-"  # the path that stands for standard input or output


def display_name(path: Location) -> str:
    """Return what messages call an input."""
    return "standard input" if path == STREAM else str(path)


def name_inputs(kind: Input, paths: Sequence[Location]) -> dict[InputName, Location]:
    """Return the paths by their names as inputs: "the map", or "map 1", "map 2" and so on."""
    return dict(zip(kind.each(len(paths)), paths))


def open_input(path: Location, contents: dict[Location, bytes]) -> BinaryIO:
    """Open an input as a seekable file.

    `contents` has the bytes of inputs that were read already. A pipe's are added to it, since a
    pipe can be read only once.
    """
    if path in contents:
        return io.BytesIO(contents[path])
    if isinstance(path, ZipMember):
        return io.BytesIO(path.read())
    try:
        if path != STREAM and os.path.isfile(path):
            return open(path, "rb")
        contents[path] = _read_pipe(path)
    except OSError as error:
        raise QuiltError(f"Cannot read {display_name(path)}: {error.strerror}.") from None
    return io.BytesIO(contents[path])


def _read_pipe(path: str) -> bytes:
    """Read all of standard input, or of a path that is no regular file."""
    if path != STREAM:
        with open(path, "rb") as pipe:
            return pipe.read()
    if sys.stdin is None or sys.stdin.isatty():
        raise QuiltError("Cannot read standard input: nothing is piped into it.")
    return sys.stdin.buffer.read()


@dataclass(eq=False, repr=False)
class Inputs:
    """A job's files, each decoded when it is first asked for."""

    paths: dict[InputName, Location]
    contents: dict[Location, bytes]  # of those that were read already
    meanings: Mapping[InputName, Meaning]  # of those that are not plain pictures
    spaces: Mapping[InputName, str] = field(default_factory=dict)  # of colour, as others state them
    pictures: dict[Location, images.Picture] = field(default_factory=dict)  # decoded so far

    @property
    def names(self) -> dict[InputName, str]:
        """What messages call each input."""
        return {input_name: display_name(path) for input_name, path in self.paths.items()}

    def of_kind(self, *kinds: Input) -> list[InputName]:
        """Return the names of the inputs of these kinds, in the job's order."""
        return [input_name for input_name in self.paths if kind_of(input_name) in kinds]

    def open(self, input_name: InputName) -> BinaryIO:
        """Open an input as a seekable file."""
        return open_input(self.paths[input_name], self.contents)

    def picture(self, input_name: InputName) -> images.Picture:
        """Return an input's pixels, with what its file says about them."""
        path = self.paths[input_name]
        if path not in self.pictures:
            with self.open(input_name) as file:
                meaning = self.meanings.get(input_name, PICTURE)
                picture = images.decode(file.read(), display_name(path), meaning)
            self.pictures[path] = stated_as(picture, self.spaces.get(input_name))
        return self.pictures[path]

    def __getitem__(self, input_name: InputName) -> Array:
        """Return an input's pixels, of shape (height, width, channels)."""
        return self.picture(input_name).pixels

    def get(self, input_name: InputName) -> Array | None:
        """Return an input's pixels, or None if the job has no such input."""
        return self[input_name] if input_name in self.paths else None

    def all(self, kind: Input) -> list[Array]:
        """Return the pixels of each input of one kind."""
        return [self[input_name] for input_name in self.of_kind(kind)]

    def unify_encodings(self, *kinds: Input) -> None:
        """Convert the inputs of these kinds so that their pixels can end up in one result.

        If only some have premultiplied alpha, it is made straight. Measurements of different types
        all become floats.
        """
        pictures = {self.paths[name]: self.picture(name) for name in self.of_kind(*kinds)}
        alphas_differ = len({picture.premultiplied for picture in pictures.values()}) > 1
        units_differ = _are_unlike_measurements(list(pictures.values()))
        for path, picture in pictures.items():
            if alphas_differ:
                picture = replace(with_alpha(picture, premultiplied=False), premultiplied=False)
            if units_differ and _may_be_measurements(picture):
                picture = as_numbers(picture)
            self.pictures[path] = picture

    def usable_mask(self) -> Array | None:
        """Return a mask of where patches may be copied from, or None for anywhere.

        It is the sample mask, less the pixels for which the sample or any of its maps has no data.
        """
        mask = self.get(Input.SAMPLE_MASK)
        # A material has no such main input, only maps.
        samples = self.of_kind(Input.SAMPLE, Input.SOURCE) or self.of_kind(Input.IMAGE)
        maps = self.of_kind(Input.MAP, Input.NORMAL_MAP, Input.MATCH_MAP)
        for input_name in (*samples, *maps):
            voids = self.picture(input_name).voids
            if voids is None:
                continue
            if len(samples) > 1:
                raise OptionError(
                    "Cannot mix ", input_name, ": it has pixels that hold no data. Fill them first."
                )
            # The mask has the sample's size. A material's has its own, or else this map's.
            reference = samples[0] if samples else input_name
            shape = shape_of(self[reference] if samples or mask is None else mask)
            has_data = ~_resize_voids(voids, shape)
            if mask is None:
                mask = has_data
            else:
                mask = has_data & as_mask(mask, Input.SAMPLE_MASK, shape, reference)
        return mask


def _are_unlike_measurements(pictures: Sequence[images.Picture]) -> bool:
    """Return whether pictures hold numbers such as metres, in types that only floats can join.

    A sign shows that they do. So does a no-data value in a lone channel, beside floats.
    """
    if len({(picture.pixels.dtype, picture.signed) for picture in pictures}) < 2:
        return False
    if any(picture.signed for picture in pictures):
        return True
    has_floats = any(picture.pixels.dtype.kind == "f" for picture in pictures)
    grey = [picture for picture in pictures if picture.pixels.shape[2] == 1]
    return has_floats and any(picture.no_data is not None for picture in grey)


def _may_be_measurements(picture: images.Picture) -> bool:
    """Return whether a picture's integers may be amounts, and not shares of white."""
    return picture.signed or picture.pixels.shape[2] == 1


def _resize_voids(voids: Array, shape: Pair) -> Array:
    """Return a mask of missing pixels at `shape`, grown first so that reducing it loses none."""
    reduction = len(voids) // shape[0]
    reach = reduction // 2
    return resize_nearest(dilate(voids, (reach, reach)), shape)
