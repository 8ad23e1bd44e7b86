"""The samples of a job, made ready to search."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import zip_longest
from typing import TYPE_CHECKING, Self

import numpy as np

from quiltcli.errors import Input, InputName, OptionError
from quiltcli.limits import require_memory
from quiltcli.maps.meaning import Meaning
from quiltcli.options import Options
from quiltcli.raster.arrays import Array, Pair, any_in_blocks, shape_of, stack_channels
from quiltcli.raster.checks import as_image, as_list, as_mask, require_same_size
from quiltcli.raster.pixels import to_common_format
from quiltcli.raster.warp import Warp
from quiltcli.records import Record
from quiltcli.sample.atlas import Atlas, orientations
from quiltcli.sample.features import features_of
from quiltcli.sample.framing import Treatment, framed_map
from quiltcli.sample.relief import relief_features
from quiltcli.sample.straightening import straightening

if TYPE_CHECKING:
    from quiltcli.maps.material import Map

# A rough figure for a sample pixel's spectra, by search.
SEARCH_BYTES = {"exact": 80, "fast": 4, "random": 0}


class Sample(Record):
    """One picture, or the several of a mix."""

    originals: list[Array]  # as they were given, in one format
    pixels: Callable[[], list[Array]]  # those as the atlas has them, which a material never needs
    upright: list[Array]  # the features of those
    atlas: Atlas
    usable: Array | None  # of the only picture: what may be copied
    inputs: list[InputName]
    flat: bool  # whether the caller's arrays had no channel axis
    treatment: Treatment
    masks: tuple[InputName, ...] = ()  # the inputs that `usable` came from
    relief: bool = False  # whether the last feature is a height
    maps: tuple["Map", ...] = ()  # all of a material's as they were read, the main one first
    block: int = 1  # the file's pixels to one of its own, along a side

    @cached_property
    def features(self) -> Array:
        return self.atlas.stack(self.upright)

    def framed(self, image: Array, code: bool = False) -> Array:
        """A further map of the only picture, as the atlas has that."""
        meaning = replace(self.treatment.meaning, code=code)
        return framed_map(image, next(iter(self.atlas.warps), None), Treatment(meaning))

    def framed_mask(self, usable: Array) -> Array:
        return self.atlas.warps[0].mask(usable) if self.atlas.warps else usable

    def without(self, area: Array, *masks: InputName) -> Self:
        """The same, but never copied from `area`, which those `masks` marked."""
        usable = ~area if self.usable is None else self.usable & ~area
        return replace(self, usable=usable, masks=self.masks + masks)

    def matching(self, extra: Array) -> Self:
        return replace(self, upright=[stack_channels(self.upright[0], extra)])

    def with_relief(self, height: Array) -> Self:
        relief = relief_features(self.framed(height), self.upright[0], self.usable)
        return replace(self.matching(relief), relief=True)

    def reduced(self, block: int, cut: Pair) -> Self:
        """With a pixel for each block, of which `cut` pixels lie before the first."""
        shape = self.atlas.shapes[0]
        lines = ((np.arange(0, n + k, block) - k).clip(0) for n, k in zip(shape, cut))
        some = np.ix_(*lines)
        pixels, features = self.pixels()[0][some], self.upright[0][some]
        usable = None if self.usable is None else ~any_in_blocks(~self.usable, block, cut)
        atlas = Atlas((shape_of(pixels),), self.atlas.orientations)
        small = replace(self, originals=[pixels], pixels=lambda: [pixels], upright=[features])
        return replace(small, atlas=atlas, usable=usable, maps=(), block=block)

    def turned(self, turns: tuple[int, ...]) -> Self:
        return replace(self, atlas=replace(self.atlas, orientations=turns))

    def viewed(self, warp: Warp) -> Self:
        """The only picture, stretched or continued past its edges."""
        features, usable = self.upright[0], self.usable
        parts = [warp.apply(features[..., k : k + 4]) for k in range(0, features.shape[2], 4)]
        features = np.dstack(parts) if len(parts) > 1 else np.ascontiguousarray(parts[0])
        usable = None if usable is None else warp.mask(usable)
        whole = self.atlas.warps[0].then(warp) if self.atlas.warps else warp
        atlas = Atlas((warp.shape,), self.atlas.orientations, (whole,))
        pixels = _framing(self.originals, atlas, self.treatment)
        return replace(self, pixels=pixels, upright=[features], atlas=atlas, usable=usable)

    @property
    def remainder(self) -> list[str | InputName]:
        """For a message: what may be copied."""
        masks = [part for mask in self.masks for part in (" and ", mask)][1:]
        share = "" if self.usable is None else f" ({1 - self.usable.mean():.1%} is hole or masked)"
        return ["what is left of ", self.inputs[0], *[" by "] * bool(masks), *masks, share]

    def allowed(self, patch: Pair) -> Array:
        usable = None if self.usable is None else self.atlas.stack([self.usable])
        return self.atlas.positions(patch, usable)


def prepare(
    images: Array | Sequence[Array],
    options: Options,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
    kind: Input = Input.SAMPLE,
) -> Sample:
    given = as_list(images)
    inputs = kind.each(len(given))
    first, *_ = originals = to_common_format([as_image(*pair) for pair in zip(given, inputs)])
    if len(given) > 1 and (sample_mask is not None or len(match_on)):
        raise OptionError("--sample-mask and --match-on belong to one sample, not to a mix.")
    atlas, meaning = _atlas(originals, inputs, options), Meaning.asked(options.packed)
    pixel = first.shape[2] * (2 + first.itemsize) + SEARCH_BYTES[options.method.search]
    require_memory(atlas.shape[0] * atlas.shape[1] * pixel, "Searching ", inputs[0])
    mask = usable = None
    if sample_mask is not None:
        mask = as_mask(sample_mask, Input.SAMPLE_MASK, shape_of(first), kind)
        usable = atlas.warps[0].mask(mask) if atlas.warps else mask
    treatment = Treatment(meaning, bool(options.level), options.delight, mask)
    flat = first.shape[2] == 1 and all(np.ndim(image) == 2 for image in given)
    pixels, masks = _framing(originals, atlas, treatment), (Input.SAMPLE_MASK,) * (mask is not None)
    upright = features_of(pixels(), meaning, usable)
    sample = Sample(originals, pixels, upright, atlas, usable, inputs, flat, treatment, masks)
    extras = as_list(match_on) if len(match_on) else []
    for value, input_name in zip(extras, Input.MATCH_MAP.each(len(extras))):
        require_same_size(extra := as_image(value, input_name), input_name, shape_of(first), kind)
        sample = sample.matching(*features_of([sample.framed(extra)], meaning, usable))
    return sample


def _atlas(originals: list[Array], inputs: list[InputName], options: Options) -> Atlas:
    turns = orientations(options.flip, options.rotate)
    if options.corners is not None and len(originals) > 1:
        raise OptionError("--corners belongs to one sample, not to a mix.")
    if options.corners is None and options.scale in (None, 1):
        return Atlas(tuple(map(shape_of, originals)), turns)
    warps = tuple(
        straightening(image, options, input_name) for image, input_name in zip(originals, inputs)
    )
    return Atlas(tuple(warp.shape for warp in warps), turns, warps)


def _framing(images: list[Array], atlas: Atlas, treatment: Treatment) -> Callable[[], list[Array]]:
    return cache(
        lambda: [framed_map(*each, treatment) for each in zip_longest(images, atlas.warps)]
    )
