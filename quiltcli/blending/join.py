"""Joining two layers. The weights are decided once, and each map is made when it is asked for."""

from collections import Counter
from dataclasses import replace

import numpy as np

from quiltcli.blending.conversion import converted, neutral_value
from quiltcli.blending.cover import Cover
from quiltcli.blending.heights import fit_height
from quiltcli.blending.layer import Layer
from quiltcli.blending.mixing import mixed
from quiltcli.blending.normals import converted_normals
from quiltcli.blending.parts import Part, source_for
from quiltcli.blending.weights import weights_at, weights_for
from quiltcli.maps.digits import as_digits
from quiltcli.maps.hidden import has_nan_or_infinity, stands_for_nothing
from quiltcli.maps.material import Map
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.raster.pixels import full_scale, quantise
from quiltcli.raster.planes import as_plane, resized
from quiltcli.raster.threads import map_in_threads


class Join:
    """OVER laid into BASE. `weights` has each pixel's share of OVER, as uint8 (height, width)."""

    def __init__(self, base: Layer, over: Layer, cover: Cover, seed: int, workers: int) -> None:
        """Decide the weights, and fit OVER's height, on which the normals depend."""
        self.base = base
        self.over = over
        # OVER's transparency lowers its weight, so what is left of it is opaque.
        self._opacity = _hiding_opacity(base, over)
        self._offered = [part for part in over.parts if part is not self._opacity]
        map_in_threads(Layer.find_relief, (base, over), workers)
        map_in_threads(over.keep, self._shared_sources(), workers)
        self.weights = self._where_opaque(weights_for(base, over, cover, seed))
        self._height = None
        if base.height:
            grown = base.height.ground(base.grown(base.height.map))
            self._height = fit_height(base, over, base.height, grown, self.weights)

    def render(self, each: Map) -> Array:
        """Return one of BASE's maps, with OVER laid into it."""
        below = self.base.grown(each)
        above = np.empty(below.shape, below.dtype)
        codes: list[int] = []
        for part in self.base.parts:
            if part.map is not each:
                continue
            source = source_for(part.kind, self._offered)
            above[..., part.channels] = self._counterpart(part, source, below)
            # A fitted height is a new amount, even if either was made of a few levels.
            if part.kind != "height" and (part.holds_codes or (source and source.holds_codes)):
                codes += range(part.channels.start, part.channels.stop)
        weights = weights_at(self.weights, shape_of(below), self.base.wrap)
        image = mixed(below, above, weights, each, codes)
        if each.meaning.scalar and (each.meaning.key or has_nan_or_infinity(below)):
            voids = stands_for_nothing(below, each.meaning.key)
            image[voids] = below[voids]  # nothing is known there to lay OVER on
        return image[..., 0] if each.flat and image.shape[2] == 1 else image

    def _counterpart(self, part: Part, source: Part | None, below: Array) -> Array:
        """Return what OVER has for a part of the grown map `below`, in that map's format."""
        shape = shape_of(below)
        wrap = self.base.wrap
        if part.kind == "height":
            return self._fitted_height(part, below)
        if part.kind in ("normal", "bent normal") or (part.kind == "flow" and source):
            normals = replace(source.map, pixels=self.over.grown(source.map)) if source else None
            tilt = self._height.tilt if self._height and part.kind != "flow" else None
            return converted_normals(normals, part, tilt, shape, wrap)
        if source is None:
            return neutral_value(part)
        return converted(source.values(self.over.grown(source.map)), source, part, shape, wrap)

    def _fitted_height(self, part: Part, below: Array) -> Array:
        """Return OVER's height, fitted into a part of the grown map `below`."""
        if self._height and part is self.base.height:
            fitted = self._height
        else:
            fitted = fit_height(self.base, self.over, part, part.ground(below), self.weights)
        if part.is_digits:
            return as_digits(fitted.plane[..., None], part.map.meaning.digits)
        return quantise(fitted.plane[..., None], below.dtype)

    def _where_opaque(self, weights: Array) -> Array:
        """Return the weights, lowered where OVER is transparent."""
        alpha = self._opacity
        if alpha is None:
            return weights
        values = alpha.values(self.over.keep(alpha.map))
        opacity = resized(as_plane(values), self.base.size, self.base.wrap)
        opacity /= full_scale(values.dtype)
        return np.rint(weights * opacity.clip(0, 1)).astype(np.uint8)

    def _shared_sources(self) -> list[Map]:
        """Return the maps of OVER that several parts of BASE need, to be rendered only once."""
        sources = [source_for(part.kind, self._offered) for part in self.base.parts]
        uses = Counter(source.map.name for source in sources if source)
        return [each for each in self.over.maps if uses[each.name] > 1]


def _hiding_opacity(base: Layer, over: Layer) -> Part | None:
    """Return what makes OVER transparent: its colour's alpha, or an opacity map that BASE lacks."""
    opacities = [part for part in over.parts if part.kind == "opacity"]
    if source_for("opacity", [part for part in base.parts if part.named]):
        opacities = [part for part in opacities if part.is_transparency]
    return opacities[0] if opacities else None
