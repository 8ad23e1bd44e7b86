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
    """True where the new patch shows."""
    return watershed(error, overlap.state)


def watershed_cost(error: Array, overlap: Overlap) -> int:
    """The error summed over the old pixels that border the new side."""
    return int(error[seam_pixels(watershed_cut(error, overlap))].sum())


def coarse_watershed_cut(error: Array, overlap: Overlap, block: int) -> Array:
    """The cut between blocks of pixels, which is then found again at full size along its course."""
    taken = watershed(*blocks_of(error, overlap.state, block))
    return watershed(error, overlap.state, unsettle(taken.view(np.uint8)), block)
