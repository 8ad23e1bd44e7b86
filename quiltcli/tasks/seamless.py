"""Making a picture tile, which is filling a hole that runs along its edges."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np

from quiltcli.engine.layout import fitted_line, ring_line
from quiltcli.engine.setup import set_up
from quiltcli.engine.tuning import ring_room
from quiltcli.errors import OptionError, Role
from quiltcli.options import Keywords, Tile
from quiltcli.raster.arrays import Array
from quiltcli.sample.source import Source
from quiltcli.tasks.mending import mend, mending_options
from quiltcli.tasks.result import Result
from quiltcli.tasks.sizes import as_wrap, require_room
from quiltcli.wavefront.runner import Runner, running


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
    shape = source.atlas.shapes[0]
    require_room(shape, source.originals[0], 16)
    setup = set_up(
        chosen, source, shape, wrap, ring_room(shape, (True, True), chosen), in_place=True
    )
    settings, lines, missing = setup.settings, [], setup.source.missing
    # A pattern that was squeezed to fit leaves a gap along the edges.
    hole = np.zeros(shape, bool) if missing is None else missing.copy()
    for axis, (side, patch, overlap) in enumerate(zip(shape, settings.patch, settings.overlap)):
        if wrap[axis]:
            band = max(patch // 2 - overlap, 1)
            hole.swapaxes(0, axis)[:band] = hole.swapaxes(0, axis)[-band:] = True
            lines.append(ring_line(side, patch, overlap) - patch // 2)
        else:
            lines.append(fitted_line(0, side, patch, overlap))
    with running(chosen, runner) as run:
        return next(mend(setup, hole, lines, wrap, chosen, run))
