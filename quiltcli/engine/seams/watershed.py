"""The cut for an overlap of any shape: the last patches of a tile, the rim of a hole.

The old and the new side each grow across the highest errors first, so they meet where the worst
step is as small as it can be, then the second worst, and so on. Unlike a path with free ends, it
also answers for the straight edges along the patch's own border.
"""

import numpy as np

from quiltcli.engine.seams._kernels import blocks_of, unsettle, watershed
from quiltcli.engine.seams.overlap import Overlap, seam_pixels
from quiltcli.raster.arrays import Array


def watershed_cut(error: Array, overlap: Overlap) -> Array:
    """Return a mask that is true where the new patch shows."""
    return watershed(error, overlap.state)


def watershed_cost(error: Array, overlap: Overlap) -> int:
    """Return the error summed over the old pixels that border the new side."""
    return int(error[seam_pixels(watershed_cut(error, overlap))].sum())


def coarse_watershed_cut(error: Array, overlap: Overlap, block: int) -> Array:
    """Return a quicker cut: between `block`-pixel squares, then at full size along that course."""
    block_error, block_state = blocks_of(error, overlap.state, block)
    taken = watershed(block_error, block_state)
    settled = unsettle(taken.view(np.uint8))
    return watershed(error, overlap.state, settled, block)
