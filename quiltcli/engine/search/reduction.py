"""How far the fast search may reduce the sample."""

from typing import NamedTuple

import numpy as np

from quiltcli.engine.settings import Settings
from quiltcli.raster.arrays import Array

LEAST_OVERLAP = 2  # reduced pixels that any factor must leave of the overlap


class Reduction(NamedTuple):
    """A factor, and the least that it must leave, in reduced pixels."""

    factor: int
    least_patch: int
    least_guided_patch: int  # lower, because a guide covers the whole patch and is smooth
    least_side: int  # of a square with as many pixels as there are allowed positions


REDUCTIONS = (
    Reduction(64, 12, 8, 100),
    Reduction(32, 12, 8, 100),
    Reduction(16, 12, 8, 100),
    Reduction(8, 12, 8, 100),
    Reduction(4, 10, 4, 24),
    Reduction(3, 10, 4, 24),
    Reduction(2, 5, 4, 24),
)
# Not for the paper preset, which must keep its pixels, nor for a guided search.
COARSE_REDUCTIONS = (
    Reduction(48, 16, 16, 66),
    Reduction(24, 16, 16, 66),
    Reduction(12, 16, 16, 66),
    Reduction(6, 16, 16, 66),
)


def reduction_factor(settings: Settings, allowed: Array, guided: bool) -> int:
    """Return the largest factor that leaves enough of the patch, the overlap and the sample."""
    if settings.search != "fast" or settings.probe < 1:
        return 1
    patch = min(settings.patch)
    overlap = min(settings.overlap)
    offered = list(REDUCTIONS)
    if settings.coarse and not guided:
        offered += COARSE_REDUCTIONS
    for factor, least_patch, least_guided_patch, least_side in sorted(offered, reverse=True):
        enough = patch >= least_patch * factor and overlap >= LEAST_OVERLAP * factor
        if guided and patch >= least_guided_patch * factor:
            enough = True
        if enough and np.count_nonzero(allowed[::factor, ::factor]) >= least_side**2:
            return factor
    return 1
