"""Ways to join a new patch to the old pixels under it.

A method takes the (rows, columns) int32 squared error and the overlap, and returns the new patch's
share of each pixel: boolean, or 0 to 255 if it is listed in SOFT.
"""

from collections.abc import Callable

from quiltcli.engine.seams.blend import feather, smooth_cut, straight_edge
from quiltcli.engine.seams.cut import minimum_error_cut
from quiltcli.engine.seams.minimax import minimax_cut
from quiltcli.engine.seams.overlap import Overlap
from quiltcli.engine.seams.watershed import watershed_cut
from quiltcli.raster.arrays import Array

SeamMethod = Callable[[Array, Overlap], Array]

METHODS: dict[str, SeamMethod] = {
    "cut": minimum_error_cut,
    "minimax": minimax_cut,
    "watershed": watershed_cut,
    "smooth": smooth_cut,
    "feather": feather,
    "none": straight_edge,
}
SOFT = frozenset({"smooth", "feather"})
