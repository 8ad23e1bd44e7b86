"""Filling a hole."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from quiltcli.engine.layout import fitted_line
from quiltcli.engine.setup import Setup, set_up
from quiltcli.engine.tuning import tune
from quiltcli.errors import OptionError, Role
from quiltcli.options import Keywords, Options
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.raster.pixels import full_scale, split_alpha
from quiltcli.sample.checks import as_image, as_mask
from quiltcli.sample.source import Source
from quiltcli.tasks.mending import mend, mending_options
from quiltcli.tasks.result import Result
from quiltcli.tasks.sizes import require_room
from quiltcli.wavefront.runner import Runner


def fill(
    image: Array,
    mask: Array | None = None,
    *,
    sample: Array | None = None,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Result:
    """Fill the white area of `mask`, or else what is transparent, with texture.

    It comes from the rest of the image, or from `sample`. Pixels further than one overlap from the
    hole do not change. The other arguments are as in `synthesize`.
    """
    chosen, pixels = mending_options(options), as_image(image, Role.IMAGE)
    if chosen.delight:
        raise OptionError("--delight would change the whole image, and fill changes only the hole.")
    shape = shape_of(pixels)
    require_room(shape, pixels, 16)
    hole = _hole(split_alpha(pixels)[0] if chosen.packed else pixels, mask)
    wrap, other = (False, False), None
    if sample is None:
        source = Source.prepare(image, chosen, sample_mask, match_on, Role.IMAGE)
        source.usable = ~hole if source.usable is None else source.usable & ~hole
        source.masks += (Role.MASK,) * (mask is not None)
        setup = set_up(chosen, source, shape, wrap, shape, in_place=True)
    else:
        if len(match_on):
            raise OptionError("--match-on belongs to one picture, so it cannot go with --from.")
        source, other = _with_other_sample(sample, image, chosen, sample_mask)
        setup = Setup(source, *tune(chosen, source, shape), None, ())
    settings = setup.settings
    lines = []
    for axis, (patch, overlap) in enumerate(zip(settings.patch, settings.overlap)):
        spanned = np.flatnonzero(hole.any(axis=1 - axis))
        start = min(max(spanned[0] - overlap, 0), shape[axis] - patch)
        lines.append(
            fitted_line(start, min(spanned[-1] + 1 + overlap, shape[axis]), patch, overlap)
        )
    return mend(setup, hole, lines, wrap, chosen, runner, other)


def _hole(image: Array, mask: Array | None) -> Array:
    if mask is not None:
        hole = as_mask(mask, Role.MASK, shape_of(image), Role.IMAGE)
        if hole.all():
            raise OptionError(
                "Nothing would be left: ", Role.MASK, " is all white. Paint only the hole."
            )
        return hole
    alpha = split_alpha(image)[1]
    hole = np.zeros(1, bool) if alpha is None else alpha[..., 0] < full_scale(alpha.dtype)
    if hole.all() or not hole.any():
        raise OptionError(
            f"There is no hole to fill: {'all' if hole.all() else 'none'} of ",
            *(Role.IMAGE, " is transparent. Give a --mask."),
        )
    return hole


def _with_other_sample(
    sample: Array, image: Array, options: Options, sample_mask: Array | None
) -> tuple[Source, tuple[Array, Array]]:
    """The sample as a source, and the image and its features in the same format and scale."""
    pictures = [as_image(sample, Role.SAMPLE), as_image(image, Role.IMAGE)]
    both = Source.prepare(pictures, options)
    atlas = replace(both.atlas, shapes=both.atlas.shapes[:1])
    source = replace(both, originals=both.samples[:1], upright=both.upright[:1], atlas=atlas)
    source.roles, source.flat = [Role.SAMPLE], image.ndim == 2
    if sample_mask is not None:
        source.usable = as_mask(sample_mask, Role.SAMPLE_MASK, atlas.shapes[0], Role.SAMPLE)
        source.masks = (Role.SAMPLE_MASK,)
    return source, (both.samples[1], both.upright[1])
