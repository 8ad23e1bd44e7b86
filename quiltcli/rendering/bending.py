"""Replaying a plan whose placements are bent, which resamples."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from quiltcli.maps.meaning import Meaning
from quiltcli.maps.normals import NormalEncoding
from quiltcli.plans.origins import bent_positions, gather, seams_of
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array
from quiltcli.raster.sampler import LanczosSampler


class Bender:
    """One map of a plan's sample."""

    def __init__(
        self, plan: Plan, source: Array, meaning: Meaning, normals: NormalEncoding | None
    ) -> None:
        assert plan.bends is not None
        self.plan, self.source, self.normals = plan, source, normals
        self.scale = len(source) // plan.atlas.shape[0]
        tiles = plan.atlas.warps[0].wrap if plan.atlas.warps else (False, False)
        self.sampler = (
            None if meaning.code else LanczosSampler(source, tiles, meaning.transparent(source))
        )

    @cached_property
    def _tilts(self) -> Array:
        """For each owner, its bend's slopes in the middle of what it shows."""
        assert self.plan.bends is not None
        _, cv, cu, vv, vu, uu = np.moveaxis(self.plan.bends, 2, 0)
        lines = (
            self.plan.masks.any(axis=2),
            np.unpackbits(np.bitwise_or.reduce(self.plan.masks, 1), axis=1),
        )
        v, u = (
            (each * np.arange(each.shape[1])).sum(axis=1, keepdims=True)
            / each.sum(axis=1, keepdims=True).clip(1)
            for each in lines
        )
        return np.vstack(
            [(1, 0, 0, 1), np.hstack([cv + 2 * vv * v + vu * u, cu + 2 * uu * u + vu * v])]
        )

    def replay(self, result: Array) -> Array:
        if self.sampler is None:
            gather(self.plan, self.source, result)
        for rows, owners, found in (
            bent_positions(self.plan, self.scale) if self.sampler or self.normals else ()
        ):
            self.values(
                owners.ravel(), found.reshape(-1, 2), result[rows].reshape(-1, result.shape[2])
            )
        return result

    def values(self, owners: Array, found: Array, out: Array | None = None) -> Array:
        out = (
            np.zeros((len(found), self.source.shape[2]), self.source.dtype) if out is None else out
        )
        if self.sampler:
            self.sampler.fill(found, out)
        if self.normals:
            self.normals.tilt(out, self._tilts, owners)
        return out

    def onward(self) -> tuple[Array, Array]:
        """For the two sides of every seam, what each would show on the other."""
        seams = seams_of(self.plan, self.scale)
        forth, back = map(self.values, seams.owners, seams.onward)
        return forth, back


def bent_seam_errors(plan: Plan, features: Array) -> Iterator[Array]:
    """The distance between what the two pieces would show at each pixel of a seam."""
    bender, seams = (
        Bender(plan, np.ascontiguousarray(features[..., :3]), Meaning(opaque=True), None),
        seams_of(plan, 1),
    )
    shown = bender.replay(np.zeros((*plan.size, bender.source.shape[2]), np.uint8))
    gaps = shown.reshape(-1, shown.shape[2])[seams.pixels[1]].astype(np.int32) - bender.onward()[0]
    yield np.sqrt((gaps * gaps).sum(axis=1))[np.argsort(seams.owners[0], kind="stable")]
