"""One side of a blend: a material at the result's size, whose maps are rendered when needed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from quiltcli.blending.parts import Part, parts_of, source_for
from quiltcli.maps.material import Map, main_map
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of, stack_channels
from quiltcli.raster.pixels import BYTE, split_alpha
from quiltcli.raster.planes import as_plane, reduced_shape, resized
from quiltcli.sample.relief import height_from_normals

# A pixel's surroundings are this share of its sample's shorter side across: a stone or two.
SURROUNDINGS_SHARE = 0.23
TERRACE_WIDTH = 2  # pixels


class Layer:
    """A material whose maps `render` grows to `size`, after its sample was scaled by `zoom`.

    If the blend is `coloured`, a grey colour map is given three channels.
    """

    def __init__(
        self,
        maps: Sequence[Map],
        render: Callable[[Map], Array],
        *,
        size: Pair,
        wrap: Wrap,
        zoom: float,
        coloured: bool,
    ) -> None:
        self.maps = [_in_colour(each) if coloured else each for each in maps]
        self.size = size
        self.wrap = wrap
        self.parts = parts_of(self.maps)
        sample_size = max(shape_of(each.pixels) for each in maps)
        self.extent = zoom * sample_size[0], zoom * sample_size[1]  # the sample's, in the result
        self.surroundings = SURROUNDINGS_SHARE * min(*self.extent, *size)  # pixels
        self.relief: Array = np.empty((0, 0), np.float32)  # until `find_relief` is called
        self._render = render
        self._as_given = {each.name: each for each in maps}
        self._kept: dict[str, Array] = {}

    def grown(self, each: Map) -> Array:
        """Return a map at the result's size. It may be shared, so it must not be changed."""
        if each.name in self._kept:
            return self._kept[each.name]
        pixels = np.atleast_3d(self._render(self._as_given[each.name]))
        return pixels if pixels.shape[2] == each.pixels.shape[2] else _as_rgb(pixels)

    def keep(self, each: Map) -> Array:
        """Return a map as `grown` does, and keep it for later calls."""
        self._kept[each.name] = self.grown(each)
        return self._kept[each.name]

    @cached_property
    def height(self) -> Part | None:
        """Its height map, unless that is missing or blank."""
        part = source_for("height", self.parts)
        if part is None:
            return None
        values = part.values(part.map.pixels)
        return part if (values != values[0, 0]).any() else None

    @property
    def normal(self) -> Part | None:
        """Its normal map, if it has one."""
        return source_for("normal", self.parts)

    @property
    def has_relief(self) -> bool:
        """Whether it has a height or normals. Lightness is only a guess at those."""
        return bool(self.height or self.normal)

    def find_relief(self) -> None:
        """Set `relief` to a plane of its height: from that map, its normals, or its lightness."""
        if self.height:
            height = self.height.ground(self.keep(self.height.map))
            self.relief = _without_terraces(height, self.wrap)
        elif self.normal:
            normal = self.normal.map
            convention = normal.meaning.direction or "opengl"
            self.relief = height_from_normals(self.keep(normal), convention, self.wrap)[..., 0]
        else:
            colour, _ = split_alpha(self.keep(main_map(self.maps)))
            self.relief = np.add.reduce([as_plane(colour[..., k:]) for k in range(colour.shape[2])])


def _in_colour(each: Map) -> Map:
    """Return a grey colour map as RGB, and any other map as it is."""
    if each.role == "colour" and each.pixels.shape[2] < 3:
        return replace(each, pixels=_as_rgb(each.pixels))
    return each


def _as_rgb(grey: Array) -> Array:
    """Return grey pixels as RGB, with any alpha."""
    return stack_channels(grey[..., :1], grey[..., :1], grey)


def _without_terraces(height: Array, wrap: Wrap) -> Array:
    """Return a height as a plane. One of 8 bits is smoothed, but by no more than its rounding."""
    plane = as_plane(height)
    if height.dtype != BYTE:
        return plane
    shape = shape_of(plane)
    change = resized(resized(plane, reduced_shape(shape, TERRACE_WIDTH), wrap), shape, wrap)
    change -= plane
    plane += change.clip(-0.5, 0.5, out=change)
    return plane
