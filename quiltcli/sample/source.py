"""The samples of a job, made ready to search."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quiltcli.errors import Input, OptionError, Role
from quiltcli.limits import require_memory
from quiltcli.options import Options
from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.raster.pixels import harmonise
from quiltcli.sample.atlas import TRANSPOSE, Atlas, orientations
from quiltcli.sample.checks import as_image, as_list, as_mask, require_same_size
from quiltcli.sample.features import features_of
from quiltcli.sample.lighting import even_light
from quiltcli.sample.relief import relief_features
from quiltcli.sample.structure import Structure

# A rough figure for a sample pixel's spectra, by search.
SEARCH_BYTES = {"exact": 80, "fast": 4, "random": 0}


@dataclass
class Source:
    samples: list[Array]  # in one format
    upright: list[Array]  # the features of each
    atlas: Atlas
    usable: Array | None  # of the only sample: what may be copied
    roles: list[Input]
    flat: bool  # whether the caller's arrays had no channel axis
    masks: tuple[Input, ...] = ()  # the inputs that `usable` came from
    relief: bool = False  # whether the last feature is a height

    @classmethod
    def prepare(
        cls,
        images: Array | Sequence[Array],
        options: Options,
        sample_mask: Array | None = None,
        match_on: Sequence[Array] = (),
        role: Role = Role.SAMPLE,
        relief: Array | None = None,
    ) -> "Source":
        given = as_list(images)
        roles = role.each(len(given))
        samples = harmonise([as_image(*pair) for pair in zip(given, roles)])
        if len(samples) > 1 and (sample_mask is not None or len(match_on)):
            raise OptionError("--sample-mask and --match-on belong to one sample, not to a mix.")
        atlas = Atlas(tuple(map(shape_of, samples)), orientations(options.flip, options.rotate))
        pixel = (
            samples[0].shape[2] * (2 + samples[0].itemsize) + SEARCH_BYTES[options.method.search]
        )
        require_memory(atlas.shape[0] * atlas.shape[1] * pixel, "Searching ", roles[0])
        usable = None
        if sample_mask is not None:
            usable = as_mask(sample_mask, Role.SAMPLE_MASK, atlas.shapes[0], role)
        if options.delight:
            samples = [even_light(sample, usable, options.packed) for sample in samples]
        upright = features_of(samples, options.packed)
        extras = as_list(match_on) if len(match_on) else []
        for value, name in zip(extras, Role.MATCH_MAP.each(len(extras))):
            extra = as_image(value, name)
            require_same_size(extra, name, atlas.shapes[0], role)
            upright[0] = np.concatenate([upright[0], *features_of([extra], options.packed)], axis=2)
        if relief is not None:
            upright[0] = np.concatenate([upright[0], relief_features(relief, upright[0])], axis=2)
        flat = samples[0].shape[2] == 1 and all(np.ndim(image) == 2 for image in given)
        return cls(
            samples,
            upright,
            atlas,
            usable,
            roles,
            flat,
            (Role.SAMPLE_MASK,) * (usable is not None),
            relief is not None,
        )

    @cached_property
    def features(self) -> Array:
        return self.atlas.stack(self.upright)

    @cached_property
    def structure(self) -> Structure:
        structure = Structure.of(self.upright[0], self.usable)
        exact = structure.exact if len(self.samples) == 1 else None
        if exact and max(self.atlas.orientations) >= TRANSPOSE:
            # Either period may then run along either axis.
            fits = max(exact) < min(self.atlas.shapes[0])
            exact = (max(exact), max(exact)) if fits else None
        return replace(structure, exact=exact)

    @property
    def remainder(self) -> list[str | Input]:
        """For a message: what may be copied."""
        masks = [part for mask in self.masks for part in (" and ", mask)][1:]
        return ["what is left of ", self.roles[0], *[" by "] * bool(masks), *masks]

    def allowed(self, patch: Pair) -> Array:
        usable = None if self.usable is None else self.atlas.stack([self.usable])
        return self.atlas.positions(patch, usable)
