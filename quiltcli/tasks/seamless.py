"""Making a picture tile."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

from quiltcli.errors import Input, OptionError
from quiltcli.layouts.notes import fit_notes, tiling_notes
from quiltcli.layouts.over_hole import mending_options
from quiltcli.layouts.pixel_art import Blocks
from quiltcli.layouts.seamless import close_edges
from quiltcli.options import Keywords, Tile
from quiltcli.raster.arrays import Array
from quiltcli.raster.sizes import as_wrap, require_memory_for_result
from quiltcli.rendering.result import Result
from quiltcli.sample.prepared import prepare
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
    sample = prepare(image, chosen, sample_mask, match_on, Input.IMAGE)
    shape = sample.atlas.shapes[0]
    require_memory_for_result(shape, sample.originals[0], 16)
    blocks = Blocks.of(sample, chosen, (0, 0))
    decision = close_edges(blocks.study, wrap, blocks.options, runner)
    notes = decision.notes + fit_notes(blocks.study, chosen) + tiling_notes(blocks.study, wrap)
    return blocks.enlarged(replace(decision, notes=notes), shape).rendered()
