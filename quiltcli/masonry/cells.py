"""The layout of a result: the places that pieces are to fill."""

from collections.abc import Callable
from typing import NamedTuple

from quiltcli.raster.arrays import Array


class Cells(NamedTuple):
    """The n places of a layout, which together cover the result. Lengths are in its pixels."""

    middles: Array  # (n, 2)
    sides: Array  # (n, 2): of the upright box that each cell roughly fills
    # Takes a slice of the cells. Returns (cells, choices): the cost of each choice in each cell.
    misfits: Callable[[slice], Array]
    # Takes each cell's choice. Returns (n, 2, 2): the matrices that carry an offset in the cell to
    # an offset in its choice, as that is oriented.
    linear_maps: Callable[[Array], Array]
