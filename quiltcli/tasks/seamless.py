"""Making a picture tile, which is filling a hole that runs along its edges."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from quiltcli.engine.layout import fitted_line, ring_line
from quiltcli.engine.patterns import grid_notes
from quiltcli.engine.tuning import ring_room, tune
from quiltcli.errors import OptionError, Role
from quiltcli.options import Keywords, Tile
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.sample.source import Source
from quiltcli.tasks.mending import mend, mending_options
from quiltcli.tasks.result import Result
from quiltcli.tasks.sizes import as_wrap, require_room
from quiltcli.wavefront.runner import Runner


def make_seamless(
    image: Array,
    *,
    tile: Tile = True,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Result:
    """Make an image wrap at its own size. Only a band of half a patch along its edges changes.

    `tile` is "x" or "y" for one direction. `delight` changes the middle too. The other arguments
    are as in `synthesize`.
    """
    chosen, wrap = mending_options(options), as_wrap(tile)
    if not any(wrap):
        raise OptionError('There is nothing to do without a wrap. Use tile=True, "x" or "y".')
    source = Source.prepare(image, chosen, sample_mask, match_on, Role.IMAGE)
    base, features = source.samples[0], source.upright[0]
    shape = shape_of(base)
    require_room(shape, base, 16)
    settings, allowed = tune(chosen, source, ring_room(shape, (True, True), chosen))
    hole, lines = np.zeros(shape, bool), []
    for axis, (side, patch, overlap) in enumerate(zip(shape, settings.patch, settings.overlap)):
        if wrap[axis]:
            band = max(patch // 2 - overlap, 1)
            hole.swapaxes(0, axis)[:band] = hole.swapaxes(0, axis)[-band:] = True
            lines.append(ring_line(side, patch, overlap) - patch // 2)
        else:
            lines.append(fitted_line(0, side, patch, overlap))
    result = mend(source, None, features, hole, lines, settings, allowed, wrap, chosen, runner)
    return replace(result, notes=result.notes + grid_notes(source, shape, wrap))
