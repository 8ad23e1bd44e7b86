"""The layout of a result: the places that pieces are to fill."""

from collections.abc import Callable
from typing import NamedTuple

from quiltcli.raster.arrays import Array

NO_MODEL = -1  # in `Cells.models`, for a cell that does not copy a place in the sample


class Cells(NamedTuple):
    """The n places of a layout, which together cover the result. Lengths are in its pixels."""

    middles: Array  # (n, 2)
    sides: Array  # (n, 2): of the upright box that each cell roughly fills
    # (n,): the piece of the sample whose place each cell copies, or NO_MODEL. Cells with the same
    # model should get different pieces, or the result would repeat.
    models: Array
    # Takes a slice of the cells. Returns (cells, choices): the cost of each choice in each cell.
    misfits: Callable[[slice], Array]
    # Takes each cell's choice. Returns (n, 2, 2): the matrices that carry an offset in the cell to
    # an offset in its choice, as that is oriented.
    linear_maps: Callable[[Array], Array]
