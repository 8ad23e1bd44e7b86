"""Aligned maps of one surface. A lone picture is a material of one map, which has no role."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal

from quiltcli.errors import InputName, Option, OptionError, kind_of
from quiltcli.maps.digits import as_number
from quiltcli.maps.meaning import Meaning
from quiltcli.maps.words import Packing
from quiltcli.options import MAP_ROLES, MapRole, NormalFormat, Options
from quiltcli.raster.arrays import Array, Pair, shape_of, size_text
from quiltcli.records import Record

SharedEdge = Literal["restored", "dropped"]  # what becomes of an edge that was taken off

NORMAL_ROLES: tuple[MapRole, ...] = "normal-gl", "normal-dx", "normal"
SURVEY_STRIDE = 16  # pixels: most maps show at once that they vary
MOST_TELLING_FIRST = "colour", "height", "normal", *NORMAL_ROLES, "ao", "orm", *MAP_ROLES


class Map(Record):
    """One picture, and all that reading found out about it."""

    name: str  # the file's path, or the caller's key
    input_name: InputName
    pixels: Array  # (height, width, channels)
    meaning: Meaning
    role: MapRole | None = None  # None for a lone picture, and for the maps that follow it
    alpha_role: MapRole | None = None  # what a packed map keeps in its alpha
    flat: bool = False  # whether the caller's array had no channel axis
    mixed_with: tuple[Array, ...] = ()  # the other samples of a mix, in the same format
    notes: tuple[str, ...] = ()  # what the user should know of the guesses about it
    packing: Packing = ()  # the role of each channel, if it holds several maps in one
    edge: SharedEdge | None = None  # if its file repeats the first row and column after these

    @property
    def shared_edge(self) -> bool:
        """Whether its result is to end with its first row and column, as its file did."""
        return self.edge == "restored"

    @property
    def images(self) -> list[Array]:
        """Its pixels, followed by those of the other samples of a mix."""
        return [self.pixels, *self.mixed_with]

    @cached_property
    def is_uniform(self) -> bool:
        """Whether all its pixels are the same, so that it has no say in anything."""
        first = self.pixels[0, 0]
        some = self.pixels[::SURVEY_STRIDE, ::SURVEY_STRIDE]
        return bool((some == first).all() and (self.pixels == first).all())

    @property
    def input_names(self) -> list[InputName]:
        """What an error calls each of `images`."""
        if self.mixed_with:
            return kind_of(self.input_name).each(len(self.images))
        return [self.input_name]


class MapSet(Record):
    """What a job copies from: the maps that it quilts alike, and what steers its search."""

    maps: Sequence[Map]
    sample_mask: Array | None = None  # as it was given: white where patches may come from
    match_on: Sequence[Array] = ()  # further pictures that count in the search

    @property
    def has_roles(self) -> bool:
        """Whether it was read as a material, whose maps say what they are."""
        return self.maps[0].role is not None

    @property
    def main(self) -> Map:
        """The map that stands for all: the colour, or else the most telling one."""
        return main_map(self.maps)

    @property
    def deciding(self) -> Sequence[Map]:
        """The maps that have a say in the plan. Those given beside a lone picture only follow."""
        return self.maps if self.has_roles else [self.main]

    @property
    def shapes(self) -> list[Pair]:
        """The sizes of the deciding maps."""
        return [shape_of(each.pixels) for each in self.deciding]

    @property
    def shared_edge(self) -> bool:
        """Whether the files at the largest size repeat their first row and column."""
        largest = max(self.shapes)
        return any(each.shared_edge and shape_of(each.pixels) == largest for each in self.maps)

    def with_defaults(self, options: Options) -> Options:
        """Turn levelling on for a material unless it was decided: a step in a height is a cliff."""
        if options.level is None and self.has_roles:
            return replace(options, level=not options.keep_palette)
        return options


def main_map(maps: Sequence[Map]) -> Map:
    """Return the map that stands for the others. Among maps without roles it is the first."""
    return maps[main_index([each.role or "colour" for each in maps])]


def main_index(roles: Sequence[MapRole]) -> int:
    """Return the index of the role that tells most about a surface."""
    return min(range(len(roles)), key=lambda index: MOST_TELLING_FIRST.index(roles[index]))


def place_of_role(maps: Sequence[Map], role: MapRole) -> tuple[Map, int] | None:
    """Return the map and the channel that have a role: a map of its own, or else a packed one."""
    for each in sorted(maps, key=lambda each: each.role != role):
        channels = each.pixels.shape[2]
        if each.role == role:
            return each, 0
        if each.alpha_role == role and channels in (2, 4):
            return each, channels - 1
        if role in each.packing:
            return each, each.packing.index(role)
    return None


def channel_with_role(maps: Sequence[Map], role: MapRole) -> Array | None:
    """Return the values of the one channel that has a role, as (height, width, 1)."""
    place = place_of_role(maps, role)
    if place is None:
        return None
    each, channel = place
    if each.role == role and each.meaning.digits:
        return as_number(each.pixels, each.meaning.digits)
    return each.pixels[..., channel, None]


def normal_of(maps: Sequence[Map]) -> tuple[Array, NormalFormat] | None:
    """Return the pixels and the convention of the normal map, if there is one."""
    for role in NORMAL_ROLES:
        for each in maps:
            if each.role == role:
                return each.pixels, each.meaning.direction or "opengl"
    return None


def check_shapes(shapes: Sequence[Pair], names: Sequence[str]) -> None:
    """Refuse maps that cannot be one area at several resolutions."""
    largest = shapes.index(max(shapes))
    for shape, name in zip(shapes, names):
        if not same_shape(shape, shapes[largest]):
            raise OptionError(
                f"The shapes differ: {name} is {size_text(shape)} and {names[largest]} is "
                f"{size_text(shapes[largest])}. A material's maps must cover the same area; "
                "leave one out with ",
                Option("roles", {"FILE": "ignore"}),
                ".",
            )


def same_shape(a: Pair, b: Pair) -> bool:
    """Whether one size is the other at another resolution, to the nearest pixel."""
    return 2 * abs(a[0] * b[1] - a[1] * b[0]) <= max(*a, *b)
