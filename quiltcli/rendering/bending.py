"""Replaying a plan of whole pieces, whose placements are bent and so must be resampled.

A pixel's *owner* is the number of its placement, counted from 1, or 0 if it has none.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from quiltcli.maps.directions import Directions
from quiltcli.maps.meaning import Meaning
from quiltcli.plans.origins import NO_OWNER, bent_positions, gather, seams_of
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array
from quiltcli.raster.sampler import LanczosSampler


class Bender:
    """Renders one map of the sample through a plan's bends.

    `source` is the map, as (height, width, channels) at a whole multiple of the sample's size.
    `normals` is its encoding if it holds normals or angles, which then turn with their piece.
    """

    def __init__(
        self, plan: Plan, source: Array, meaning: Meaning, normals: Directions | None
    ) -> None:
        assert plan.bends is not None
        self.plan = plan
        self.source = source
        self.normals = normals
        self.scale = len(source) // plan.atlas.shape[0]
        # Labels must not be mixed, so they have no sampler, and take the nearest pixel.
        self.sampler: LanczosSampler | None = None
        if not meaning.code:
            source_wrap = plan.atlas.warps[0].wrap if plan.atlas.warps else (False, False)
            self.sampler = LanczosSampler(source, source_wrap, meaning.transparent(source))

    def replay(self, result: Array) -> Array:
        """Paint the plan onto the contiguous array `result`, and return that."""
        if self.sampler is None:
            gather(self.plan, self.source, result)
            if self.normals is None:
                return result
        for rows, owners, positions in bent_positions(self.plan, self.scale):
            pixels = result[rows].reshape(-1, result.shape[2])
            unowned = np.flatnonzero(owners == NO_OWNER)
            kept = pixels[unowned]  # normals would be rounded anew
            self._sample(owners.ravel(), positions.reshape(-1, 2), pixels)
            pixels[unowned] = kept
        return result

    def onward(self) -> tuple[Array, Array]:
        """Return what the piece on each side of a seam would show on the other side.

        Both arrays are (pairs, channels), for the pairs of pixels in the plan's `seams_of`.
        """
        seams = seams_of(self.plan, self.scale)
        first = self._sample(seams.owners[0], seams.onward[0])
        second = self._sample(seams.owners[1], seams.onward[1])
        return first, second

    def _sample(self, owners: Array, positions: Array, out: Array | None = None) -> Array:
        """Return the map's (n, channels) values at (n, 2) `positions`, in 256ths of a pixel."""
        if out is None:
            out = np.zeros((len(positions), self.source.shape[2]), self.source.dtype)
        if self.sampler:
            self.sampler.fill(positions, out)
        if self.normals:
            self.normals.tilt(out, self._tilts, owners)
        return out

    @cached_property
    def _tilts(self) -> Array:
        """The (owners, 4) derivatives of each bend, down and across, in the middle of its mask."""
        assert self.plan.bends is not None
        masks = self.plan.masks
        v = _mean_index(np.asarray(masks.any(axis=2)))
        u = _mean_index(np.unpackbits(np.bitwise_or.reduce(masks, 1), axis=1))
        _, by_v, by_u, by_vv, by_vu, by_uu = np.moveaxis(self.plan.bends, 2, 0)
        down = by_v + 2 * by_vv * v + by_vu * u
        across = by_u + 2 * by_uu * u + by_vu * v
        unowned = 1, 0, 0, 1
        return np.vstack([unowned, np.hstack([down, across])])


def _mean_index(flags: Array) -> Array:
    """Return the mean index of the set flags in each row, as (rows, 1); or 0 if none is set."""
    totals = (flags * np.arange(flags.shape[1])).sum(axis=1, keepdims=True)
    return totals / flags.sum(axis=1, keepdims=True).clip(1)


def bent_seam_errors(plan: Plan, features: Array) -> Iterator[Array]:
    """Yield one array: the colour distance between the two pieces at each pixel of a seam.

    It is sorted by placement. As a generator, this does no work until the errors are asked for.
    """
    bender = Bender(plan, np.ascontiguousarray(features[..., :3]), Meaning(opaque=True), None)
    seams = seams_of(plan, 1)
    channels = bender.source.shape[2]
    shown = bender.replay(np.zeros((*plan.size, channels), np.uint8)).reshape(-1, channels)
    # At the second pixel of each pair: what is shown, less what the first one's piece would show.
    differences = shown[seams.pixels[1]].astype(np.int32) - bender.onward()[0]
    distances = np.sqrt((differences * differences).sum(axis=1))
    yield distances[np.argsort(seams.owners[0], kind="stable")]
