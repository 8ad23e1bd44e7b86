"""Making a picture tile, which is filling a hole that runs along its edges."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np

from quiltcli.engine.layout import fitted_line, ring_line
from quiltcli.engine.setup import set_up
from quiltcli.engine.tuning import ring_room
from quiltcli.errors import Input, OptionError
from quiltcli.options import Keywords, Tile
from quiltcli.raster.arrays import Array
from quiltcli.raster.sizes import as_wrap, require_room
from quiltcli.recipes.mending import Gap, mend, mending_options
from quiltcli.rendering.result import Result
from quiltcli.sample.prepared import prepare
from quiltcli.study.findings import Study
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
    sample = prepare(image, chosen, sample_mask, match_on, Input.IMAGE)
    shape = sample.atlas.shapes[0]
    require_room(shape, sample.originals[0], 16)
    setup = set_up(
        chosen, Study(sample), shape, wrap, ring_room(shape, (True, True), chosen), in_place=True
    )
    settings, lines = setup.settings, []
    # A pattern that was squeezed to fit leaves a gap along the edges.
    hole = np.zeros(shape, bool) if setup.stretch is None else ~setup.stretch.inside()
    for axis, (side, patch, overlap) in enumerate(zip(shape, settings.patch, settings.overlap)):
        if wrap[axis]:
            margin = max(patch // 2 - overlap, 1)
            hole.swapaxes(0, axis)[:margin] = hole.swapaxes(0, axis)[-margin:] = True
            lines.append(ring_line(side, patch, overlap) - patch // 2)
        else:
            lines.append(fitted_line(0, side, patch, overlap))
    with running(chosen, runner) as run:
        return next(mend(setup, Gap(hole, wrap, lines), run))
