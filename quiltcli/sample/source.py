"""The samples of a job, made ready to search."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from quiltcli.errors import Input, OptionError, Role
from quiltcli.limits import require_memory
from quiltcli.options import Options
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.raster.pixels import harmonise
from quiltcli.raster.warp import Warp
from quiltcli.sample.atlas import TRANSPOSE, Atlas, orientations
from quiltcli.sample.checks import as_image, as_list, as_mask, require_same_size
from quiltcli.sample.features import features_of
from quiltcli.sample.framing import Treatment, framed_map
from quiltcli.sample.lattice import Lattice
from quiltcli.sample.lattice_finder import find_lattice
from quiltcli.sample.relief import relief_features
from quiltcli.sample.straightening import framing
from quiltcli.sample.structure import Structure, exact_periods
from quiltcli.sample.tiling import tiles_along

# A rough figure for a sample pixel's spectra, by search.
SEARCH_BYTES = {"exact": 80, "fast": 4, "random": 0}


@dataclass
class Source:
    originals: list[Array]  # as they were given, in one format
    upright: list[Array]  # the features of each, as the atlas has it
    atlas: Atlas
    usable: Array | None  # of the only sample: what may be copied
    roles: list[Input]
    flat: bool  # whether the caller's arrays had no channel axis
    treatment: Treatment
    masks: tuple[Input, ...] = ()  # the inputs that `usable` came from
    relief: bool = False  # whether the last feature is a height
    missing: Array | None = None  # what a view shows beyond the sample's edge
    studied: "Source | None" = None  # the source of which this is a view
    findings: dict[str, object] = field(default_factory=dict)  # for the report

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
        originals = harmonise([as_image(*pair) for pair in zip(given, roles)])
        if len(given) > 1 and (sample_mask is not None or len(match_on)):
            raise OptionError("--sample-mask and --match-on belong to one sample, not to a mix.")
        first, turns = originals[0], orientations(options.flip, options.rotate)
        atlas = Atlas(tuple(map(shape_of, originals)), turns)
        if options.corners is not None and len(given) > 1:
            raise OptionError("--corners belongs to one sample, not to a mix.")
        if options.corners is not None or options.scale not in (None, 1):
            warps = tuple(framing(image, options, role) for image, role in zip(originals, roles))
            atlas = Atlas(tuple(warp.shape for warp in warps), turns, warps)
        pixel = first.shape[2] * (2 + first.itemsize) + SEARCH_BYTES[options.method.search]
        require_memory(atlas.shape[0] * atlas.shape[1] * pixel, "Searching ", roles[0])
        usable = None
        if sample_mask is not None:
            usable = as_mask(sample_mask, Role.SAMPLE_MASK, shape_of(first), role)
        treatment = Treatment(
            None, False, options.packed, bool(options.level), options.delight, usable
        )
        flat = first.shape[2] == 1 and all(np.ndim(image) == 2 for image in given)
        masks = (Role.SAMPLE_MASK,) * (usable is not None)
        source = cls(
            originals, [], atlas, usable, roles, flat, treatment, masks, relief is not None
        )
        source.usable = None if usable is None else source.framed_mask(usable)
        source.upright = upright = features_of(source.samples, options.packed, source.usable)
        extras = as_list(match_on) if len(match_on) else []
        for value, name in zip(extras, Role.MATCH_MAP.each(len(extras))):
            require_same_size(extra := as_image(value, name), name, shape_of(first), role)
            upright[0] = np.dstack(
                [upright[0], *features_of([source.framed(extra)], options.packed, source.usable)]
            )
        if relief is not None:
            upright[0] = np.dstack(
                [upright[0], relief_features(source.framed(relief), upright[0], source.usable)]
            )
        return source

    def framed(self, image: Array, label: bool = False) -> Array:
        """A further map of the only sample, as the atlas has that."""
        warp = self.atlas.warps[0] if self.atlas.warps else None
        return framed_map(image, warp, Treatment(label=label, packed=self.treatment.packed))

    def framed_mask(self, usable: Array) -> Array:
        return self.atlas.warps[0].mask(usable) if self.atlas.warps else usable

    @cached_property
    def samples(self) -> list[Array]:
        warps = self.atlas.warps or [None] * len(self.originals)
        return [framed_map(*each, self.treatment) for each in zip(self.originals, warps)]

    @cached_property
    def features(self) -> Array:
        return self.atlas.stack(self.upright)

    @cached_property
    def structure(self) -> Structure:
        if self.studied:
            return self.studied.structure
        structure = Structure.of(self.upright[0], self.usable)
        exact = structure.exact if len(self.originals) == 1 else None
        if exact and max(self.atlas.orientations) >= TRANSPOSE:
            # Either period may then run along either axis.
            fits = max(exact) < min(self.atlas.shapes[0])
            exact = (max(exact), max(exact)) if fits else None
        return replace(structure, exact=exact)

    @cached_property
    def lattice(self) -> Lattice | None:
        """Of the only sample."""
        if len(self.originals) > 1:
            return None
        features = self.upright[0]
        if exact := self.usable is None and exact_periods(features):
            if exact == (1, 1):
                return None
            rows, columns = exact
            whole = Lattice(((rows, 0), (0, columns)), 0)
            # A sample of a few tiles, repeated, may have a smaller cell that is not exact.
            found = find_lattice(features, None) if min(exact) > 32 else None
            return (
                found
                if found and len(found.vectors) == 2 and max(map(found.miss, whole.basis)) < 1
                else whole
            )
        return find_lattice(features, self.usable)

    @cached_property
    def tiles(self) -> Wrap:
        """The axes along which the only sample already wraps."""
        cropped = any(not any(warp.wrap) for warp in self.atlas.warps)
        if len(self.originals) > 1 or self.treatment.delight or cropped:
            return False, False
        down, across = (tiles_along(self.upright[0], axis, self.lattice) for axis in (0, 1))
        return down, across

    def viewed(self, warp: Warp) -> "Source":
        """The only sample, stretched or continued past its edges."""
        features, usable = self.upright[0], self.usable
        parts = [warp.apply(features[..., k : k + 4]) for k in range(0, features.shape[2], 4)]
        usable = None if usable is None else warp.mask(usable)
        whole = self.atlas.warps[0].then(warp) if self.atlas.warps else warp
        atlas = Atlas((warp.shape,), self.atlas.orientations, (whole,))
        return replace(self, upright=[np.dstack(parts)], atlas=atlas, usable=usable, studied=self)

    @property
    def remainder(self) -> list[str | Input]:
        """For a message: what may be copied."""
        masks = [part for mask in self.masks for part in (" and ", mask)][1:]
        share = "" if self.usable is None else f" ({1 - self.usable.mean():.1%} is hole or masked)"
        return ["what is left of ", self.roles[0], *[" by "] * bool(masks), *masks, share]

    def allowed(self, patch: Pair) -> Array:
        usable = None if self.usable is None else self.atlas.stack([self.usable])
        return self.atlas.positions(patch, usable)
