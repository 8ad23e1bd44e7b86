"""The sample of a job: what patches are matched on, and where they may come from."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from quiltcli.errors import InputName
from quiltcli.maps.material import Map, main_map
from quiltcli.maps.meaning import Meaning
from quiltcli.raster.arrays import (
    Array,
    Pair,
    Wrap,
    any_in_blocks,
    shape_of,
    stack_channels,
    window,
)
from quiltcli.raster.warp import Warp
from quiltcli.records import Record
from quiltcli.sample.atlas import Atlas
from quiltcli.sample.framing import Treatment, framed_map
from quiltcli.sample.relief import relief_features

WARPED_AT_ONCE = 4  # channels: the most that the resampler takes


class Sample(Record):
    """One picture, or the several of a mix, at the resolution at which the plan is made."""

    maps: Sequence[Map]  # all that the plan is to be rendered on, as they were read
    studied_maps: Sequence[Map]  # the same, with what does not show painted over
    originals: list[Array]  # the pictures that are matched, before any warp
    upright: list[Array]  # their features, as the atlas has them but not turned
    atlas: Atlas
    usable: Array | None  # of the only picture: what may be copied
    inputs: list[InputName]  # what an error calls each picture
    meaning: Meaning  # of the pictures that are matched
    treatment: Treatment
    masks: tuple[InputName, ...] = ()  # the inputs that `usable` came from
    relief: bool = False  # whether the last feature is a height
    block: int = 1  # of enlarged pixel art: the file's pixels to one of its own, along a side
    reduction: int = 1  # the largest map's pixels to one of its own, along a side
    mask_painted_over: bool = False  # whether what the sample mask keeps out is painted over

    @cached_property
    def features(self) -> Array:
        """The features of the whole atlas."""
        return self.atlas.stack(self.upright)

    @property
    def scale(self) -> int:
        """How many of the largest map's pixels one of its own spans. Messages count in those."""
        return self.block * self.reduction

    @property
    def material_maps(self) -> list[Map]:
        """The maps to be studied, with the main one first. A lone picture has none.

        A uniform map is left out, unless it is the main one.
        """
        with_roles = [each for each in self.studied_maps if each.role is not None]
        main = main_map(with_roles) if with_roles else None
        telling = [each for each in with_roles if each is main or not each.is_uniform]
        return sorted(telling, key=lambda each: each is not main)

    def framed(self, image: Array, code: bool = False) -> Array:
        """Return a further map of the only picture, warped as that picture is."""
        warp = self.atlas.warps[0] if self.atlas.warps else None
        return framed_map(image, warp, replace(self.meaning, code=code))

    def framed_mask(self, usable: Array) -> Array:
        """Return which pixels of the warped picture are made of `usable` ones alone."""
        return self.atlas.warps[0].mask(usable) if self.atlas.warps else usable

    def without(self, area: Array, *masks: InputName) -> Self:
        """Return the same sample, never to be copied from `area`, which those `masks` marked."""
        usable = ~area if self.usable is None else self.usable & ~area
        return replace(self, usable=usable, masks=self.masks + masks)

    def matching(self, extra: Array) -> Self:
        """Return the same sample with further channels of features."""
        return replace(self, upright=[stack_channels(self.upright[0], extra)])

    def with_relief(self, height: Array) -> Self:
        """Return the same sample with a height map's local shape as its last feature."""
        relief = relief_features(self.framed(height), self.upright[0], self.usable)
        return replace(self.matching(relief), relief=True)

    def reduced(self, block: int, cut: Pair, wrap: Wrap) -> Self:
        """Return pixel art with one pixel a block. The first blocks lack `cut` rows and columns.

        Along an axis that is to `wrap`, cut blocks at both ends count as one if they add up to one.
        """
        lines = []
        for side, lacking, wraps in zip(self.atlas.shapes[0], cut, wrap):
            end = side if wraps and side % block == 0 else side + lacking
            lines.append((np.arange(0, end, block) - lacking).clip(0))
        firsts = np.ix_(*lines)
        pixels = self.originals[0][firsts]
        usable = None
        if self.usable is not None:
            usable = ~any_in_blocks(~self.usable, block, cut)[window((0, 0), shape_of(pixels))]
        return replace(
            self,
            maps=(),
            studied_maps=(),
            originals=[pixels],
            upright=[self.upright[0][firsts]],
            atlas=Atlas((shape_of(pixels),), self.atlas.orientations),
            usable=usable,
            block=block,
        )

    def turned(self, turns: tuple[int, ...]) -> Self:
        """Return the same sample, offered in these orientations only."""
        return replace(self, atlas=replace(self.atlas, orientations=turns))

    def viewed(self, warp: Warp) -> Self:
        """Return the only picture, stretched or continued past its edges."""
        features = self.upright[0]
        parts = [
            warp.apply(features[..., first : first + WARPED_AT_ONCE])
            for first in range(0, features.shape[2], WARPED_AT_ONCE)
        ]
        features = np.dstack(parts) if len(parts) > 1 else np.ascontiguousarray(parts[0])
        usable = None if self.usable is None else warp.mask(self.usable)
        from_original = self.atlas.warps[0].then(warp) if self.atlas.warps else warp
        atlas = Atlas((warp.shape,), self.atlas.orientations, (from_original,))
        return replace(self, upright=[features], atlas=atlas, usable=usable)

    @property
    def remainder(self) -> list[str | InputName]:
        """The parts of an error message that name what may be copied."""
        parts: list[str | InputName] = ["what is left of ", self.inputs[0]]
        for number, mask in enumerate(self.masks):
            parts += [" and " if number else " by ", mask]
        if self.usable is not None:
            parts.append(f" ({1 - self.usable.mean():.1%} is hole or masked)")
        return parts

    def allowed(self, patch: Pair) -> Array:
        """Return where in the atlas a patch of this size may start."""
        usable = None if self.usable is None else self.atlas.stack([self.usable])
        return self.atlas.positions(patch, usable)
