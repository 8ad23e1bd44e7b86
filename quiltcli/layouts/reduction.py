"""Placing very large patches on a reduced sample, and enlarging their plan again.

Such patches agree in their shapes and never in their grain, so the finest pixels tell nothing. A
seam then runs along blocks of a few pixels, which levelling hides as it does any other.
"""

from dataclasses import replace

import numpy as np

from quiltcli.engine.seams import SOFT
from quiltcli.engine.setup import PatchSetup
from quiltcli.plans.plan import Plan, mask_shape
from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import Pair, any_in_blocks
from quiltcli.raster.warp import Warp
from quiltcli.sample.atlas import Atlas

FACTORS = 4, 2
LEAST_PATCH = 200  # pixels a side, once reduced: about what a 1K download gets


def reduction_factor(setup: PatchSetup, shape: Pair) -> int:
    """Return by how much the sample may be reduced for a result of `shape`, or 1 if not at all."""
    options = setup.options
    settings = setup.settings
    # A lattice, a start and an exact search are all to the pixel.
    exact = setup.alignment or options.start or settings.search != "fast"
    if exact or not settings.coarse or not options.level or settings.seam in SOFT:
        return 1
    lengths = *shape, *settings.patch
    for factor in FACTORS:
        divides = all(length % factor == 0 for length in lengths)
        if divides and min(settings.patch) >= factor * LEAST_PATCH and min(settings.step) > factor:
            return factor
    return 1


def reduced_setup(setup: PatchSetup, factor: int) -> PatchSetup:
    """Return a set-up whose sample and patches are `factor` times smaller."""
    sample = setup.sample
    shapes = tuple(divided(shape, factor) for shape in sample.atlas.shapes)
    # Only a warp that continues the sample matters to the patches, which may run across its edge.
    warps: tuple[Warp, ...] = ()
    if not any(warp.resamples for warp in sample.atlas.warps):
        warps = tuple(
            Warp(divided(warp.original, factor), shape, wrap=warp.wrap)
            for warp, shape in zip(sample.atlas.warps, shapes)
        )
    usable = sample.usable
    if usable is not None:
        usable = ~any_in_blocks(~usable, factor, (0, 0))[: shapes[0][0], : shapes[0][1]]
    small = replace(
        sample,
        upright=[shrink(features, factor) for features in sample.upright],
        atlas=Atlas(shapes, sample.atlas.orientations, warps),
        usable=usable,
    )
    patch = divided(setup.settings.patch, factor)
    overlap = divided(setup.settings.overlap, factor)
    settings = replace(setup.settings, patch=patch, overlap=overlap)
    return replace(setup, sample=small, settings=settings, allowed=small.allowed(patch))


def enlarged_plan(small: Plan, atlas: Atlas, factor: int) -> Plan:
    """Return a plan of hard seams `factor` times as large, that copies from `atlas`."""
    patch = factor * small.patch[0], factor * small.patch[1]
    positions = atlas.of_part(small.atlas, (0, 0), small.placements[:, 2:], factor)
    placements = np.hstack([factor * small.placements[:, :2], positions]).astype(np.int32)
    # What each byte of a mask becomes, with each of its bits repeated.
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
    widened = np.packbits(bits.repeat(factor, axis=1), axis=1)
    masks = widened.view(f"u{factor}")[:, 0].take(small.masks).view(np.uint8)
    masks = masks[..., : mask_shape(patch, soft=False)[1]].repeat(factor, axis=1)
    size = factor * small.size[0], factor * small.size[1]
    return Plan(size, small.wrap, patch, atlas, placements, masks)


def divided(lengths: Pair, factor: int) -> Pair:
    """Return two lengths over a factor, rounded down."""
    return lengths[0] // factor, lengths[1] // factor
